"""The driver's sheet, described once for both the PDF and the report."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby, takewhile

from vendange._common.words.catalogue import Words
from vendange._harvest.assessment import Assessment
from vendange._harvest.risk.rules import Rules
from vendange._harvest.tips import tips_of
from vendange._model.instance import Direction
from vendange._outputs.headlines import assumed_figures
from vendange._outputs.landmarks import Landmarks
from vendange._outputs.maps.block import trip_map
from vendange._outputs.maps.drawing import Drawing
from vendange._outputs.maps.view import MapSize
from vendange._outputs.sheet.lines import LineWriter, Step
from vendange._outputs.sheet.steps import Guide, unbroken
from vendange._outputs.timetable import when

MAP_WIDTH = 168


@dataclass(frozen=True, slots=True)
class Gauge:
    """How full a hopper, or the pair, is expected to be at the end of a trip."""

    text: str
    share: float


@dataclass(frozen=True, slots=True)
class Card:
    """One trip, under its number in the plan.

    Attributes
    ----------
    mode
        `selective`, `mixed` or `by_quota`; None with one quality.
    hint
        What the mode means, or when it changes.
    remark
        When it is driven by the forecast, if the start is known, and any trips that only finish
        its last row.
    """

    number: int
    mode: str | None
    hint: str
    remark: str
    gauges: tuple[Gauge, ...]
    steps: tuple[Step, ...]
    map: Drawing


@dataclass(frozen=True, slots=True)
class Sheet:
    """One machine's trips. `machine` counts from 1, and is 0 if there is only one."""

    say: Words
    machine: int
    title: str
    block: str
    totals: str
    assumed: tuple[str, ...]
    rules: tuple[str, ...]
    key: str
    cards: tuple[Card, ...]

    @property
    def columns(self) -> list[str]:
        """The headings over each trip's steps."""
        return [self.say(f"column_{key}") for key in ("row", "way", "enter", "fill")]


def sheets(assessment: Assessment, landmarks: Landmarks, say: Words) -> list[Sheet]:
    """A sheet for each machine that has work."""
    harvest, writer = assessment.harvest, _SheetWriter(assessment, landmarks, say)
    assert assessment.rehearsal
    shifts = [(number, own) for number, own in enumerate(harvest.sharing.shifts, 1) if own]
    return [
        writer.sheet(number, shift, rules)
        for (number, shift), rules in zip(shifts, assessment.rehearsal.rules, strict=True)
    ]


