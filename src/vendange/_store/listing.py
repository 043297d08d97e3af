"""Which files are vendange's own, in a folder that has no record of them."""

import re
from pathlib import Path

from vendange._common.limits import read_bytes
from vendange._common.settings import is_file
from vendange._outputs.files import INSTANCE_FILE, LINES_FILE, PLAN_FILE, output_names
from vendange._outputs.settings import EXPORTS
from vendange._store import names
from vendange._store.names import RUN_FILE, bears
from vendange._store.record import Record, digest

_MARKS: dict[str, names.Mark] = {
    INSTANCE_FILE: names.INSTANCE_MARK,
    PLAN_FILE: names.PLAN_MARK,
    RUN_FILE: re.compile(rb'format = "vendange-project/1"').match,
    "estate.json": re.compile(rb'\s*\{\s*"format": "vendange-estate-plan/1"').match,
    "estate.html": names.PAGE_MARK,
    "TASKDATA/TASKDATA.XML": re.compile(rb'ManagementSoftwareManufacturer="vendange"').search,
}


def listing_of(folder: Path) -> Record:
    """The files that vendange wrote in a folder that has no record."""
    own = [name for name, mark in _MARKS.items() if bears(folder / name, mark)]
    # Alone, a plan or an instance is the work of `solve` or `generate`.
    is_whole = {INSTANCE_FILE, PLAN_FILE} <= {*own} and folder.parent.name == "blocks"
    if is_file(folder / PLAN_FILE) and (RUN_FILE in own or is_file(folder / LINES_FILE)):
        sheets = [path.name for path in folder.glob("sheet-machine-*.pdf")]
        rest = [name for name in (*output_names(EXPORTS, 1), *sheets) if "TASKDATA" not in name]
        own += [name for name in rest if is_file(folder / name)]
    elif not is_whole:
        own = [name for name in own if name not in (INSTANCE_FILE, PLAN_FILE)]
    files = {name: digest(read_bytes(folder / name)) for name in own}
    # People were asked to edit this one, and nothing shows whether they have.
    files |= {"plan.csv": ""} if "plan.csv" in files else {}
    plans = (read_bytes(folder / name) for name in (PLAN_FILE, "estate.json") if name in files)
    has_plan = any(
        not re.search(rb'"status": "(infeasible|unknown)"', text[:400]) for text in plans
    )
    return Record(files, has_plan)
