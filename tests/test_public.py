"""What is public is promised. A line may be added to saved/public.txt, but never taken out."""

import inspect
import re
import subprocess
import sys
from pathlib import Path

import pytest
import typer.main

import vendange
from vendange import plotting
from vendange._cli.app import build_app, main
from vendange._common import extras

PROMISED = Path(__file__).parent / "saved" / "public.txt"


def parameters(name, function):
    """A line for each parameter, with its place if it can be given by place."""
    for place, parameter in enumerate(inspect.signature(function).parameters.values()):
        if parameter.name != "self":
            by_place = parameter.kind is parameter.POSITIONAL_OR_KEYWORD
            bare = parameter.replace(annotation=parameter.empty)
            yield f"{name}({place if by_place else '*'}: {bare})"


def python_surface():
    # Users get these from vendange, and do not build them.
    returned = {"Estate", "Field", "Harvest", "Replan", "Tradeoff", "Verdict", "Vineyard"}
    for name in vendange.__all__:
        thing = getattr(vendange, name)
        yield name
        if inspect.isclass(thing) and issubclass(thing, Exception):
            yield from (f"{name} is a {base.__name__}" for base in thing.__bases__)
            continue
        if name not in returned | {"Project"}:
            yield from parameters(name, thing)
        if inspect.isclass(thing):
            members = {*dir(thing), *thing.__dataclass_fields__} - INTERNAL.get(name, set())
            for member in sorted(m for m in members if not m.startswith("_")):
                yield f"{name}.{member}"
                if inspect.isfunction(method := getattr(thing, member, None)):
                    yield from parameters(f"{name}.{member}", method)


# Members that the package's own layers share, and that docs/python.md does not offer.
INTERNAL = {
    "Estate": {"settings"},
    "Field": {"bin_numbers", "crops", "has_quality_map", "layout", "recut", "roads", "with_bins"},
    "Harvest": {
        "bin_saving",
        "fills",
        "has_two_qualities",
        "rehearsal",
        "rehearser",
        "share",
        "sharing",
        "trespass_lines",
        "trespasses",
        "with_result",
    },
    "Machine": {"gear_change_metres"},
    "Project": {"inputs", "name_of", "of", "settings", "with_bin_of"},
    "Replan": {"day"},
    "Tradeoff": {"bounds"},
    "Vineyard": {
        "forecast_t_ha", "forecast_tonnes", "inset", "keep_rows", "outline", "refill", "source",
        "yield_map",
    },
}  # fmt: skip


def plotting_surface():
    for name in plotting.__all__:
        yield f"plotting.{name}"
        yield from parameters(f"plotting.{name}", getattr(plotting, name))


def command_surface():
    root = typer.main.get_command(build_app())
    for name, command in {"": root, **root.commands}.items():
        prefix = f"vendange {name}".strip()
        yield prefix
        for parameter in command.params:
            for word in (*parameter.opts, *parameter.secondary_opts):
                yield f"{prefix} {word}"


def surface():
    return [*python_surface(), *plotting_surface(), *command_surface()]


def test_all_that_was_promised_is_still_there():
    now = set(surface())
    # A parameter that has gained a default can still be given.
    now |= {re.sub(r"=.*\)$", ")", line) for line in now}
    assert [line for line in PROMISED.read_text().splitlines() if line not in now] == []


def test_nothing_becomes_public_unnoticed():
    promised = set(PROMISED.read_text().splitlines())
    assert [line for line in surface() if line not in promised] == []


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


@pytest.mark.parametrize("extra", ["cp", "cluster", "web"])
def test_a_missing_extra_gives_the_command_that_installs_it(extra, monkeypatch):
    monkeypatch.setattr(extras, "find_spec", lambda name: None)
    with pytest.raises(vendange.InputError, match=rf"pip install 'vendange\[{extra}\]'"):
        extras.require_extra(extra, "This")
