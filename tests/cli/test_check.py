import json

import pytest

from vendange import Instance, Pass, Result, Row, Trip
from vendange._cli.app import main
from vendange._model.files import to_json

ROWS = [Row("1", 100, 100, 82, 87), Row("2", 100, 100, 70, 75)]
HEAD, TAIL = [[0, 5, 4], [5, 0, 5], [4, 5, 0]], [[0, 105, 104], [105, 0, 5], [104, 5, 0]]
TRIP = Trip("selective", [Pass("1", "forward"), Pass("2", "backward")])
PLAN = Result("optimal", [TRIP], 14, 14, 157).to_dict()


@pytest.fixture
def check(tmp_path, capsys):
    def run(name, text, *flags):
        (tmp_path / "instance.json").write_text(to_json(Instance(ROWS, 200, 120, HEAD, TAIL)))
        (tmp_path / name).write_text(text)
        with pytest.raises(SystemExit) as stop:
            main(["check", str(tmp_path / "instance.json"), str(tmp_path / name), *flags])
        return stop.value.code, *capsys.readouterr()

    return run


def test_a_sound_plan_exits_with_0(check):
    assert check("plan.json", json.dumps(PLAN)) == (0, "Sound: 1 trip, travel 14, A 157.\n", "")


def test_each_violation_is_listed_by_its_cause(check):
    short = {"mode": "mixed", "passes": [{"row": "1", "direction": "forward"}]}

    code, out, _ = check("plan.json", json.dumps(PLAN | {"trips": [short]}))

    causes = {line.split(":")[0].strip() for line in out.splitlines()[1:]}
    assert (code, causes) == (3, {"missed-row", "quota", "figures", "status"})


def test_a_margin_can_make_a_plan_unsound(check):
    code, out, _ = check("plan.json", json.dumps(PLAN), "--margin", "30%")

    assert code == 3
    assert "overflow: trip 1 puts 157" in out


def test_an_own_plan_is_set_beside_the_usual_way_and_a_planned_one(check):
    code, out, _ = check("own.csv", "trip,mode,row\n1,selective,1\n2,selective,2\n")

    own, usual, planned = (" ".join(line.split()) for line in out.splitlines()[-3:])
    assert (code, own) == (0, "Your plan 2 218 m 162 kg")
    assert usual == "The usual way 1 14 m 157 kg"
    assert planned.startswith("Planned 1 14 m 157 kg")


def test_a_plan_that_cannot_be_read_exits_with_2(check):
    code, out, error = check("own.csv", "trip,mode,row\n1,fast,1\n")

    assert (code, out) == (2, "")
    assert "own.csv: line 2" in error
