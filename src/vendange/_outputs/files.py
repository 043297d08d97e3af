"""Every file that a plan gives."""

from collections.abc import Callable, Sequence
from functools import partial

from vendange._common.words.catalogue import Words, words
from vendange._harvest.assessment import Assessment
from vendange._model.files import json_bytes
from vendange._model.instance import Instance
from vendange._model.result import Result
from vendange._outputs.exports.geojson import geojson
from vendange._outputs.exports.gpx import gpx
from vendange._outputs.exports.isoxml import isoxml
from vendange._outputs.exports.kml import kml
from vendange._outputs.exports.legs import Journey
from vendange._outputs.exports.shapefile import shapefile
from vendange._outputs.exports.table import table
from vendange._outputs.landmarks import Landmarks
from vendange._outputs.maps.night import ON_PAPER, night_drawing
from vendange._outputs.report.report import field_page, report_page
from vendange._outputs.settings import Outputs
from vendange._outputs.sheet.cards import Sheet, sheets
from vendange._outputs.summary import summary_json
from vendange._outputs.timetable import (
    LOADS_FILE,
    loads_csv,
    loads_of,
    loads_table,
    timetable_notes,
)

_WRITERS: dict[str, Callable[[Journey], dict[str, bytes]]] = {
    "kml": kml, "gpx": gpx, "shp": shapefile, "isoxml": isoxml, "csv": table,
}  # fmt: skip

INSTANCE_FILE, PLAN_FILE, REPORT_FILE = "instance.json", "plan.json", "report.html"
SUMMARY_FILE = "summary.json"
LINES_FILE = "plan.geojson"
# These say what the plan is. The rest can be drawn from them again.
FIXED_FILES = (INSTANCE_FILE, PLAN_FILE, SUMMARY_FILE, LINES_FILE)
_ALWAYS = (*FIXED_FILES, REPORT_FILE)
_FILES = {
    "shp": [f"plan.{suffix}" for suffix in ("shp", "shx", "dbf", "prj", "cpg")],
    "isoxml": ["TASKDATA/TASKDATA.XML"],
}


def render_outputs(
    assessment: Assessment, choices: Outputs, on_page: bool = False
) -> dict[str, bytes]:
    """The content of each file, by its name. With no plan to drive, nothing is exported.

    For a block that is kept `on_page`, advice names the page's boxes in place of flags.
    """
    harvest = assessment.harvest
    landmarks, say = Landmarks(harvest.field), words(choices.language)
    say = say.on_page if on_page else say
    # Made twice, so that its legs are not held while the sheets are drawn.
    journey = partial(Journey, harvest, landmarks, harvest.sharing.machine_of, say)
    files = geojson(journey()) | {SUMMARY_FILE: summary_json(assessment)}
    if assessment.rehearsal is None:
        files[REPORT_FILE] = field_page(harvest.field, say, harvest).encode()
    else:
        files |= _for_people(assessment, choices, landmarks, say)
        files |= _exported(journey(), choices.exports)
    # Last, as a large block's instance would add to the sheets' peak of memory.
    return files | record_files(harvest.instance, harvest.result)


def _exported(journey: Journey, exports: Sequence[str]) -> dict[str, bytes]:
    written = (_WRITERS[name](journey) for name in exports if name != "pdf")
    return {name: content for files in written for name, content in files.items()}


def _for_people(
    assessment: Assessment, choices: Outputs, landmarks: Landmarks, say: Words
) -> dict[str, bytes]:
    pages = sheets(assessment, landmarks, say)
    files = {REPORT_FILE: report_page(assessment, landmarks, pages, say).encode()}
    if loads := loads_of(assessment):
        files[LOADS_FILE] = loads_csv(assessment.harvest, loads, say)
    return files | (_pdfs(assessment, pages, choices.paper) if "pdf" in choices.exports else {})


def record_files(instance: Instance, result: Result) -> dict[str, bytes]:
    """The two files that even a block with no geometry has."""
    return {INSTANCE_FILE: json_bytes(instance), PLAN_FILE: json_bytes(result)}


def output_names(exports: Sequence[str], machines: int) -> list[str]:
    """The names that a run with these exports may write."""
    sheets = [f"sheet-machine-{number}.pdf" for number in range(1, machines + 1)]
    files = _FILES | {"pdf": sheets if machines > 1 else ["sheet.pdf"]}
    return [*_ALWAYS, *(name for kind in exports for name in files.get(kind, [f"plan.{kind}"]))]


def _pdfs(assessment: Assessment, pages: Sequence[Sheet], paper: str) -> dict[str, bytes]:
    from vendange._outputs.sheet.pdf import Timetable, sheet_pdf

    harvest, say, timetable = assessment.harvest, pages[0].say, None
    if loads := loads_of(assessment):
        timetable = Timetable(
            say("timetable_title"),
            lambda width: night_drawing(harvest, loads, say, width, 8, ON_PAPER),
            loads_table(harvest, loads, say),
            [*pages[0].assumed, *map(say.tell, timetable_notes(assessment))],
        )
    names = (f"sheet-machine-{page.machine}.pdf" if page.machine else "sheet.pdf" for page in pages)
    return {
        name: sheet_pdf(page, paper, timetable) for name, page in zip(names, pages, strict=True)
    }
