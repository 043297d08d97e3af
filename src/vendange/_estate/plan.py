"""Many blocks and one quota: how much A to take from each, and in which order to pick them."""

import math
import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from vendange._common import arguments
from vendange._common.errors import InputError
from vendange._common.quantities import Quota
from vendange._common.words.catalogue import Message, Remarks
from vendange._estate import work
from vendange._estate.begun import Begun, the_year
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
from vendange._jobs.saved import Job, Outcome, run_jobs
from vendange._model.files import result_from
from vendange._reading.options import forecast_figures

OnOutcome = Callable[[Outcome, int, int], None]

# Rounding, in kilograms for each block.
_SLACK_KG = 0.1


@dataclass(frozen=True, slots=True)
class Workers:
    """Where jobs run and are saved. `progress` gives the callback for each stage, by its name."""

    store: Path
    scheduler: str | None = None
    count: int | None = None
    progress: Callable[[str], OnOutcome | None] = lambda _: None

    def run(self, stage: str, function: Callable[..., Any], jobs: Sequence[Job]) -> list[Outcome]:
        """The outcomes, in order."""
        where: dict[str, Any] = {"scheduler": self.scheduler, "workers": self.count}
        return run_jobs(function, jobs, self.store, **where, on_outcome=self.progress(stage))


def plan_estate(
    blocks: Sequence[str | PathLike[str]],
    quota: str | Quota | None,
    store: str | PathLike[str],
    *,
    scheduler: str | None = None,
    workers: int | None = None,
    on_outcome: OnOutcome | None = None,
    **settings: Any,
) -> Estate:
    """Share one quota among many blocks, plan each, and put them in order.

    Parameters
    ----------
    blocks
        Farms' files, project files or instance files. Their own quotas play no part.
    quota
        As `"40t"`, or as a share of the most A that the blocks can give. None with no quality map.
    store
        A folder for what is worked out, which a later run reuses.
    scheduler, workers
        The address of a Dask scheduler, whose workers must see the files at the same paths; or
        else how many blocks to work on at once here.
    on_outcome
        Called as each block has been read, with how many have, and how many there are.
    settings
        `min_lot`, `stop`, and any flags of `vendange plan`, with underscores. They take the place
        of each block's own. A limit is for each block.
    """
    listed = arguments.listed(blocks, "blocks", "a list of farms', project or instance files")
    paths = [arguments.path(block, "An item of blocks") for block in listed]
    if not paths:
        raise InputError("The estate has no blocks. Give a farm's file, or a file for each.")
    arguments.callback(on_outcome, "on_outcome")
    wanted, folder = EstateSettings.of(settings | {"quota": quota}), arguments.path(store, "store")
    crew = Workers(
        folder, scheduler, workers, lambda stage: on_outcome if stage == "blocks" else None
    )
    return plan_sources(sources_for(paths, wanted, folder), wanted, crew)


def sources_for(paths: Sequence[Path], settings: EstateSettings, store: Path) -> list[Source]:
    """The blocks in some files. With no quota, none may be given a quality map."""
    sources = block_sources(paths, settings.shared, store)
    if sources[1:] and forecast_figures(settings.shared.get("forecast"))[1]:
        raise InputError(Message("forecast_for_each", forecast=settings.shared["forecast"]))
    projects = (source.project() for source in sources)
    if settings.quota is None and any(each is None or each.zones for each in projects):
        raise InputError(Message("quota_missing"))
    return sources


