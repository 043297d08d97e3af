"""The driver's sheet, one step at a time. The phone gets all of it, and follows its rules alone."""

from collections.abc import Sequence

from vendange._common.words.catalogue import Words
from vendange._harvest.assessment import Assessment
from vendange._harvest.harvest import Harvest
from vendange._harvest.risk.rules import ALWAYS, Rules
from vendange._model.result import Pass
from vendange._outputs.landmarks import Landmarks
from vendange._outputs.sheet.cards import Card, Sheet, sheets
from vendange._outputs.sheet.lines import Step
from vendange._outputs.sheet.steps import Phrase
from vendange._web.views import View


def driver_view(assessment: Assessment | None, replans: int, say: Words) -> list[View]:
    """For each machine that has work, its rules and its steps by their places."""
    if not (assessment and assessment.rehearsal):
        return []
    harvest = assessment.harvest
    pairs = zip(
        sheets(assessment, Landmarks(harvest.field), say), assessment.rehearsal.rules, strict=True
    )
    return [_machine(harvest, sheet, rules, replans) for sheet, rules in pairs]


def _machine(harvest: Harvest, sheet: Sheet, rules: Rules, replans: int) -> View:
    return {
        "machine": sheet.machine,
        "title": sheet.title,
        "totals": sheet.totals,
        "rules": [*sheet.assumed, *sheet.rules],
        "first_bin": rules.first_bin,
        "bins": harvest.field.numbers_of_bins,
        "end": len(rules.lines),
        "steps": {
            step.branches.place: _step(harvest, card, step, sheet.say, replans)
            for card in sheet.cards
            for step in card.steps
        },
    }


def _step(harvest: Harvest, card: Card, step: Step, say: Words, replans: int) -> View:
    own, line = step.branches, step.branches.line
    start, stop = harvest.field.span(own.strip)
    return {
        "row": step.row,
        "name": _origin(line.step),
        "trip": card.number,
        "mode": card.mode and say(card.mode),
        "hint": card.hint,
        "ways": {_origin(origin): _phrases(way) for origin, way in own.ways.items()},
        "enter": _phrases(step.enter),
        "if_full": _phrases(own.if_full[:1]),
        "to_bin": _phrases(own.to_bin),
        "must_empty": line.tenths == ALWAYS,
        "empty_from": line.depends_on_fill and say.percent(line.share),
        **{key: getattr(line, key) for key in ("bin", "onward", "after_bin", "full_bin")},
        "finish": line.finish if line.until_full else own.place,
        "event": {"row": own.strip.row, "start": start, "stop": stop}
        | {"direction": line.step.direction, "load": f"{replans}.{card.number}"}
        | {"mode": harvest.result.trips[card.number - 1].mode},
    }


def _origin(origin: int | Pass | None) -> str:
    if isinstance(origin, Pass):
        return f"{origin.direction} {origin.row}"
    return "anywhere" if origin is None else f"bin {origin}"


def _phrases(phrases: Sequence[Phrase]) -> list[View]:
    return [{"text": phrase.text, "unusual": phrase.unusual} for phrase in phrases]
