"""Every public function checks its arguments, takes NumPy numbers, and raises only our errors."""

import inspect
from functools import cache
from pathlib import Path

import numpy as np
import pytest
from matplotlib.figure import Figure
from shapely import box

import vendange
from vendange import InputError, Machine, Pass, Row, Trip, plotting
from vendange._research.families import triangle

SAVED = Path(__file__).parent / "saved"
QUICK = {"method": "heuristic", "work_limit": 0.001}
# None of these is right for any argument. Others, such as -1 and None, are right for some.
NEVER_RIGHT = [object(), {"a": object()}, [object()], np.zeros((3, 1)), 1j]
SELDOM_RIGHT = [None, -1, 1.5, float("nan"), "?\0", b"x", np.array(2)]
# These only hold what they are given, until an Instance or `check` takes it.
BUILT_OR_CALLED = [
    "Instance", "Machine", "Pass", "Result", "Row", "Trip", "Field.drive", "Field.instance",
    "Field.quota_kg", "Field.strip", "Field.totals", "Harvest.with_trips", "Machine.seconds",
    "Project.to_toml", "Row.a", "Tradeoff.cost", "Tradeoff.quota", "Tradeoff.quota_kg",
    "plotting.plot_field", "plotting.plot_harvest", "plotting.plot_tradeoff",
]  # fmt: skip


@cache
def good_calls():
    """By public name, the function and arguments with which it works."""
    outline, zone = box(0, 0, 10, 40), box(-5, -5, 15, 20)
    files = {"rows": outline, "zones": zone, "bin": (0, -9), "crs": "local"}
    files |= {"spacing": 2.5, "bearing": 0}
    vineyard = vendange.read_vineyard(**files)
    harvest = vendange.plan(vineyard, "50%", machine=Machine(hopper=100), **QUICK)
    instance, result, field = triangle(3, 300, 0), harvest.result, harvest.field
    curve = vendange.tradeoff(instance)
    figures = {"status": "feasible", "trips": [], "travel": 1, "lower_bound": 1, "a_total": 1}
    matrices = {"head": instance.head, "tail": instance.tail}
    row = {"id": "1", "length": 1, "total": 1, "a_forward": 1, "a_backward": 1}
    project = SAVED / "project-1" / "block.toml"
    calls = {
        "Instance": {"rows": instance.rows, "capacity": 300, "min_a": 0, **matrices},
        "Machine": {},
        "Pass": {"row": "1", "direction": "forward"},
        "Result": figures,
        "Row": row,
        "Trip": {"mode": "mixed", "passes": []},
        "assess_risk": {"harvest": harvest},
        "check": {"instance": harvest.instance, "plan": result},
        "lay_out": {"vineyard": vineyard},
        "load_project": {"path": project},
        "plan_estate": {"blocks": [SAVED / "instance-1.json"], "quota": "0", "store": "store"},
        "plan": {"vineyard": field, "quota": "50%", **QUICK},
        "read_instance": {"path": SAVED / "instance-1.json"},
        "read_plan": {"path": SAVED / "plan-1.json"},
        "read_vineyard": files,
        "replan": {"current": harvest, "done": "trip 1", "work_limit": 0.001},
        "review": {"plan": harvest},
        "solve": {"instance": instance, **QUICK},
        "tradeoff": {"instance": instance},
        "usual_way": {"instance": instance},
        "write_instance": {"instance": instance, "path": "instance.json"},
        "write_outputs": {"harvest": harvest, "out": "out"},
        "write_plan": {"plan": result, "path": "plan.json"},
    }
    found = {name: (getattr(vendange, name), given) for name, given in calls.items()}
    point = {"point": curve.points[0]}
    on = {"ax": Figure().add_subplot()}
    return found | {
        "plotting.plot_field": (plotting.plot_field, {"field": field} | on),
        "plotting.plot_harvest": (plotting.plot_harvest, {"harvest": harvest} | on),
        "plotting.plot_tradeoff": (plotting.plot_tradeoff, {"curve": curve} | on),
        "Field.drive": (field.drive, {"trips": result.trips}),
        "Field.instance": (field.instance, {"quota": "50%"}),
        "Field.quota_kg": (field.quota_kg, {"quota": "50%"}),
        "Field.strip": (field.strip, {"strip_id": "1"}),
        "Field.totals": (field.totals, {"trip": result.trips[0]}),
        "Harvest.with_trips": (harvest.with_trips, {"trips": result.trips}),
        "Machine.seconds": (Machine().seconds, {"picking": 1, "travel": 1, "stops": 1}),
        "Project.to_toml": (vendange.load_project(project).to_toml, {"folder": "."}),
        "Row.a": (Row(**row).a, {"direction": "forward"}),
        "Tradeoff.cost": (curve.cost, point),
        "Tradeoff.quota": (curve.quota, point),
        "Tradeoff.quota_kg": (curve.quota_kg, point),
    }


