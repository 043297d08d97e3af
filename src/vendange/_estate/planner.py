"""Many blocks and one quota: how much A to take from each, and in which order to pick them."""

import math
import os
from array import array
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from vendange._common.errors import InputError
from vendange._common.quantities import Quota
from vendange._common.words.catalogue import Message, Remarks
from vendange._estate import work
from vendange._estate.begun import Begun, the_year
from vendange._estate.crew import Crew
from vendange._estate.curves import curve_of
from vendange._estate.day import BlockDay
from vendange._estate.file import EstateSettings
from vendange._estate.grading import divided_at, one_threshold
from vendange._estate.nights import in_order, nights_of
from vendange._estate.shares import Estate, EstateBlock, prices_for, share_quota
from vendange._estate.sources import Source, block_sources
from vendange._field.vineyard import Measured
from vendange._harvest.risk.error import RELIABLE
from vendange._harvest.risk.simulation import HARVESTS
from vendange._jobs.saved import Job, Outcome
from vendange._model.files import result_from
from vendange._reading.options import forecast_figures

# Rounding, in kilograms for each block.
_SLACK_KG = 0.1


def sources_for(paths: Sequence[Path], settings: EstateSettings, store: Path) -> list[Source]:
    """The blocks in some files. With no quota, none may be given a quality map."""
    sources = block_sources(paths, settings.shared, store)
    if sources[1:] and forecast_figures(settings.shared.get("forecast"))[1]:
        raise InputError(Message("forecast_for_each", forecast=settings.shared["forecast"]))
    projects = (source.project for source in sources)
    if settings.quota is None and any(each is None or each.zones for each in projects):
        raise InputError(Message("quota_missing"))
    return sources


def plan_sources(
    sources: Sequence[Source],
    settings: EstateSettings,
    crew: Crew,
    begun: Mapping[str, Begun] | None = None,
) -> Estate:
    """Blocks that are `begun` keep their sheets, and the rest make up the quota."""
    planner = _Planner(sources, settings, crew, begun or {})
    planner.survey()
    # Any block that fails is left out, and the others share again.
    while (estate := planner.shared()).cost is not None:
        if not planner.price(estate) and (planned := planner.plan(estate)):
            return planner.summed_up(planned)
    return planner.summed_up(estate)


