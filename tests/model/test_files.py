"""Instance and plan files: the saved ones open, and a bad one gets a message."""

import copy
import json
import random
from pathlib import Path

import pytest

from vendange import InputError, check, read_instance, read_plan, solve, write_instance, write_plan

SAVED = Path(__file__).parents[1] / "saved"
INSTANCE, PLAN = SAVED / "instance-1-every-key.json", SAVED / "plan-1-every-key.json"
GONE = object()


def content(path):
    return json.loads(path.read_bytes())


def changed(original, keys, value):
    whole = part = copy.deepcopy(original)
    for key in keys[:-1]:
        part = part[key]
    if value is GONE:
        del part[keys[-1]]
    else:
        part[keys[-1]] = value
    return whole


def places(value, keys=()):
    if isinstance(value, dict | list):
        for key in value if isinstance(value, dict) else range(len(value)):
            yield (*keys, key)
            yield from places(value[key], (*keys, key))


@pytest.mark.parametrize("suffix", ["1", "1-every-key"])
def test_saved_files_open_hold_and_are_written_back_the_same(suffix, tmp_path):
    files = SAVED / f"instance-{suffix}.json", SAVED / f"plan-{suffix}.json"
    instance, plan = read_instance(files[0]), read_plan(files[1])
    assert check(instance, plan).violations == ()

    write_instance(instance, tmp_path / "instance.json")
    write_plan(plan, str(tmp_path / "plan.json"))
    assert content(tmp_path / "instance.json") == content(files[0])
    assert content(tmp_path / "plan.json") == content(files[1])


def test_the_saved_optimum_is_still_the_optimum():
    result = solve(read_instance(SAVED / "instance-1.json"))
    assert (result.status, result.travel) == ("optimal", 124)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_file_saved_on_windows_reads_the_same(encoding, tmp_path):
    text = INSTANCE.read_text(encoding="utf-8").replace("\n", "\r\n")
    (tmp_path / "i.json").write_bytes(text.encode(encoding))
    assert read_instance(tmp_path / "i.json") == read_instance(INSTANCE)


@pytest.mark.parametrize(
    ("keys", "value"), [(["capacity"], 150.0), (["rows", 0, "id"], 1), (["comment"], "later")]
)
def test_whole_floats_numeric_ids_and_unknown_keys_are_taken(keys, value, tmp_path):
    (tmp_path / "i.json").write_text(json.dumps(changed(content(INSTANCE), keys, value)))
    assert read_instance(tmp_path / "i.json") == read_instance(INSTANCE)


