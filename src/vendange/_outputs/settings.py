"""What to write of a plan, and in which language."""

# ruff: noqa: RUF009 (`setting` returns a dataclass field)

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from vendange._common import settings as kinds
from vendange._common.errors import InputError
from vendange._common.settings import SettingList, choice, setting
from vendange._common.words.catalogue import ENGLISH, Message, words

OUTPUTS = "Outputs"
MEASURED_FILE, MEASURED_FORMAT = "measured.toml", "vendange-measured/1"
PAPERS = ("a4", "letter")
EXPORTS = ("kml", "gpx", "shp", "isoxml", "csv", "pdf")


def _exports(value: Any) -> str:
    names = " ".join(kinds.words(value)).lower().split()
    for name in names:
        if name not in EXPORTS:
            raise InputError(Message("export_unknown", name=name, known=EXPORTS))
    return ",".join(names)


@dataclass(frozen=True, kw_only=True)
class Outputs(SettingList):
    """The folder, the exports, and how they are worded."""

    # fmt: off
    out: Path | None = setting(
        OUTPUTS, "DIR", kinds.path, "The folder to write to.")
    export: tuple[str, ...] = setting(
        OUTPUTS, "LIST", _exports,
        "Any of kml, gpx, shp, isoxml, csv and pdf, with commas.", repeats=True)
    language: str = setting(
        OUTPUTS, "CODE", lambda code: words(kinds.text(code)).code,
        "Of the report and the driver's sheet: en or fr.", ENGLISH)
    paper: str = setting(
        OUTPUTS, "a4|letter", choice(*PAPERS), "Of the driver's sheet.", "a4")
    own_plan: Path | None = setting(
        OUTPUTS, "FILE", kinds.path, "Your own plan as a CSV, to compare with.")
    # fmt: on

    @property
    def exports(self) -> tuple[str, ...]:
        """Each export that is asked for, once."""
        return tuple(dict.fromkeys(kinds.words(",".join(self.export))))
