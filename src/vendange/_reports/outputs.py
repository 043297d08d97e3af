"""Every file that a plan gives."""

from collections.abc import Callable, Iterable, Sequence
from os import PathLike
from pathlib import Path

from vendange._common.errors import InputError
from vendange._common.writing import write_files
from vendange._model.files import to_json
from vendange._planning.harvest import Harvest
from vendange._planning.own_plan import read_own_plan
from vendange._reports.exports.geojson import geojson
from vendange._reports.exports.gpx import gpx
from vendange._reports.exports.isoxml import isoxml
from vendange._reports.exports.kml import kml
from vendange._reports.exports.legs import Journey
from vendange._reports.exports.shapefile import shapefile
from vendange._reports.exports.table import table
from vendange._reports.languages import words
from vendange._reports.report import field_page, report_page
from vendange._reports.sheet import Sheet, machine_of_trips, sharing, sheets
from vendange._reports.site import Site

_WRITERS: dict[str, Callable[[Journey], dict[str, bytes]]] = {
    "kml": kml, "gpx": gpx, "shp": shapefile, "isoxml": isoxml, "csv": table,
}  # fmt: skip
EXPORTS = (*_WRITERS, "pdf")
PAPERS = ("a4", "letter")

_ALWAYS = ("instance.json", "plan.json", "plan.geojson", "report.html")
_FILES = {
    "shp": [f"plan.{suffix}" for suffix in ("shp", "shx", "dbf", "prj", "cpg")],
    "isoxml": ["TASKDATA/TASKDATA.XML"],
    "pdf": ["sheet.pdf"],
}


def check_choices(
    exports: str | Iterable[str] = (),
    language: str = "en",
    paper: str = "a4",
    own_plan: str | PathLike[str] | None = None,
) -> list[str]:
    """Raise `InputError` now for what would fail after solving. Returns the exports' names."""
    given = [exports] if isinstance(exports, str) else exports
    names = [name for text in given for name in text.lower().replace(",", " ").split()]
    for name in names:
        if name not in EXPORTS:
            raise InputError(f"There is no export {name!r}. Use any of: {', '.join(EXPORTS)}.")
    words(language)
    if paper.lower() not in PAPERS:
        raise InputError(f"There is no paper size {paper!r}. Use {' or '.join(PAPERS)}.")
    if own_plan is not None:
        read_own_plan(Path(own_plan))
    return list(dict.fromkeys(names))


def render_outputs(
    harvest: Harvest,
    exports: str | Iterable[str] = (),
    *,
    language: str = "en",
    paper: str = "a4",
    own_plan: str | PathLike[str] | None = None,
) -> dict[str, bytes]:
    """The content of each file that `write_outputs` would write, by its name."""
    names = check_choices(exports, language, paper)
    site, shared = Site(harvest.field), sharing(harvest)
    journey = Journey(harvest, site, machine_of_trips(shared))
    files = {
        "instance.json": to_json(harvest.instance).encode(),
        "plan.json": to_json(harvest.result).encode(),
        **geojson(journey),
    }
    if not harvest.result.trips:
        return files | {"report.html": field_page(harvest.field, harvest).encode()}
    pages = sheets(harvest, site, shared, words(language))
    files["report.html"] = report_page(harvest, site, shared, pages, own_plan).encode()
    for name in names:
        files |= _pdfs(pages, paper) if name == "pdf" else _WRITERS[name](journey)
    return files


def write_outputs(
    harvest: Harvest,
    out: str | PathLike[str],
    exports: str | Iterable[str] = (),
    *,
    language: str = "en",
    paper: str = "a4",
    own_plan: str | PathLike[str] | None = None,
    inputs: Iterable[Path] = (),
) -> list[Path]:
    """Write instance.json, plan.json, plan.geojson, report.html and any exports into `out`.

    With no plan, the report says why and nothing is exported.

    Parameters
    ----------
    exports
        Any of `kml`, `gpx`, `shp`, `isoxml`, `csv` and `pdf`, as a list or with commas.
    language, paper
        Of the driver's sheet: `en` or `fr`, and `a4` or `letter`.
    own_plan
        A CSV of the grower's own plan, to be compared in the report.
    inputs
        Files that must not be overwritten.

    Returns
    -------
    list of Path
        The files written.
    """
    files = render_outputs(harvest, exports, language=language, paper=paper, own_plan=own_plan)
    targets = {Path(out, name): content for name, content in files.items()}
    write_files(targets, [*inputs, *([Path(own_plan)] if own_plan else [])])
    return list(targets)


def output_names(exports: Sequence[str], out: Path) -> list[str]:
    """The names that a run with these exports may write, or overwrite, in `out`."""
    names = [*_ALWAYS, *(name for kind in exports for name in _FILES.get(kind, [f"plan.{kind}"]))]
    return names + [path.name for path in out.glob("sheet-machine-*.pdf") if "pdf" in exports]


def left_over(out: Path, written: Iterable[Path]) -> str | None:
    """A warning if `out` holds exports that this run did not write, lest a driver follow them."""
    found = {out / name for name in output_names(EXPORTS, out) if (out / name).exists()}
    found -= set(written)
    if not found:
        return None
    names = ", ".join(sorted(str(path.relative_to(out)) for path in found))
    return f"{out}: still holds {names}, not from this plan. Remove or export again what is old."


def _pdfs(pages: Iterable[Sheet], paper: str) -> dict[str, bytes]:
    from vendange._reports.pdf import sheet_pdf

    return {
        f"sheet-machine-{page.machine}.pdf" if page.machine else "sheet.pdf": sheet_pdf(page, paper)
        for page in pages
    }
