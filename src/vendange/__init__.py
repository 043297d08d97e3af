"""Proved-shortest routes for two-quality grape harvests.

The names in `__all__` are the whole public interface. Each is loaded on first use, so that
solving an instance does not wait for the GIS libraries.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from vendange._check.checker import Verdict, Violation, check
    from vendange._common.errors import InputError, InternalError, VendangeError
    from vendange._model.files import read_instance, read_plan, write_instance, write_plan
    from vendange._model.instance import Bin, Instance, Row
    from vendange._model.plan import Pass, Result, Trip
    from vendange._planning.estate import Estate, plan_estate
    from vendange._planning.harvest import Harvest, plan
    from vendange._planning.project import Project, load_project
    from vendange._planning.replan import Replan, replan
    from vendange._planning.risk import assess_risk
    from vendange._planning.solve import solve
    from vendange._planning.tradeoff import tradeoff
    from vendange._planning.tradeoff_curve import Tradeoff
    from vendange._planning.usual_way import usual_way
    from vendange._reports.outputs import write_outputs
    from vendange._vineyard.block import Vineyard
    from vendange._vineyard.field import Field, lay_out
    from vendange._vineyard.machine import Machine
    from vendange._vineyard.survey.read import read_vineyard

__version__ = "0.1.0"

_HOMES = {
    "_check.checker": ("Verdict", "Violation", "check"),
    "_common.errors": ("InputError", "InternalError", "VendangeError"),
    "_model.files": ("read_instance", "read_plan", "write_instance", "write_plan"),
    "_model.instance": ("Bin", "Instance", "Row"),
    "_model.plan": ("Pass", "Result", "Trip"),
    "_planning.estate": ("Estate", "plan_estate"),
    "_planning.harvest": ("Harvest", "plan"),
    "_planning.project": ("Project", "load_project"),
    "_planning.replan": ("Replan", "replan"),
    "_planning.risk": ("assess_risk",),
    "_planning.solve": ("solve",),
    "_planning.tradeoff": ("tradeoff",),
    "_planning.tradeoff_curve": ("Tradeoff",),
    "_planning.usual_way": ("usual_way",),
    "_reports.outputs": ("write_outputs",),
    "_vineyard.block": ("Vineyard",),
    "_vineyard.field": ("Field", "lay_out"),
    "_vineyard.machine": ("Machine",),
    "_vineyard.survey.read": ("read_vineyard",),
}

__all__ = [
    "Bin", "Estate", "Field", "Harvest", "InputError", "Instance", "InternalError", "Machine",
    "Pass", "Project", "Replan", "Result", "Row", "Tradeoff", "Trip", "VendangeError", "Verdict",
    "Vineyard", "Violation", "assess_risk", "check", "lay_out", "load_project", "plan",
    "plan_estate", "read_instance", "read_plan", "read_vineyard", "replan", "solve", "tradeoff",
    "usual_way", "write_instance", "write_outputs", "write_plan",
]  # fmt: skip


def __getattr__(name: str) -> Any:
    for module, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"vendange.{module}"), name)
    raise AttributeError(f"module 'vendange' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
