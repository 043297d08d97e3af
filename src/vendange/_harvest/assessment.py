"""All that is worked out about a harvest once it is planned, for the outputs to draw."""

from dataclasses import dataclass

from vendange._harvest.harvest import Harvest
from vendange._harvest.machines import Sharing
from vendange._harvest.risk.rehearsal import Rehearsal
from vendange._harvest.savings import Rival, rivals
from vendange._solving.own_plan import OwnPlan


@dataclass(frozen=True, eq=False)
class Assessment:
    """A harvest with its machines' shares, its rules and risk, and its rivals, if it has a plan."""

    harvest: Harvest
    sharing: Sharing
    rehearsal: Rehearsal | None = None
    rivals: tuple[Rival, ...] = ()


def assess(harvest: Harvest, own_plan: OwnPlan | None = None) -> Assessment:
    """Do every search that the outputs depend on."""
    if not harvest.trips:
        return Assessment(harvest, harvest.sharing)
    return Assessment(harvest, harvest.sharing, harvest.rehearsal, rivals(harvest, own_plan))