def names_with_parameters():
    functions = [name for name in vendange.__all__ if inspect.isfunction(getattr(vendange, name))]
    return [*functions, *BUILT_OR_CALLED]


@pytest.mark.slow
@pytest.mark.parametrize("name", names_with_parameters())
def test_a_wrong_argument_is_an_input_error(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    function, good = good_calls()[name]
    faults = []
    for key, parameter in inspect.signature(function).parameters.items():
        is_words = (name, key) in {("Result", "why"), ("Result", "statistics")}
        if parameter.kind is parameter.VAR_KEYWORD or is_words:
            continue
        # Starting a cluster for each value that passes would take minutes.
        doubtful = [] if name == "plan_estate" else SELDOM_RIGHT
        for place, value in enumerate(NEVER_RIGHT + doubtful):
            given = good | {key: value}
            by_place = [given.pop("path")] if name == "load_project" else []
            try:
                function(*by_place, **given)
            except InputError:
                continue
            except Exception as error:
                faults.append(f"{key}={value!r}: {error!r}")
            else:
                faults += [f"{key}={value!r} was taken"] * (place < len(NEVER_RIGHT))
    assert faults == []


def test_numpy_numbers_give_what_python_s_do():
    def run(whole, real, truth):
        vineyard = good_calls()["lay_out"][1]["vineyard"]
        search = {"seed": whole(3), "work_limit": real(0.125), "time_limit": whole(60)}
        search["margin"] = real(0.1)
        harvest = vendange.plan(
            vineyard,
            "50%",
            machine=Machine(hopper=real(100)),
            machines=whole(2),
            drive_back=truth(0),
            **search,
        )
        rest = vendange.replan(harvest, "trip 1", at_bin=whole(1), machines=whole(1))
        drives = np.ones((2, 2), dtype=np.int32)
        row = Row(whole(1), *map(whole, (9, 9, 4, 5)))
        instance = vendange.Instance(
            [row], whole(20), whole(0), drives, drives, kg_per_unit=real(0.1)
        )
        own = Trip("mixed", [Pass(whole(1), "forward")], whole(0), whole(0))
        result = vendange.Result("feasible", [own], whole(2), None, whole(0), margin=real(0.1))
        curve = vendange.tradeoff(instance, **search)
        records = harvest.result, rest.harvest.result, instance, result, curve
        return repr([record.to_dict() for record in records])

    assert run(np.int64, np.float32, np.bool_) == run(int, float, bool)


def test_a_result_serves_as_a_start():
    instance = triangle(12, 300, 50)
    best = vendange.solve(instance)

    assert vendange.solve(instance, "heuristic", work_limit=0, start=best).travel == best.travel


def test_a_field_is_not_planned_for_another_machine():
    field = good_calls()["plan"][1]["vineyard"]

    assert vendange.plan(field, "50%", **QUICK).settings.machine() == field.machine
    with pytest.raises(InputError, match="another machine"):
        vendange.plan(field, "50%", machine=Machine(hopper=200), **QUICK)


def test_there_is_no_risk_to_assess_without_a_plan():
    harvest = vendange.plan(good_calls()["plan"][1]["vineyard"], "9t", **QUICK)

    with pytest.raises(InputError, match=r"no plan.*Lower the quota"):
        vendange.assess_risk(harvest)


def test_what_is_returned_prints_in_a_line_or_two():
    harvest = good_calls()["assess_risk"][1]["harvest"]
    rest = vendange.replan(harvest, "trip 1", work_limit=0.001)
    curve = vendange.tradeoff(harvest.instance)

    for value in (harvest, harvest.field, harvest.field.vineyard, harvest.instance, rest, curve):
        assert type(value).__name__ in repr(value) and len(repr(value)) < 200
