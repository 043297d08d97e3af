"""The public interface is documented, and light to start."""

import subprocess
import sys
from pathlib import Path

import pytest

import vendange
from vendange._cli.app import main
from vendange._common import extras


def test_every_public_name_has_a_docstring_and_stands_in_the_reference():
    reference = (Path(__file__).parents[1] / "docs" / "python.md").read_text(encoding="utf-8")
    for name in vendange.__all__:
        assert getattr(vendange, name).__doc__, name
        assert f"`{name}`" in reference or f"`{name}(" in reference, name


def test_solving_loads_no_gis_library():
    script = "import sys, vendange; vendange.solve; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert not {"shapely", "pyproj", "rasterio", "matplotlib"} & set(loaded)


def test_the_version_is_the_distribution_s(capsys):
    from importlib.metadata import version

    with pytest.raises(SystemExit):
        main(["--version"])
    assert capsys.readouterr().out == f"vendange {version('vendange')}\n"


def test_the_shell_completes_commands_and_flags(monkeypatch, capsys):
    monkeypatch.setenv("_VENDANGE_COMPLETE", "complete_bash")
    for typed, offered in (("vendange tra", "tradeoff"), ("vendange plan --hop", "--hopper")):
        monkeypatch.setenv("COMP_WORDS", typed)
        monkeypatch.setenv("COMP_CWORD", str(typed.count(" ")))
        with pytest.raises(SystemExit):
            main([])
        assert capsys.readouterr().out.split() == [offered]


@pytest.mark.parametrize("extra", ["cp", "cluster"])
def test_a_missing_extra_gives_the_command_that_installs_it(extra, monkeypatch):
    monkeypatch.setattr(extras, "find_spec", lambda name: None)
    with pytest.raises(vendange.InputError, match=rf"pip install 'vendange\[{extra}\]'"):
        extras.require_extra(extra, "This")
