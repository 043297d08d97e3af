"""The night's timetable: each trailer's loads, as lines of a table, a CSV and a picture."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from vendange._common.arrays import Floats
from vendange._common.quantities import clock_time, parse_clock_time
from vendange._common.spreadsheet import csv_bytes
from vendange._common.words.catalogue import Message, Text, Words
from vendange._harvest import clock
from vendange._harvest.assessment import Assessment, most_of
from vendange._harvest.harvest import Harvest
from vendange._harvest.savings import MOST_HARVESTS

LOADS_FILE = "loads.csv"


@dataclass(frozen=True, slots=True)
class Load:
    """One trailer's load by the forecast. Numbers count from 1, and times from the start.

    The ranges are those of the load that has this place in its grade, in most of the simulated
    harvests that have one. `chance` is the share of them that do.
    """

    trailer: int
    grade: str
    bin: int
    kg: float
    first_tip: float
    leaves: float
    kg_range: tuple[float, float]
    leaves_range: tuple[float, float]
    chance: float


def when(start: str | None, seconds: float) -> Text:
    """So long after the start: as a time of day, if the `start` is known."""
    if start:
        return clock_time(parse_clock_time(start, "start") + seconds)
    hours, minutes = divmod(round(seconds / 60), 60)
    return Message("after_start", hours=hours, minutes=minutes)


def loads_of(assessment: Assessment) -> list[Load]:
    """In the order of their leaving. There are none if no trailers were given."""
    harvest, found = assessment.harvest, []
    if not (assessment.rehearsal and harvest.settings.trailers):
        return []
    night = assessment.rehearsal.outcomes.night
    for is_a, grade in enumerate("BA"):
        planned, simulated = (
            n.loads[n.loads[:, clock.IS_A] == is_a] for n in (harvest.night, night)
        )
        harvests = simulated[:, clock.HARVEST]
        places = np.arange(len(simulated)) - np.searchsorted(harvests, harvests)
        for place, load in enumerate(planned):
            alike = simulated[places == place]
            spread = alike if len(alike) else load[None]
            kg = float(load[clock.AMOUNT] * harvest.night.hopper)
            found.append(
                Load(
                    trailer=int(load[clock.TRAILER]) + 1,
                    grade=grade,
                    bin=harvest.field.numbers_of_bins[int(load[clock.BIN])],
                    kg=kg,
                    first_tip=float(load[clock.FIRST_TIP]),
                    leaves=float(load[clock.LEAVES]),
                    kg_range=_range(spread[:, clock.AMOUNT] * night.hopper, kg),
                    leaves_range=_range(spread[:, clock.LEAVES], float(load[clock.LEAVES])),
                    chance=len(alike) / len(night.seconds),
                )
            )
    return sorted(found, key=lambda load: (load.leaves, load.grade))


def _range(simulated: Floats, by_forecast: float) -> tuple[float, float]:
    low, high = most_of(simulated)
    return min(low, by_forecast), max(high, by_forecast)


def timetable_notes(assessment: Assessment) -> Iterator[Message]:
    """How to read the timetable, and when a trailer leaves on the day."""
    harvest = assessment.harvest
    yield Message("times_by_forecast" if harvest.settings.start else "times_from_start")
    if assessment.rehearsal and harvest.settings.trailers:
        harvests = assessment.rehearsal.outcomes.night.loads[:, clock.HARVEST].astype(np.intp)
        low, high = (round(count) for count in most_of(np.bincount(harvests)))
        key = "load_count" if low < high else "load_count_alike"
        yield Message(key, low=low, high=high, share=MOST_HARVESTS)
        yield Message("trailer_leaves", seconds=clock.LONGEST_STAND_SECONDS)


def loads_table(harvest: Harvest, loads: Sequence[Load], say: Words) -> list[list[str]]:
    """For people: the headings, and then a line for each load."""

    def cells(number: int, load: Load) -> Iterator[tuple[str, str]]:
        def at(seconds: float) -> str:
            return say.tell(when(harvest.settings.start, seconds))

        yield "load_number", str(number)
        yield "load_trailer", str(load.trailer)
        if harvest.has_two_qualities:
            yield "load_grade", load.grade
        if len(harvest.field.bins) > 1:
            yield "load_bin", str(load.bin)
        yield "load_there_by", at(load.first_tip)
        yield "load_leaves", at(load.leaves)
        yield "load_leaves_range", _from_to(map(at, load.leaves_range))
        yield "load_tonnes", say.number(load.kg / 1000, ".1f")
        yield "load_tonnes_range", _from_to(say.number(kg / 1000, ".1f") for kg in load.kg_range)

    lines = [dict(cells(number, load)) for number, load in enumerate(loads, 1)]
    return (
        [[say(key) for key in lines[0]], *(list(line.values()) for line in lines)] if lines else []
    )


def _from_to(ends: Iterable[str]) -> str:
    return " – ".join(dict.fromkeys(ends))


def loads_csv(harvest: Harvest, loads: Sequence[Load], say: Words) -> bytes:
    """loads.csv, for the winery. Times of day are there if the start is known."""
    lines = []
    for number, load in enumerate(loads, 1):
        line: dict[str, object] = {"load": number, "trailer": load.trailer}
        line |= {"grade": load.grade} if harvest.has_two_qualities else {}
        kg, times = (load.kg, *load.kg_range), (load.leaves, *load.leaves_range)
        for ending, amount in zip(("", "_low", "_high"), kg, strict=True):
            line[f"tonnes{ending}"] = round(amount / 1000, 2)
        named = dict(zip(("leaves", "leaves_early", "leaves_late"), times, strict=True))
        if harvest.settings.start:
            line |= {name: when(harvest.settings.start, seconds) for name, seconds in named.items()}
        line |= {f"{name}_seconds": round(seconds) for name, seconds in named.items()}
        lines.append(line | {"chance": round(load.chance, 2)})
    return csv_bytes(list(lines[0]) if lines else ["load"], lines, say)