class _SheetWriter:
    def __init__(self, assessment: Assessment, landmarks: Landmarks, say: Words) -> None:
        self._harvest, self._landmarks, self._say = assessment.harvest, landmarks, say
        self._assumed = tuple(map(say.tell, assumed_figures(assessment)))
        self._guide, self._by_eye = Guide(landmarks, say), self._harvest.way.by_eye
        by_trip = groupby(self._harvest.stretches, lambda stretch: stretch.trip)
        self._stretches = {number: unbroken(stretches) for number, stretches in by_trip}
        self._tips = {tip.trip: tip for tip in tips_of(self._harvest)}

    def sheet(self, machine: int, shift: Sequence[int], rules: Rules) -> Sheet:
        harvest, say, machines = self._harvest, self._say, self._harvest.settings.machines
        begun: dict[str, tuple[int, Direction]] = {}
        for index in shift:
            for strip, way in harvest.field.passes(harvest.result.trips[index]):
                begun.setdefault((harvest.own_way and strip.whole) or strip.id, (index + 1, way))
        limits = {begun[line.step.row][0]: line.sort_below_kg for line in rules.lines}
        by_quota = next((line.sort_below_kg for line in rules.lines if line.depends_on_a), 0)
        steps = LineWriter(harvest, rules, begun, self._guide, say).steps()
        numbers = [index + 1 for index in shift]
        # A trip in which no row is begun has no card.
        more = {
            n: takewhile(lambda m: m not in limits, numbers[at:]) for at, n in enumerate(numbers, 1)
        }
        cards = tuple(
            self._card(
                number,
                [step for _, step in own],
                by_quota and limits[number],
                by_quota,
                more[number],
            )
            for number, own in groupby(steps, lambda numbered: numbered[0])
        )
        title = [say("title"), *[say("machine", number=machine, count=machines)] * (machines > 1)]
        return Sheet(
            say,
            machine=machine if machines > 1 else 0,
            title=" · ".join(title),
            block=say.tell(harvest.field.vineyard.title or harvest.field.vineyard.name),
            totals=self._totals(cards, shift),
            assumed=self._assumed,
            rules=tuple(self._rules(cards, by_quota)),
            key=" ".join(self._key()),
            cards=cards,
        )

    def _totals(self, cards: Sequence[Card], shift: Sequence[int]) -> str:
        harvest, say, all_rows = self._harvest, self._say, self._landmarks.row_count
        rows = say("rows", count=len({step.row for card in cards for step in card.steps}))
        # A sheet made in mid-harvest must not be taken for the first one.
        if len({strip.row for strip in harvest.field.strips}) < all_rows:
            rows = say("rows_left", rows=rows, whole=all_rows)
        seconds, trips = self._tips[shift[-1] + 1].leaves, say("trips", count=len(shift))
        totals = say("totals", trips=trips, rows=rows, time=say.duration(seconds))
        if harvest.settings.start:
            totals += ", " + say(
                "from_to",
                start=when(harvest.settings.start, 0),
                stop=when(harvest.settings.start, seconds),
            )
        return f"{say('two_quality')} · {totals}" if harvest.has_two_qualities else totals

    def _rules(self, cards: Sequence[Card], by_quota: float) -> Iterator[str]:
        say, two_qualities = self._say, self._harvest.has_two_qualities
        steps = [step for card in cards for step in card.steps]
        yield say("rule_order")
        if self._by_eye and len(self._tips) > 1:
            yield say("rule_by_eye")
        if any(step.is_other for step in steps):
            yield say("rule_either_end")
        if any(step.empty_at for step in steps):
            yield say("rule_empty" if two_qualities else "rule_empty_plain")
        yield say("rule_overflow")
        if by_quota:
            yield say("rule_sort", kg=by_quota)

    def _key(self) -> Iterator[str]:
        harvest, say = self._harvest, self._say
        yield say("key")
        if harvest.field.vineyard.has_zones:
            yield say("zones_key")
        if any(strip.is_cut for strip in harvest.whole.field.strips):
            yield say("cut_key")
        if harvest.gear_changes or harvest.field.vineyard.obstacles:
            yield say("reverse_key")

    def _card(
        self, number: int, steps: Sequence[Step], limit: float, by_quota: float, more: Iterable[int]
    ) -> Card:
        harvest, say, trip = self._harvest, self._say, self._harvest.result.trips[number - 1]
        mode: str = trip.mode
        if not by_quota:
            hint = say(f"{mode}_hint")
        elif not limit:
            hint = say("no_a_hint")
        elif self._by_eye:
            # He may carry on from any card to the next, so all must say the same.
            mode, hint = "by_quota", say("by_quota_hint", kg=limit)
        else:
            hint = say("until_quota_hint" if mode == "selective" else "if_short_hint", kg=limit)
        tip, times = self._tips[number], ""
        if harvest.settings.start:
            times = say(
                "about",
                start=when(harvest.settings.start, tip.sets_out),
                stop=when(harvest.settings.start, tip.arrives),
            )
            times += say("then_waits", seconds=tip.wait) if tip.wait >= 60 else ""
        # About as tall as the steps beside it.
        space = MapSize(MAP_WIDTH, min(max(30 + 26 * len(steps), 108), 420), least_pitch=3.5)
        return Card(
            number=number,
            mode=mode if harvest.has_two_qualities else None,
            hint=hint if harvest.has_two_qualities else "",
            remark=" · ".join(
                filter(None, [times, *(say("only_finishes", number=n) for n in more)])
            ),
            gauges=self._gauges(number - 1),
            steps=tuple(steps),
            map=trip_map(self._landmarks, space, say, trip, self._stretches[number]),
        )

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
