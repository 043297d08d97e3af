"""The driver's sheet, described once for both the PDF and the report."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby

from vendange._common.words.catalogue import Words
from vendange._field.field import Stretch
from vendange._harvest.harvest import Harvest
from vendange._harvest.machines import Sharing
from vendange._harvest.risk.rules import NEVER, StopRule, TripRules
from vendange._model.result import Mode
from vendange._outputs.landmarks import Landmarks
from vendange._outputs.maps.block import trip_map
from vendange._outputs.maps.drawing import Drawing
from vendange._outputs.maps.view import MapSize
from vendange._outputs.sheet.steps import Guide, Phrase, Step, unbroken

MAP_WIDTH = 168


@dataclass(frozen=True, slots=True)
class Gauge:
    """How full a hopper, or the pair, is expected to be at the end of a trip."""

    text: str
    share: float


@dataclass(frozen=True, slots=True)
class Card:
    """One trip, under its number in the plan. With one quality it has no `mode`.

    Attributes
    ----------
    hint
        What the mode means, or when it changes.
    empty_at
        For each step, the fill from which to empty after it and perhaps the bin, or nothing.
    """

    number: int
    mode: Mode | None
    hint: str
    gauges: tuple[Gauge, ...]
    steps: tuple[Step, ...]
    empty_at: tuple[tuple[str, ...], ...]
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
    rules: tuple[str, ...]
    key: str
    cards: tuple[Card, ...]

    @property
    def columns(self) -> list[str]:
        """The headings over each trip's steps."""
        return [self.say(f"column_{key}") for key in ("row", "way", "enter", "fill")]


def sheets(
    harvest: Harvest, landmarks: Landmarks, sharing: Sharing, rules: Sequence[TripRules], say: Words
) -> list[Sheet]:
    """A sheet for each machine that has work."""
    field, machines = harvest.field, len(sharing.shifts)
    writer = _CardWriter(harvest, landmarks, rules, say)
    key = [say("key")]
    if harvest.has_two_qualities:
        key.append(say("zones_key"))
    if any(strip.is_cut for strip in field.strips):
        key.append(say("cut_key"))
    if harvest.gear_changes or field.vineyard.obstacles:
        key.append(say("reverse_key"))
    made = []
    for number, shift in enumerate(sharing.shifts, 1):
        if not shift.trips:
            continue
        cards = tuple(writer.card(shift.trips, place) for place in range(len(shift.trips)))
        title = [say("title")]
        if machines > 1:
            title.append(say("machine", number=number, count=machines))
        sheet = Sheet(
            say,
            machine=number if machines > 1 else 0,
            title=" · ".join(title),
            block=say.tell(field.vineyard.title or field.vineyard.name),
            totals=_totals(harvest, landmarks, cards, shift.seconds, say),
            rules=tuple(_rules(harvest, cards, [rules[index] for index in shift.trips], say)),
            key=" ".join(key),
            cards=cards,
        )
        made.append(sheet)
    return made


def _totals(
    harvest: Harvest, landmarks: Landmarks, cards: Sequence[Card], seconds: float, say: Words
) -> str:
    field = harvest.field
    rows = say("rows", count=len({step.row for card in cards for step in card.steps}))
    # A sheet made in mid-harvest must not be taken for the first one.
    if len({strip.row for strip in field.strips}) < landmarks.row_count:
        rows = say("rows_left", rows=rows, whole=landmarks.row_count)
    trips = say("trips", count=len(cards))
    totals = say("totals", trips=trips, rows=rows, time=say.duration(seconds))
    return f"{say('two_quality')} · {totals}" if harvest.has_two_qualities else totals


def _rules(
    harvest: Harvest, cards: Sequence[Card], rules: Sequence[TripRules], say: Words
) -> Iterator[str]:
    yield say("rule_order")
    if any(fill for card in cards for fill in card.empty_at):
        yield say("rule_empty" if harvest.has_two_qualities else "rule_empty_plain")
    yield say("rule_overflow")
    if targets := [each.sort_below_kg for each in rules if each.depends_on_a]:
        yield say("rule_sort", kg=targets[0])


