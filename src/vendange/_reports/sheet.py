"""The driver's sheet, described once for both the PDF and the report."""

from dataclasses import dataclass
from itertools import groupby

from vendange._model.plan import Mode
from vendange._planning.harvest import Harvest
from vendange._planning.machines import Sharing, share_trips
from vendange._reports.drawing import Drawing
from vendange._reports.languages import Words
from vendange._reports.maps import trip_map
from vendange._reports.site import Site
from vendange._reports.steps import Guide, Phrase, Step, unbroken
from vendange._reports.view import Frame

MAP_WIDTH = 168


@dataclass(frozen=True, slots=True)
class Gauge:
    """How full a hopper, or the pair, is expected to be at the end of a trip."""

    text: str
    share: float


@dataclass(frozen=True, slots=True)
class Card:
    """One trip, under its number in the plan."""

    number: int
    mode: Mode
    gauges: tuple[Gauge, ...]
    steps: tuple[Step, ...]
    finish: tuple[Phrase, ...]
    map: Drawing


@dataclass(frozen=True, slots=True)
class Sheet:
    """One machine's trips. `machine` counts from 1, and is 0 if there is only one."""

    say: Words
    machine: int
    title: str
    block: str
    totals: str
    key: str
    cards: tuple[Card, ...]

    @property
    def columns(self) -> list[str]:
        """The headings over each trip's steps."""
        return [self.say(f"column_{key}") for key in ("row", "way", "enter", "fill")]


def sharing(harvest: Harvest) -> Sharing:
    """Which machine takes which trips."""
    seconds = [trip.seconds for trip in harvest.trips]
    return share_trips(harvest.result.trips, seconds, harvest.settings.machines)


def machine_of_trips(shared: Sharing) -> dict[int, int]:
    """The machine of each trip, both counted from 1."""
    return {i + 1: number for number, shift in enumerate(shared.shifts, 1) for i in shift.trips}


def sheets(harvest: Harvest, site: Site, shared: Sharing, say: Words) -> list[Sheet]:
    """A sheet for each machine that has work."""
    cards, count = _cards(harvest, site, say), len(shared.shifts)
    field, key = harvest.field, say("key")
    if any(strip.is_cut for strip in field.strips):
        key = f"{key} {say('cut_key')}"
    made = []
    for number, shift in enumerate(shared.shifts, 1):
        own = tuple(cards[index] for index in shift.trips)
        rows = say("rows", count=len({step.row for card in own for step in card.steps}))
        # A sheet made in mid-harvest must not be taken for the first one.
        if len({strip.row for strip in field.strips}) < len(field.vineyard.rows):
            rows = say("rows_left", rows=rows, whole=len(field.vineyard.rows))
        trips, time = say("trips", count=len(own)), say.duration(shift.seconds)
        totals = say("totals", trips=trips, rows=rows, time=time)
        title = say("title") + f" · {say('machine', number=number, count=count)}" * (count > 1)
        totals = f"{say('two_quality')} · {totals}"
        if own:
            name = field.vineyard.name
            made.append(Sheet(say, number * (count > 1), title, name, totals, key, own))
    return made


def _cards(harvest: Harvest, site: Site, say: Words) -> list[Card]:
    guide, hopper, cards = Guide(site, say), harvest.field.machine.hopper, []
    for number, group in groupby(harvest.stretches, lambda stretch: stretch.trip):
        trip, totals = harvest.result.trips[number - 1], harvest.trips[number - 1]
        stretches = unbroken(group)
        if trip.mode == "selective":
            shares = {"hopper_a": totals.a_kg / hopper, "hopper_b": totals.b_kg / hopper}
        else:
            shares = {"both_hoppers": totals.b_kg / (2 * hopper)}
        gauges = tuple(
            Gauge(say("fill", hopper=say(key), share=say.percent(share)), share)
            for key, share in shares.items()
        )
        steps, finish = guide.steps(trip, stretches)
        # About as tall as the steps beside it.
        frame = Frame(MAP_WIDTH, min(max(30 + 26 * len(steps), 108), 420), least_pitch=3.5)
        drawing = trip_map(site, frame, say, trip, stretches)
        cards.append(Card(number, trip.mode, gauges, tuple(steps), tuple(finish), drawing))
    return cards
