"""The project that gives a harvest again, for one that was planned from Python."""

from dataclasses import asdict, fields
from pathlib import Path

from vendange._harvest.harvest import Harvest
from vendange._outputs.files import OutputChoices
from vendange._runs.project import Project, rooted_at


def project_of(harvest: Harvest, choices: OutputChoices, own_plan: Path | None) -> Project | None:
    """None unless the harvest is of a whole block that was read from files alone."""
    vineyard, settings = harvest.field.vineyard, harvest.settings
    if vineyard.source is None:
        return None
    machine = asdict(harvest.field.machine)
    values = {item.name: getattr(settings, item.name) for item in fields(settings)}
    del values["machine"]
    values |= machine | {
        "hopper": f"{machine['hopper']!r}kg",
        "quota": None if settings.quota is None else str(settings.quota),
        "export": choices.exports,
        "language": choices.language,
        "paper": choices.paper,
        "own_plan": own_plan and own_plan.absolute(),
    }
    return rooted_at(vineyard.source.folder, Project.of(**vineyard.source.options, **values))
