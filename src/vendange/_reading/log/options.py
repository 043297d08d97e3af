"""What a log may leave open."""

from dataclasses import dataclass

from vendange._common.settings import SettingList, choice, setting, words
from vendange._reading.options import crs_name, encoding_name

LOG = "Reading the log"
DAY_FIRST, MONTH_FIRST = "day-first", "month-first"


@dataclass(frozen=True, kw_only=True)
class LogOptions(SettingList):
    """Each is a flag of `review` and `replan`, and a keyword of those functions."""

    # fmt: off
    time_column: tuple[str, ...] | None = setting(
        LOG, "COLUMN[,COLUMN]", words, "The column of times, or those of the date and the time.")
    dates: str | None = setting(
        LOG, f"{DAY_FIRST}|{MONTH_FIRST}", choice(DAY_FIRST, MONTH_FIRST),
        "How to read 5/3/2024, where the log does not show it.")
    crs: str | None = setting(
        LOG, "CRS", crs_name, "The system of a file that names none, such as EPSG:2154.")
    log_crs: str | None = setting(
        LOG, "CRS", crs_name, "The system of the log, whatever the file says.")
    encoding: str | None = setting(
        LOG, "NAME", encoding_name, "The encoding of text that is not Unicode.")
    decimal: str | None = setting(
        LOG, "point|comma", choice("point", "comma"), "The decimal mark, where it is in doubt.")
    # fmt: on