def plan_sources(
    sources: Sequence[Source],
    settings: EstateSettings,
    workers: Workers,
    begun: Mapping[str, Begun] | None = None,
) -> Estate:
    """`plan_estate`. Blocks that are `begun` keep their sheets, and the rest make up the quota."""
    planner = _Planner(sources, settings, workers, begun or {})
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
        workers: Workers,
        begun: Mapping[str, Begun],
    ) -> None:
        self._settings, self._workers, self._begun = settings, workers, begun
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
        for outcome in self._workers.run("blocks", work.survey, jobs):
            if not outcome.error and "measured" in (value := outcome.value):
                alike = by_map.setdefault(value["map"] if share is None else "", {})
                alike[outcome.name] = Measured(**value["measured"])
            else:
                self._take_curve(outcome)
        for alike in by_map.values():
            limit = one_threshold([*alike.values()], share)
            for name, measured in alike.items():
                self._sources[name] = divided_at(self._sources[name], measured, limit)
            said = Message(f"estate_a_is_{measured.a_is}", limit=limit, count=len(alike))
            doubts = [Message("estate_half")] * (share is None)
            self._remarks = self._remarks.plus([said] * math.isfinite(limit), doubts)
        graded = (name for alike in by_map.values() for name in alike if name not in self._begun)
        jobs = [self._sources[name].job(factors=self._year) for name in graded]
        for outcome in self._workers.run("graded blocks", work.survey, jobs):
            self._take_curve(outcome)
        curves = [block.curve for block in self._blocks.values() if block.curve]
        has_map = any(curve.has_map for curve in curves)
        if has_map and self._settings.quota is None:
            raise InputError(Message("quota_missing"))
        if curves and not (has_map or self._begun) and self._quota not in _NO_A:
            raise InputError(Message("quality_map_missing"))

    def shared(self) -> Estate:
        """The estate with each block's share of what is still wanted."""
        blocks, kg = [*self._blocks.values()], self._quota.kilograms or Fraction(0)
        if self._quota.share is not None:
            most = sum(b.curve.kg(b.curve.most_a) for b in blocks if b.curve)
            most = Fraction(most) / Fraction(str(self._year[0]))
            kg = self._quota.share * (most + sum(Fraction(b.most_kg) for b in self._begun.values()))
        needed = max(kg - Fraction(sum(b.counts_for for b in self._begun.values())), Fraction(0))
        rest, lot = Quota(kilograms=needed), self._settings.lot_kg
        estate = share_quota(blocks, rest, lot, as_near_as_can_be=bool(self._begun))
        return replace(estate, quota_kg=float(kg))

    def price(self, estate: Estate) -> bool:
        """Have the blocks that await a price prove a line at it. True if there were any."""
        jobs = [self._job(name, **asked) for name, asked in prices_for(estate).items()]
        for outcome in self._workers.run("bounds", work.price_block, jobs):
            block = self._blocks[outcome.name]
            assert block.curve
            if not self._failed(outcome):
                self._blocks[block.id] = replace(block, curve=replace(block.curve, **outcome.value))
        return bool(jobs)

    def plan(self, estate: Estate) -> Estate | None:
        """The estate with each block's plan and day. None if one could not be planned."""
        blocks = {block.id: block for block in estate.blocks}
        jobs = [
            self._job(b.id, quota_kg=b.quota_kg, chosen=b.result and (b.result, b.quota))
            for b in estate.blocks
            if b.curve
        ]
        outcomes = self._workers.run("plans", work.plan_block, jobs)
        if [outcome for outcome in outcomes if self._failed(outcome)]:
            return None
        for outcome in outcomes:
            block, value = blocks[outcome.name], outcome.value
            result, day = result_from(value.pop("plan")), BlockDay(**value.pop("day"))
            blocks[block.id] = replace(block, result=block.result or result, day=day, **value)
        return replace(estate, blocks=tuple(blocks.values()))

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
        return replace(
            estate,
            cost=sum(b.cost for b in blocks) if estate.lower_bound is None else estate.cost,
            quota_met_chance=chance,
            expected_seconds=sum(day.seconds for day in days.values()),
            nights=nights_of(days, self._settings.night_seconds, a_in),
            remarks=Remarks(remarks.notes, (*doubts, *remarks.warnings)),
        )

    @property
    def _quota(self) -> Quota:
        return Quota.parse(self._settings.quota or "0%")

    def _job(self, name: str, **more: Any) -> Job:
        curve = self._blocks[name].curve
        return self._sources[name].job(kept=curve and curve.kept, factors=self._year, **more)

    def _take_curve(self, outcome: Outcome) -> None:
        if outcome.name not in self._begun and not self._failed(outcome):
            curve = curve_of(outcome.value)
            block = self._blocks[outcome.name]
            self._blocks[block.id] = replace(block, curve=curve, warnings=curve.warnings)

    def _failed(self, outcome: Outcome) -> bool:
        if outcome.error is not None:
            error = outcome.error.replace(f"{Path.cwd()}{os.sep}", "")
            self._blocks[outcome.name] = replace(
                self._blocks[outcome.name], curve=None, error=error
            )
        return outcome.error is not None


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
