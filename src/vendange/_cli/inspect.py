"""`vendange inspect`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from vendange._cli.options import MACHINE, READING, BlockArgument, tell, with_settings
from vendange._common.words.catalogue import words
from vendange._common.writing import write_file
from vendange._store.names import PAGE_MARK, refuse_foreign
from vendange._store.project_file import load_project

_PAGE = "inspect.html"


@with_settings(*READING, MACHINE, "margin", "quota", "language", but=("drive_back", "machines"))
def inspect(
    source: BlockArgument,
    out: Annotated[
        Path,
        typer.Option(metavar="DIR|FILE.html", help=f"Where to draw it; a folder gets {_PAGE}."),
    ] = Path(_PAGE),
    **given: Any,
) -> None:
    """Say what was understood of a block's files, and draw it, before anything is solved."""
    from vendange._outputs.facts import block_facts
    from vendange._outputs.report.report import field_page

    project = load_project(source, **given)
    page = out if out.suffix.lower() in (".html", ".htm") else out / _PAGE
    refuse_foreign(page, PAGE_MARK)
    say, field = words(project.language), project.field()
    tell(field.notes, field.warnings)
    write_file(page, field_page(field, say))
    print(field.vineyard.name)
    for label, text in block_facts(field, project.quota).items():
        print(f"  {label:<9}{text}")
    print(f"Map: {page}")
