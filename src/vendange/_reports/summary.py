"""The few lines that are printed when a block has been planned."""

from os import PathLike

from vendange._planning.harvest import Harvest
from vendange._reports.figures import counted, distance, duration
from vendange._reports.savings import rivals
from vendange._reports.sheet import sharing
from vendange._reports.verdict import verdict

_FAULTS_SHOWN = 5


def summary(harvest: Harvest, own_plan: str | PathLike[str] | None = None) -> str:
    """Trips, tonnes, distance, time, what is proved and what is saved. With no plan, why not."""
    headline, explanation = verdict(harvest)
    trips = harvest.result.trips
    if not trips:
        return f"{headline}. {explanation}"
    field, selective = harvest.field, sum(trip.mode == "selective" for trip in trips)
    rows = counted(len({strip.row for strip in field.strips}), "row")
    time = duration(harvest.seconds)
    if (machines := harvest.settings.machines) > 1:
        time = f"{duration(sharing(harvest).seconds)} with {machines} machines ({time} in all)"
    lines = [
        f"{field.vineyard.name or 'The block'}: {rows} in {counted(len(trips), 'trip')} "
        f"({selective} selective, {len(trips) - selective} mixed)",
        f"  A         {harvest.a_kg / 1000:,.2f} t (quota {harvest.quota_kg / 1000:,.2f} t)",
        f"  B         {harvest.b_kg / 1000:,.2f} t",
        f"  Distance  {distance(harvest.metres)} ({distance(harvest.travel_metres)} of travel)",
        f"  Time      {time}",
        f"{headline}. {explanation}",
    ]
    for rival in rivals(harvest, own_plan):
        lines += [rival.sentence, *(f"  {fault}" for fault in rival.faults[:_FAULTS_SHOWN])]
        if len(rival.faults) > _FAULTS_SHOWN:
            lines.append(f"  and {len(rival.faults) - _FAULTS_SHOWN} more, listed in the report")
    return "\n".join(lines)