class _Planner:
    def __init__(
        self,
        sources: Sequence[Source],
        settings: EstateSettings,
        crew: Crew,
        begun: Mapping[str, Begun],
    ) -> None:
        self._settings, self._crew, self._begun = settings, crew, begun
        self._sources = {source.id: source for source in sources}
        self._blocks = {s.id: _as_begun(s, begun.get(s.id)) for s in sources}
        self._year, self._remarks = the_year([*begun.values()]), Remarks()
        if self._year != (1, 1):
            said = Message("forecast_follows_loads", on_a=self._year[0], on_b=self._year[1])
            self._remarks = Remarks((said,))

    def survey(self) -> None:
        """Read each block. Those that are begun count only towards a threshold."""
        jobs = [s.job(factors=self._year, is_graded=False) for s in self._sources.values()]
        by_map: dict[str, dict[str, Measured]] = {}
        share = self._settings.shared.get("a_share")
        for outcome in self._crew.run("blocks", work.survey, jobs):
            if "measured" in (value := self._value(outcome)):
                alike = by_map.setdefault(value["map"] if share is None else "", {})
                alike[outcome.name] = Measured(**_compact(value["measured"], "values"))
            else:
                self._take_curve(outcome.name, value)
        for alike in by_map.values():
            limit = one_threshold([*alike.values()], share)
            for name, measured in alike.items():
                self._sources[name] = divided_at(self._sources[name], measured, limit)
            said = Message(f"estate_a_is_{measured.a_is}", limit=limit, count=len(alike))
            doubts = [Message("estate_half")] * (share is None)
            self._remarks = self._remarks.plus([said] * math.isfinite(limit), doubts)
        graded = (name for alike in by_map.values() for name in alike if name not in self._begun)
        jobs = [self._sources[name].job(factors=self._year) for name in graded]
        for outcome in self._crew.run("graded blocks", work.survey, jobs):
            self._take_curve(outcome.name, self._value(outcome))
        curves = [block.curve for block in self._blocks.values() if block.curve]
        has_map = any(curve.has_map for curve in curves)
        if has_map and self._settings.quota is None:
            raise InputError(Message("quota_missing"))
        if curves and not (has_map or self._begun) and self._quota not in _NO_A:
            raise InputError(Message("quality_map_missing"))

    def shared(self) -> Estate:
        """The estate with each block's share of what is still wanted."""
        blocks, lot = [*self._blocks.values()], self._settings.lot_kg
        return share_quota(blocks, self._quota, lot, self._year[0])

    def price(self, estate: Estate) -> bool:
        """Have the blocks that await a price prove a line at it. True if there were any."""
        jobs = [self._job(name, **asked) for name, asked in prices_for(estate).items()]
        for outcome in self._crew.run("bounds", work.price_block, jobs):
            block = self._blocks[outcome.name]
            assert block.curve
            if value := self._value(outcome):
                self._blocks[block.id] = replace(block, curve=replace(block.curve, **value))
        return bool(jobs)

    def plan(self, estate: Estate) -> Estate | None:
        """The estate with each block's plan and day. None if one could not be planned."""
        blocks = {block.id: block for block in estate.blocks}
        jobs = [
            self._job(b.id, quota_kg=b.quota_kg, chosen=b.result and (b.result, b.quota))
            for b in estate.blocks
            if b.curve
        ]
        all_planned = True
        for outcome in self._crew.run("plans", work.plan_block, jobs):
            if not (value := self._value(outcome)):
                all_planned = False
                continue
            block = blocks[outcome.name]
            plan = result_from(value.pop("plan"))
            day = BlockDay(**_compact(value.pop("day"), "a_by_harvest"))
            result = replace(block.result, trips=plan.trips) if block.result else plan
            blocks[block.id] = replace(block, result=result, day=day, **value)
        return replace(estate, blocks=tuple(blocks.values())) if all_planned else None

    def summed_up(self, estate: Estate) -> Estate:
        """The estate with its chance, its time and its nights."""
        remarks = self._remarks.plus(estate.remarks.notes)
        blocks = [replace(b, settings=self._sources[b.id].settings) for b in estate.blocks]
        estate = replace(estate, blocks=tuple(blocks), remarks=remarks)
        if estate.cost is None:
            return estate
        days = {block.id: block.day for block in blocks if block.day}
        a_kg = np.zeros(HARVESTS) + sum(each.sure_kg for each in self._begun.values())
        a_kg += np.sum([day.a_by_harvest for day in days.values()], axis=0)
        chance = float((a_kg >= estate.quota_kg - _SLACK_KG * len(blocks)).mean())
        doubts = []
        if (short := estate.quota_kg - float(a_kg.mean())) > 1 and self._begun:
            doubts = [Message("estate_short", kg=short)]
        elif chance < RELIABLE:
            safe = int(np.quantile(a_kg, (1 - RELIABLE) / 2))
            doubts = [Message("estate_unsafe", chance=chance, share=RELIABLE, safe_kg=safe)]
        places = {b.id: complex(*np.mean(b.outline[0], axis=0)) for b in blocks if b.outline}
        days = {name: days[name] for name in in_order(days, [*self._begun], places)}
        a_in = sum(each.a_kg for each in self._begun.values())
        estate = replace(estate, nights=nights_of(days, self._settings.night_seconds, a_in))
        between = estate.waiting_between
        if undrivable := [block.label for block in blocks if not block.can_be_driven]:
            doubts.insert(0, Message("estate_undrivable", names=undrivable))
        is_traced = estate.lower_bound is not None
        return replace(
            estate,
            cost=estate.cost
            if is_traced
            else sum(b.cost for b in blocks) + between * (estate.unit == "s"),
            quota_met_chance=chance,
            expected_seconds=sum(day.seconds for day in days.values()) + between,
            remarks=Remarks(remarks.notes, (*doubts, *remarks.warnings)),
        )

    @property
    def _quota(self) -> Quota:
        return Quota.parse(self._settings.quota or "0%")

    def _job(self, name: str, **more: Any) -> Job:
        curve = self._blocks[name].curve
        return self._sources[name].job(kept=curve and curve.kept, factors=self._year, **more)

    def _take_curve(self, name: str, value: Mapping[str, Any]) -> None:
        if value and name not in self._begun:
            curve = curve_of(value)
            self._blocks[name] = replace(self._blocks[name], curve=curve, warnings=curve.warnings)

    def _value(self, outcome: Outcome) -> dict[str, Any]:
        """Nothing if the job failed. The block is then left out, unless it is begun."""
        if outcome.why is None:
            return dict(outcome.value)
        if (name := outcome.name) not in self._begun:
            self._blocks[name] = replace(self._blocks[name], curve=None, why=_local(outcome.why))
        return {}


def _compact(value: Mapping[str, Any], key: str) -> dict[str, Any]:
    """With a long list of numbers in a quarter of the memory, since every block's is held."""
    return {**value, key: array("d", value[key])}


def _local(said: Any) -> Any:
    """Something that is said, with its paths from here."""
    if isinstance(said, Message):
        return Message(said.key, **{name: _local(fact) for name, fact in said.facts.items()})
    if isinstance(said, tuple):
        return tuple(map(_local, said))
    return said.replace(f"{Path.cwd()}{os.sep}", "") if isinstance(said, str) else said


_NO_A = (Quota.parse("0%"), Quota.parse("0kg"))


def _as_begun(source: Source, begun: Begun | None) -> EstateBlock:
    block = EstateBlock(source.id, source.path)
    if not begun:
        return block
    return replace(
        block,
        begun=begun,
        result=begun.rest,
        day=begun.day,
        quota_kg=begun.counts_for,
        a_kg=begun.a_kg + (begun.day.a_kg if begun.day else 0),
        travel_metres=begun.travel_metres,
    )
