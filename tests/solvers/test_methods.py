"""A method's name and its own options are checked before any search."""

import math
from dataclasses import replace

import numpy as np
import pytest

from vendange import InputError, solve
from vendange._research.families import paper_example, triangle
from vendange._solvers.methods import METHODS, load_method

# No search starts on it, so a check that waited for one would never be made.
INFEASIBLE = replace(paper_example(), min_a=400)

OPTIONS = {
    "auto": ["debug"],
    "heuristic": [],
    "branch-and-price": ["debug"],
    "enumeration": ["pool_size", "root_cuts"],
    "cp": ["variant"],
    "hybrid": ["variant", "pool_size", "root_cuts"],
}
NEVER_RIGHT = ["no", "", b"V1", -1, 2.5, math.nan, math.inf, [], ["V1"], {}, np.arange(2), object()]
WRONG = {
    "variant": ("no variant", ["V5", 3, None, True]),
    "pool_size": ("pool size", ["100", None, np.int64(-1)]),
    "root_cuts": ("root_cuts is", ["False", 2]),
    "debug": ("debug is", ["False", 2]),
}


@pytest.mark.parametrize("name", [*NEVER_RIGHT, None, "Auto"])
def test_a_wrong_method_is_refused_with_the_list(name):
    with pytest.raises(InputError, match=r"(?s)no method .* auto, heuristic"):
        solve(INFEASIBLE, name)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("option", WRONG)
def test_a_wrong_option_is_refused_before_any_search(method, option):
    message, values = WRONG[option]
    if option not in OPTIONS[method]:
        message = f"has no option '{option}'"
    for value in (*NEVER_RIGHT, *values):
        with pytest.raises(InputError, match=message):
            solve(INFEASIBLE, method, **{option: value})


def test_numpy_values_reach_a_method_as_pythons_own():
    given = {"variant": np.str_("v2"), "pool_size": np.uint8(9), "root_cuts": np.True_}

    options = load_method(np.str_("hybrid"), given).keywords

    assert options == {"variant": "V2", "pool_size": 9, "root_cuts": True}
    assert [type(value) for value in options.values()] == [str, int, bool]


@pytest.mark.parametrize("size", [np.int32(100_000), np.float64(1e5), 10**30])
def test_any_whole_number_is_a_pool_size(size):
    result = solve(triangle(7, 300, 50), "enumeration", pool_size=size, root_cuts=np.False_)

    assert result.status == "optimal"
    assert result.statistics["columns_enumerated"] > 0


def test_a_numpy_boolean_turns_the_audit_on():
    assert load_method("auto", {"debug": np.True_}).keywords["debug"] is True
