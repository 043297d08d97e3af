"""A CSV that a spreadsheet in the reader's language opens with a double click."""

import csv
import io
from collections.abc import Iterable, Mapping, Sequence

from vendange._common.words.catalogue import Words


def csv_bytes(
    columns: Sequence[str],
    lines: Iterable[Mapping[str, object]],
    say: Words,
    *,
    quotes_text: bool = False,
) -> bytes:
    """Those `columns` of some lines, each headed by its `csv_` phrase."""

    class Figure(float):
        """Still a number to the writer, which would put a text in quotes."""

        def __str__(self) -> str:
            return say.number(float(self), "")

    text = io.StringIO()
    writer = csv.writer(
        text,
        delimiter=say("csv_separator"),
        quoting=csv.QUOTE_NONNUMERIC if quotes_text else csv.QUOTE_MINIMAL,
    )
    writer.writerow(say(f"csv_{name}") for name in columns)
    for line in lines:
        cells = (line.get(name, "") for name in columns)
        writer.writerow(Figure(cell) if isinstance(cell, float) else cell for cell in cells)
    # Without the byte-order mark Excel garbles accents.
    return text.getvalue().encode("utf-8-sig")
