"""Provoking a message with a command line, and following its remedy as a user would."""

import re
import shlex
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pytest
import shapely
import typer
from pyproj import Transformer

from tests.made_up_block import METRES, metres_in
from tests.reading.advice.files import FILES
from vendange import InputError, Pass, Result, Trip, lay_out, load_project
from vendange._cli.options import MACHINE, READING, with_settings
from vendange._common.words.catalogue import Message, message_of
from vendange._field.ground.bins import standing_places
from vendange._harvest.harvest import Harvest

FLAG = re.compile(r"--[a-z][a-z-]*")
LENGTHS = [100, 102, 104, 106, 108, 110]


@dataclass
class Remedy:
    """Words to `add` to the command, and the flags to `drop` from it first.

    `warned` has the keys of the warnings that rightly remain, and `result` the figures to expect.
    """

    add: str = ""
    drop: str = ""
    is_copied: bool = False
    swap: tuple = ()
    warned: tuple = ()
    result: dict | None = None

    @property
    def flags(self):
        return set(FLAG.findall(f"{self.add} {self.drop}"))


def copy(pattern, drop="", warned=(), **result):
    """Paste the part of the message that fits a pattern, or its groups if it has any."""
    return Remedy(pattern, drop, is_copied=True, warned=warned, result=result)


def give(words, drop="", swap=(), warned=(), **result):
    """Give flags that the message names, with values that only the user knows."""
    return Remedy(words, drop, swap=swap, warned=warned, result=result)


def leave_out(flags, warned=(), **result):
    return Remedy(drop=flags, warned=warned, result=result)


class Case:
    """A message by its key, or by its words if it has none; its cause; and each remedy offered.

    A block is read, and only if it is `driven` is it laid out and picked row after row.
    A message `stays` if it is still true once its remedy has been followed.
    """

    def __init__(self, message, command, *remedies, driven=False, stays=False):
        self.message, self.command, self.remedies = message, command, remedies
        self.driven, self.stays = driven, stays


def each_remedy(cases):
    found = [(case, remedy) for case in cases for remedy in case.remedies]
    names = [f"{c.message}: {c.command}: {c.remedies.index(r) + 1}" for c, r in found]
    return pytest.mark.parametrize(("case", "remedy"), found, ids=names)


def follow(case, remedy, files=FILES):
    """In the current folder: the message is given, and after the remedy all is as it should be."""
    words = shlex.split(case.command)
    before, _ = run(words, case.driven, files)
    told = [each for each in before if _is_meant(each, case.message)]
    assert told, before
    added = remedy.add
    if remedy.is_copied:
        found = re.search(added, str(told[0]))
        assert found, told[0]
        added = "".join(found.groups()) or found[0]
    assert set(FLAG.findall(added)) <= set(FLAG.findall(str(told[0])))
    for flag in remedy.drop.split():
        at = words.index(flag)
        del words[at : at + (1 if flag == "--inset" else 2)]
    if remedy.swap:
        words[words.index(remedy.swap[0])] = remedy.swap[1]

    after, outcome = run(words + shlex.split(added), case.driven, files)

    assert outcome, after
    block, warnings = outcome
    assert (told[0] in after) == case.stays
    assert [warning.key for warning in warnings] == list(remedy.warned), warnings
    for name, expected in ({"lengths": LENGTHS, "west": 0} | remedy.result).items():
        if expected is not None:  # some blocks are not in the usual place
            assert FIGURES[name](block) == _about(name, expected), name


def _is_meant(told, message):
    return message in str(told) if " " in message else message in _keys_in(told)


def _keys_in(message):
    """Its own key, and those of the messages within it."""
    if not isinstance(message, Message):
        return set()
    return {message.key}.union(*map(_keys_in, message.facts.values()))


def run(words, driven=False, files=FILES):
    """All that is said; and the block and its warnings, unless it was refused."""
    for word in words:
        if word in files and not Path(word).exists():
            files[word](Path(word))
    try:
        _COMMAND.main(words, standalone_mode=False)
        project = _PARSED.pop()
        block = project.vineyard()
        warnings = (_driven(block, project) if driven else block).remarks.warnings
    except InputError as error:
        return [message_of(error)], None
    return [*warnings, *block.remarks.notes], (block, warnings)


def _driven(block, project):
    field = lay_out(block, project.machine())
    field = field if field.bins else _with_a_bin(field)
    ways = ("forward", "backward")
    trip = Trip("mixed", [Pass(strip.id, ways[n % 2]) for n, strip in enumerate(field.strips)])
    result = Result("feasible", [trip], travel=0, lower_bound=None, a_total=0)
    return Harvest(field, project, field.instance("0"), result)


def _with_a_bin(field):
    """At the first of the places among which `--bin auto` chooses."""
    return field.with_bins([shapely.Point(standing_places(field.roads.network)[0])])


_APP, _PARSED = typer.Typer(), []


@_APP.command()
@with_settings(*READING, MACHINE, "quota", "bins")
def _parse(source: str, **given):
    _PARSED.append(load_project(source, **given))


_COMMAND = typer.main.get_command(_APP)


def _placed(block, shapes):
    """Positions in the metres of the made-up block."""
    points = shapely.get_coordinates(shapes)
    way = Transformer.from_crs(block.crs, METRES, always_xy=True)
    return np.column_stack(way.transform(*points.T.tolist()))


def _mean_yield(block):
    parts = [(row.name, part) for row in block.rows for part in row.parts]
    values = [block.yield_map(name, np.array(part.centroid.coords)) for name, part in parts]
    return float(np.mean(values))


def _about(name, expected):
    if name in ("names", "obstacles", "one_way"):
        return expected
    # The edge of a zone is only as fine as the cells of its raster.
    return pytest.approx(expected, abs=1.5 if name == "a" else 0.06)


FIGURES = {
    "lengths": lambda block: sorted(sum(p.length for p in row.parts) for row in block.rows),
    "west": lambda block: _placed(block, [p for r in block.rows for p in r.parts])[:, 0].min(),
    "latitude": lambda block: Transformer.from_crs(block.crs, "EPSG:4326").transform(0, 0)[0],
    "names": lambda block: [row.name for row in block.rows],
    "one_way": lambda block: [row.name for row in block.rows if row.one_way],
    "a": lambda block: np.mean(metres_in(block.a_zone, block)),
    "t_ha": _mean_yield,
    "forecast": lambda block: block.forecast_t_ha or block.forecast_tonnes,
    "bins": lambda block: _placed(block, block.bins).ravel().tolist(),
    "obstacles": lambda block: [each.kind for each in block.obstacles],
}
