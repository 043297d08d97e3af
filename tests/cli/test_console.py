import io
import json
import sys

import pytest

from vendange import Instance, Row, write_instance
from vendange._cli.app import main


def run_in_cp1252(monkeypatch, *words):
    """What a command prints where Windows has redirected its output."""
    out = io.TextIOWrapper(io.BytesIO(), "cp1252", write_through=True)
    monkeypatch.setattr(sys, "stdout", out)
    monkeypatch.setattr(sys, "stderr", io.TextIOWrapper(io.BytesIO(), "cp1252"))
    with pytest.raises(SystemExit) as ending:
        main(list(map(str, words)))
    assert not ending.value.code
    return out.buffer.getvalue()


@pytest.mark.parametrize("command", ["solve", "tradeoff"])
def test_json_on_standard_output_is_utf_8(tmp_path, monkeypatch, command):
    row = Row("Kőhegy, côte", length=90, total=100, a_forward=70, a_backward=70)
    instance = Instance([row], 200, 50, [[0, 5], [5, 0]], [[0, 95], [95, 0]], name=row.id)
    write_instance(instance, tmp_path / "a.json")
    printed = run_in_cp1252(monkeypatch, command, tmp_path / "a.json", "--work-limit", 0.01)
    assert row.id in json.dumps(json.loads(printed.decode("utf-8")), ensure_ascii=False)


def test_a_name_that_the_console_cannot_show_stops_nothing(tmp_path, monkeypatch):
    (tmp_path / "rows.csv").write_text("row,x1,y1,x2,y2\n1,0,0,0,50\n")
    flags = ("--crs", "local", "--name", "Kőhegy", "--out", tmp_path)
    assert run_in_cp1252(monkeypatch, "inspect", tmp_path / "rows.csv", *flags).startswith(
        b"K?hegy"
    )
