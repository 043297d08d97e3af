"""`vendange inspect`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from vendange._cli.options import MACHINE, READING, BlockArgument, tell, with_settings
from vendange._common.writing import write_files
from vendange._planning.project import load_project

if TYPE_CHECKING:
    from vendange._vineyard.field import Field

_PAGE = "inspect.html"


@with_settings(*READING, MACHINE, "margin", "quota", but=("drive_back", "machines"))
def inspect(
    source: BlockArgument,
    out: Annotated[
        Path,
        typer.Option(metavar="DIR|FILE.html", help=f"Where to draw it; a folder gets {_PAGE}."),
    ] = Path(_PAGE),
    **given: Any,
) -> None:
    """Say what was understood of a block's files, and draw it, before anything is solved."""
    from vendange._reports.report import field_page

    project = load_project(source, **given)
    field = project.field()
    tell(field.notes, field.warnings)
    page = out if out.suffix.lower() in (".html", ".htm") else out / _PAGE
    write_files({page: field_page(field)}, project.inputs())
    print(_facts(field, project.quota))
    print(f"Map: {page}")


def _facts(field: "Field", quota: str | None) -> str:
    lengths = [sum(part.length for part in row.parts) for row in field.vineyard.rows]
    span = "–".join(dict.fromkeys(f"{metres:,.0f}" for metres in (min(lengths), max(lengths))))
    one_way = sum(row.one_way for row in field.vineyard.rows)
    tonnes, mapped = field.total_kg / 1000, field.mapped_a_kg / 1000
    facts = {
        "Rows": f"{len(lengths):,} of {span} m, {sum(lengths):,.0f} m in all",
        "One-way": f"{one_way:,}" if one_way else "",
        "Spacing": f"{field.spacing:.2f} m",
        "Area": f"{field.hectares:,.2f} ha",
        "Crop": f"{tonnes:,.2f} t, at {tonnes / field.hectares:,.1f} t/ha",
        "A zones": f"{mapped:,.2f} t, {mapped / (tonnes or 1):.0%} of the crop",
        "Most A": f"{field.most_a_kg / 1000:,.2f} t, after the latency",
        "Quota": f"{field.quota_kg(quota) / 1000:,.2f} t" if quota else "",
        "Bins": str(len(field.bins) or "none yet"),
    }
    lines = (f"  {label:<9}{text}" for label, text in facts.items() if text)
    return "\n".join([field.vineyard.name, *lines])