@pytest.mark.parametrize(
    ("source", "keys", "value", "message"),
    [
        (INSTANCE, ["format"], "vendange-instance/2", "Upgrade vendange"),
        (INSTANCE, ["capacity"], GONE, 'the instance has no "capacity". Add it.'),
        (INSTANCE, ["capacity"], True, "capacity is True"),
        (INSTANCE, ["capacity"], "150", "with no quotes"),
        (INSTANCE, ["capacity"], 10**9 + 1, "from 0 to 1,000,000,000"),
        (INSTANCE, ["rows", 1, "total"], -4, 'row "2": total is -4'),
        (INSTANCE, ["rows", 1, "a_forward"], 111, "111, more than its total of 110"),
        (INSTANCE, ["rows", 1, "id"], "1", '2 rows have the id "1"'),
        (INSTANCE, ["rows", 0, "one_way"], "up", "Use one of: forward, backward"),
        (INSTANCE, ["head", 2], [0, 1], "head[2] has 2 entries, but must be a list of 4"),
        (INSTANCE, ["tail", 1, 2], 7.5, "tail[1][2] is 7.5"),
        (INSTANCE, ["tail", 1, 2], float("nan"), "tail[1][2] is nan"),
        (INSTANCE, ["other_bins", 0, "to_tail"], [], "other_bins[0].to_tail has 0 entries"),
        (INSTANCE, ["other_bins"], content(INSTANCE)["other_bins"] * 6, "7 bins"),
        (INSTANCE, ["rows"], content(INSTANCE)["rows"] * 667, "2,001 rows"),
        (INSTANCE, ["kg_per_unit"], 0, "kg_per_unit is 0"),
        (PLAN, ["status"], "best", "status is 'best'"),
        (PLAN, ["trips", 1, "mode"], GONE, 'trip 2 has no "mode"'),
        (PLAN, ["trips", 0, "passes", 1, "direction"], "up", "direction of row \"2\" is 'up'"),
        (PLAN, ["margin"], 15, "margin 15 must be from 0% to under 100%"),
    ],
)
def test_a_bad_value_is_named_with_its_file(source, keys, value, message, tmp_path):
    path = tmp_path / "bad.json"
    path.write_text(json.dumps(changed(content(source), keys, value)))
    with pytest.raises(InputError) as error:
        (read_instance if source is INSTANCE else read_plan)(path)
    assert str(error.value).startswith(f"{path}: ")
    assert message in str(error.value)


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b"", "not valid JSON"),
        (b"[" * 100_000, "not valid JSON"),
        (b'{"min_a": 1, "min_a": 2}', '"min_a" stands twice'),
        (b'{"name": "c\xf4te"}', "byte 11 is not UTF-8"),
        (PLAN.read_bytes(), "Check the order of the files"),
    ],
    ids=["empty", "deep", "twice", "latin-1", "a plan"],
)
def test_text_that_is_no_instance_is_refused(data, message, tmp_path):
    (tmp_path / "bad.json").write_bytes(data)
    with pytest.raises(InputError, match=message):
        read_instance(tmp_path / "bad.json")


def damaged_files(source):
    """Every value replaced by odd ones in turn, and then seeded damage to the bytes."""
    odd = [GONE, None, True, -1, 0, 0.5, 10**400, float("inf"), "", "\ud800", [], [[]], {}]
    original = content(source)
    for keys in places(original):
        yield from (json.dumps(changed(original, keys, value)).encode() for value in odd)
    rng = random.Random(0)
    for _ in range(500):
        data = bytearray(source.read_bytes())
        at = rng.randrange(len(data))
        data[at : at + rng.choice([0, 1, 9, 999])] = rng.randbytes(rng.randint(0, 2))
        yield bytes(data)


@pytest.mark.parametrize("source", [INSTANCE, PLAN], ids=["instance", "plan"])
def test_a_damaged_file_gives_a_verdict_or_a_clear_error(source, tmp_path):
    instance, plan, path = read_instance(INSTANCE), read_plan(PLAN), tmp_path / "damaged.json"
    outcomes = set()
    for data in damaged_files(source):
        path.write_bytes(data)
        try:
            pair = (
                (read_instance(path), plan) if source is INSTANCE else (instance, read_plan(path))
            )
        except InputError as error:
            assert str(error).startswith(f"{path}: "), data
            outcomes.add("refused")
        else:
            outcomes.add("sound" if check(*pair).sound else "unsound")
    assert outcomes == {"refused", "sound", "unsound"}


@pytest.mark.parametrize(
    ("keys", "meant"),
    [
        (["tripcost"], "trip_cost"),
        (["Other-Bins"], "other_bins"),
        (["rows", 1, "oneway"], "one_way"),
    ],
)
def test_a_key_that_is_nearly_a_real_one_is_refused(keys, meant, tmp_path):
    (tmp_path / "i.json").write_text(json.dumps(changed(content(INSTANCE), keys, 1)))

    with pytest.raises(InputError, match=f'Did you mean "{meant}"'):
        read_instance(tmp_path / "i.json")


def test_any_other_unknown_key_is_named_in_a_warning(tmp_path, caplog):
    (tmp_path / "i.json").write_text(json.dumps(changed(content(INSTANCE), ["rows", 0, "soil"], 1)))

    read_instance(tmp_path / "i.json")

    assert "'soil' in a row" in caplog.text