class _CardWriter:
    """Sets each trip's rules beside its steps."""

    def __init__(
        self, harvest: Harvest, landmarks: Landmarks, rules: Sequence[TripRules], say: Words
    ) -> None:
        self._harvest, self._landmarks, self._rules, self._say = harvest, landmarks, rules, say
        self._guide = Guide(landmarks, say, harvest.trespass_lines)
        by_trip = groupby(harvest.stretches, lambda stretch: stretch.trip)
        self._stretches = [list(stretches) for _, stretches in by_trip]

    def card(self, shift: Sequence[int], place: int) -> Card:
        """The card of the trip at `place` in a machine's shift."""
        say, index = self._say, shift[place]
        trip, rules = self._harvest.result.trips[index], self._rules[index]
        stretches, stops = _with_their_rules(self._stretches[index], rules.stops)
        steps, finish = self._guide.steps(trip, stretches)
        if (planned := stops[-1]).depends_on_fill:
            carry_on = say("carry_on", share=planned.share, number=shift[place + 1] + 1)
            finish.insert(0, Phrase(carry_on))
        # About as tall as the steps beside it.
        space = MapSize(MAP_WIDTH, min(max(30 + 26 * len(steps), 108), 420), least_pitch=3.5)
        has_mode = self._harvest.has_two_qualities
        return Card(
            number=index + 1,
            mode=trip.mode if has_mode else None,
            hint=self._hint(trip.mode, shift, place) if has_mode else "",
            gauges=self._gauges(index),
            steps=tuple(steps),
            empty_at=(*map(self._empty_at, stops[:-1]), ()),
            finish=tuple(finish),
            map=trip_map(self._landmarks, space, say, trip, stretches),
        )

    def _hint(self, mode: Mode, shift: Sequence[int], place: int) -> str:
        rules = self._rules[shift[place]]
        if not any(self._rules[index].depends_on_a for index in shift) or not place:
            return self._say(f"{mode}_hint")
        if not rules.depends_on_a:
            return self._say("no_a_hint")
        key = "until_quota_hint" if mode == "selective" else "if_short_hint"
        return self._say(key, kg=rules.sort_below_kg)

    def _empty_at(self, stop: StopRule) -> tuple[str, ...]:
        if not stop.depends_on_fill:
            return ()
        fill = self._say.percent(stop.share)
        if len(self._harvest.field.bins) == 1:
            return (fill,)
        return fill, self._say("numbered_bin", number=self._landmarks.bin_number(stop.bin))

    def _gauges(self, index: int) -> tuple[Gauge, ...]:
        harvest, say = self._harvest, self._say
        totals, hopper = harvest.trips[index], harvest.field.machine.hopper
        if harvest.result.trips[index].mode == "selective":
            shares = {"hopper_a": totals.a_kg / hopper, "hopper_b": totals.b_kg / hopper}
        else:
            label = "both_hoppers" if harvest.has_two_qualities else "load"
            shares = {label: totals.b_kg / (2 * hopper)}
        return tuple(
            Gauge(say("fill", hopper=say(key), share=say.percent(share)), share)
            for key, share in shares.items()
        )


def _with_their_rules(
    stretches: Sequence[Stretch], stops: Sequence[StopRule]
) -> tuple[list[Stretch], list[StopRule]]:
    """Parts of a row are one step, unless a rule stands between them. Also each step's rule."""
    done: list[Stretch] = []
    waiting: list[Stretch] = []
    kept: list[StopRule] = []
    rules = iter(stops)
    for stretch in stretches:
        waiting.append(stretch)
        if stretch.strip and (stop := next(rules)).tenths != NEVER:
            done += unbroken(waiting)
            passes = sum(each.strip is not None for each in done)
            kept += [*[StopRule(NEVER, stop.bin)] * (passes - len(kept) - 1), stop]
            waiting = []
    return done + waiting, kept
