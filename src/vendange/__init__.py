"""Plans a night's grape harvest, of one quality or two.

The names in `__all__` are the whole public interface. Each is loaded on first use, so that
solving an instance does not wait for the GIS libraries.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from vendange._check import Verdict, Violation, check
    from vendange._common.errors import InputError, InternalError, VendangeError
    from vendange._estate.plan import plan_estate
    from vendange._estate.shares import Estate
    from vendange._field.field import Field, lay_out
    from vendange._field.machine import Machine
    from vendange._field.vineyard import Vineyard
    from vendange._harvest.harvest import Harvest
    from vendange._harvest.planning import plan
    from vendange._harvest.replan.rest import Replan, replan
    from vendange._harvest.review.review import Review
    from vendange._harvest.risk.outlook import assess_risk
    from vendange._harvest.risk.usual_way import usual_way
    from vendange._model.files import read_instance, read_plan, write_instance, write_plan
    from vendange._model.instance import Bin, Instance, Row
    from vendange._model.result import Pass, Result, Trip
    from vendange._reading.read import read_vineyard
    from vendange._solving.solve import solve
    from vendange._solving.tradeoff.curve import Tradeoff
    from vendange._solving.tradeoff.trace import tradeoff
    from vendange._store.from_python import write_outputs
    from vendange._store.project import Project
    from vendange._store.project_file import load_project
    from vendange._store.review import review

__version__ = "0.1.0"

_HOMES = {
    "_check": ("Verdict", "Violation", "check"),
    "_common.errors": ("InputError", "InternalError", "VendangeError"),
    "_model.files": ("read_instance", "read_plan", "write_instance", "write_plan"),
    "_model.instance": ("Bin", "Instance", "Row"),
    "_model.result": ("Pass", "Result", "Trip"),
    "_estate.plan": ("plan_estate",),
    "_estate.shares": ("Estate",),
    "_harvest.harvest": ("Harvest",),
    "_harvest.planning": ("plan",),
    "_store.project": ("Project",),
    "_store.project_file": ("load_project",),
    "_harvest.replan.rest": ("Replan", "replan"),
    "_harvest.review.review": ("Review",),
    "_store.review": ("review",),
    "_harvest.risk.outlook": ("assess_risk",),
    "_solving.solve": ("solve",),
    "_solving.tradeoff.trace": ("tradeoff",),
    "_solving.tradeoff.curve": ("Tradeoff",),
    "_harvest.risk.usual_way": ("usual_way",),
    "_store.from_python": ("write_outputs",),
    "_field.vineyard": ("Vineyard",),
    "_field.field": ("Field", "lay_out"),
    "_field.machine": ("Machine",),
    "_reading.read": ("read_vineyard",),
}

__all__ = [
    "Bin", "Estate", "Field", "Harvest", "InputError", "Instance", "InternalError", "Machine",
    "Pass", "Project", "Replan", "Result", "Review", "Row", "Tradeoff", "Trip", "VendangeError",
    "Verdict", "Vineyard", "Violation", "assess_risk", "check", "lay_out", "load_project", "plan",
    "plan_estate", "read_instance", "read_plan", "read_vineyard", "replan", "review", "solve",
    "tradeoff", "usual_way", "write_instance", "write_outputs", "write_plan",
]  # fmt: skip


def __getattr__(name: str) -> Any:
    for module, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"vendange.{module}"), name)
    raise AttributeError(f"module 'vendange' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
