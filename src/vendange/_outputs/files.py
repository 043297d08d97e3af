"""Every file that a plan gives."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

from vendange._common import arguments
from vendange._common.errors import InputError
from vendange._common.words.catalogue import ENGLISH, words
from vendange._harvest.assessment import Assessment
from vendange._model.files import to_json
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
from vendange._outputs.report.report import field_page, report_page
from vendange._outputs.sheet.cards import Sheet, sheets
from vendange._outputs.summary import summary_json

_WRITERS: dict[str, Callable[[Journey], dict[str, bytes]]] = {
    "kml": kml, "gpx": gpx, "shp": shapefile, "isoxml": isoxml, "csv": table,
}  # fmt: skip
EXPORTS = (*_WRITERS, "pdf")
PAPERS = ("a4", "letter")

INSTANCE_FILE, PLAN_FILE, REPORT_FILE = "instance.json", "plan.json", "report.html"
SUMMARY_FILE = "summary.json"
_ALWAYS = (INSTANCE_FILE, PLAN_FILE, SUMMARY_FILE, "plan.geojson", REPORT_FILE)
_FILES = {
    "shp": [f"plan.{suffix}" for suffix in ("shp", "shx", "dbf", "prj", "cpg")],
    "isoxml": ["TASKDATA/TASKDATA.XML"],
    "pdf": ["sheet.pdf"],
}


@dataclass(frozen=True, slots=True)
class OutputChoices:
    """Which exports to make, the language of the report and the sheet, and the sheet's paper."""

    exports: tuple[str, ...] = ()
    language: str = ENGLISH
    paper: str = "a4"

    @classmethod
    def of(
        cls, export: str | Iterable[str] = (), language: str = ENGLISH, paper: str = "a4"
    ) -> "OutputChoices":
        """The choices as a user gives them, checked."""
        wanted = f"any of: {', '.join(EXPORTS)}"
        given = [export] if isinstance(export, str) else export
        texts = arguments.several(given, str, "exports", wanted)
        names = [name for text in texts for name in text.lower().replace(",", " ").split()]
        for name in names:
            if name not in EXPORTS:
                raise InputError(f"There is no export {name!r}. Use {wanted}.")
        code = words(arguments.one(language, str, "language", "a code such as en")).code
        if not isinstance(paper, str) or paper.lower() not in PAPERS:
            raise InputError(f"There is no paper size {paper!r}. Use {' or '.join(PAPERS)}.")
        return cls(tuple(dict.fromkeys(names)), code, paper.lower())


def render_outputs(assessment: Assessment, choices: OutputChoices) -> dict[str, bytes]:
    """The content of each file, by its name. With no plan, nothing is exported."""
    harvest, sharing = assessment.harvest, assessment.sharing
    landmarks, say = Landmarks(harvest.field), words(choices.language)
    journey = Journey(harvest, landmarks, sharing.machine_of)
    files = record_files(harvest.instance, harvest.result) | geojson(journey)
    files[SUMMARY_FILE] = summary_json(assessment)
    if assessment.rehearsal is None:
        return files | {REPORT_FILE: field_page(harvest.field, say, harvest).encode()}
    pages = sheets(harvest, landmarks, sharing, assessment.rehearsal.rules, say)
    files[REPORT_FILE] = report_page(assessment, landmarks, pages, say).encode()
    for name in choices.exports:
        files |= _pdfs(pages, choices.paper) if name == "pdf" else _WRITERS[name](journey)
    return files


def record_files(instance: Instance, result: Result) -> dict[str, bytes]:
    """The two files that even a block with no geometry has."""
    return {INSTANCE_FILE: to_json(instance).encode(), PLAN_FILE: to_json(result).encode()}


def output_names(exports: Sequence[str], out: Path) -> list[str]:
    """The names that a run with these exports may write, or overwrite, in `out`."""
    names = [*_ALWAYS, *(name for kind in exports for name in _FILES.get(kind, [f"plan.{kind}"]))]
    return names + [path.name for path in out.glob("sheet-machine-*.pdf") if "pdf" in exports]


def _pdfs(pages: Iterable[Sheet], paper: str) -> dict[str, bytes]:
    from vendange._outputs.sheet.pdf import sheet_pdf

    return {
        f"sheet-machine-{page.machine}.pdf" if page.machine else "sheet.pdf": sheet_pdf(page, paper)
        for page in pages
    }
