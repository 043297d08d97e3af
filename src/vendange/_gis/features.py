"""What every vector file and table is read into: shapes, with columns of text."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import chain
from typing import Any, Literal

import numpy as np
import shapely
from numpy.typing import NDArray

from vendange._common.arrays import Floats
from vendange._common.errors import InputError
from vendange._common.text import (
    as_text,
    decimal_mark,
    file_name,
    folded,
    is_blank,
    listed,
    to_number,
)
from vendange._common.words.catalogue import Message
from vendange._gis import limits
from vendange._gis.limits import within_limit

LAYER = "layer"
# The columns of a track that is read as points.
TIME, TRACK = "time", "track id"
# The folders round a layer are the columns `folder`, `folder 2` and so on, from the inside out.
FOLDER = "folder"
LON_LAT = "EPSG:4326"
# The format promises longitude and latitude, but files in metres are common all the same.
LON_LAT_IF_IT_FITS = "?"
# A table or a Python object promises nothing, and headings X and Y do not even say which is east.
UNSTATED, UNSTATED_X_Y = "? unstated", "? x y"
# A Shapefile cuts a column's name to so many letters.
SHAPEFILE_NAME = 10

Objects = NDArray[np.object_]


@dataclass(frozen=True, slots=True)
class Reading:
    """How to read what a file leaves open, and where to say what was done.

    With `fixes`, the file is a log: a track is read as points with a column `time`, and a table
    keeps only the columns that `fixes` chooses, from the first cells of each.
    """

    encoding: str | None = None
    decimal: str | None = None
    notes: list[Message] = field(default_factory=list)
    warnings: list[Message] = field(default_factory=list)
    fixes: Callable[[Mapping[str, Sequence[str]]], Iterable[str]] | None = None


@dataclass(frozen=True, slots=True)
class Features:
    """The features of a file, of all its layers.

    Attributes
    ----------
    shapes
        Shapely geometries in two dimensions; None where a feature has no position.
    crs
        The coordinate system that each one's layer declares; empty where it declares none.
    places
        Each one's position in the file, counted in `unit`s from 1.
    mark
        The decimal mark of the file as a whole, if it shows one.
    hidden
        Columns that count only when asked for by name, such as a database's own numbering.
    numbered_by_layer
        Whether `places` start again in each of several layers.
    """

    source: str
    shapes: Objects
    columns: Mapping[str, Objects]
    crs: Objects
    places: NDArray[np.int64]
    unit: Literal["feature", "line"] = "feature"
    mark: str | None = None
    hidden: frozenset[str] = frozenset()
    numbered_by_layer: bool = False

    @classmethod
    def of(
        cls, source: str, shapes: Iterable[Any], columns: Mapping[str, Iterable[Any]], crs: str
    ) -> "Features":
        """Features from one layer, once they are known to be within the limits."""
        flat = _objects(shapes)
        within_limit(len(flat), limits.MAX_FEATURES, "features", source)
        vertices = int(shapely.get_num_coordinates(flat).sum())
        within_limit(vertices, limits.MAX_VERTICES, "vertices", source)
        points, owners = shapely.get_coordinates(flat, return_index=True)
        wild = np.flatnonzero(~(np.abs(points) <= limits.MAX_COORDINATE).all(axis=1))
        if len(wild):
            x, y = points[wild[0]]
            raise InputError(
                Message("position_wild", source=source, number=owners[wild[0]] + 1, x=x, y=y)
            )
        if (solid := shapely.has_z(flat) | shapely.has_m(flat)).any():
            flat[solid] = shapely.force_2d(flat[solid])
        flat[shapely.is_empty(flat)] = None
        texts = {as_text(name): _objects(_as_texts(list(cells))) for name, cells in columns.items()}
        systems = _objects([crs] * len(flat))
        return cls(source, flat, texts, crs=systems, places=np.arange(len(flat)) + 1)

    @classmethod
    def joined(cls, source: str, layers: Sequence[tuple[str, "Features"]]) -> "Features":
        """Several named layers as one, with their names in the column `layer`."""
        if len(layers) == 1 and LAYER in layers[0][1].columns:
            return replace(layers[0][1], source=source)
        if not layers:
            raise InputError(Message("no_layer", source=source))
        count = sum(len(part) for _, part in layers)
        names = dict.fromkeys(chain.from_iterable(part.columns for _, part in layers))
        within_limit(count, limits.MAX_FEATURES, "features", source)
        within_limit(count * len(names), limits.MAX_VALUES, "values", source)
        columns = {
            name: np.concatenate([p.columns.get(name, _objects([""] * len(p))) for _, p in layers])
            for name in names
        }
        columns[LAYER] = _objects(as_text(name) for name, part in layers for _ in part.places)
        shapes, crs, places = (
            np.concatenate([getattr(part, key) for _, part in layers])
            for key in ("shapes", "crs", "places")
        )
        vertices = int(shapely.get_num_coordinates(shapes).sum())
        within_limit(vertices, limits.MAX_VERTICES, "vertices", source)
        shown = {name for _, part in layers for name in part.columns.keys() - part.hidden}
        return cls(
            source,
            shapes,
            columns,
            crs,
            places,
            unit=layers[0][1].unit,
            mark=layers[0][1].mark,
            hidden=frozenset(names.keys() - shown),
            numbered_by_layer=len(set(places.tolist())) < count,
        )

    @property
    def file(self) -> str:
        """What notes and warnings call their file."""
        return file_name(self.source)

    def __len__(self) -> int:
        return len(self.shapes)

    def take(self, which: Any) -> "Features":
        """The features that a mask or a list of indices picks."""
        columns = {name: cells[which] for name, cells in self.columns.items()}
        picked = {key: getattr(self, key)[which] for key in ("shapes", "crs", "places")}
        return replace(self, columns=columns, **picked)

    @property
    def noun(self) -> Message:
        """What a message calls one of them."""
        return Message(f"a_{self.unit}")

    def at(self, index: int) -> Message:
        """The file and the feature, to open a message with."""
        return Message("in_file", source=self.source, what=self.which([index]))

    def which(self, some: Any) -> Message:
        """Those that a mask or a list of indices picks, by their numbers in the file."""
        numbers: list[Any] = self.places[some].tolist()
        if self.numbered_by_layer:
            pairs = zip(numbers, self.columns[LAYER][some], strict=True)
            numbers = [Message("number_in_layer", number=n, layer=layer) for n, layer in pairs]
        return Message(f"{self.unit}_numbers", numbers=numbers)

    def filled_columns(self) -> list[str]:
        """The names of the columns in which any of these features has a value."""
        return [n for n, cells in self.columns.items() if n not in self.hidden and any(cells)]

    def find_column(self, name: str) -> str | None:
        """The column of that name, whatever its case, or as a Shapefile cuts it short."""
        for names in (self.filled_columns(), list(self.columns)):
            for spelling in (str, _squeezed):
                for wanted in (name, name[:SHAPEFILE_NAME]):
                    for column in names:
                        if spelling(column) == spelling(wanted):
                            return column
        return None

    def column(self, name: str, flag: str) -> str:
        """The column that `flag` names, or an error that lists those there are."""
        found = self.find_column(name)
        if found is None:
            raise InputError(
                Message(
                    "no_column",
                    source=self.source,
                    name=name,
                    flag=flag,
                    columns=listed(self.filled_columns(), 30),
                )
            )
        return found

    def is_numeric(self, column: str) -> bool:
        """Whether most of the column's values are numbers."""
        cells = [cell for cell in self.columns[column][:2000] if not is_blank(cell)]
        numbers = sum(any(to_number(cell, mark) is not None for mark in ".,") for cell in cells)
        return 2 * numbers > len(cells)

    def numbers(self, column: str, reading: Reading) -> Floats:
        """A column as numbers, with NaN for blanks. Any other text is an error."""
        cells = self.columns[column]
        mark = reading.decimal or decimal_mark(cells) or self.mark
        values = plain_numbers(cells, mark)
        for index in np.flatnonzero(np.isnan(values)).tolist():
            if is_blank(cell := cells[index]):
                continue
            value = to_number(cell, mark or ".")
            if value is None or abs(value) > 1e30:
                raise InputError(
                    Message(
                        "cell_not_a_number",
                        at=self.at(index),
                        column=column,
                        value=cell[:60],
                        mark=mark or ".",
                    )
                )
            if mark is None and "," in cell:
                raise InputError(
                    Message("cell_comma_in_doubt", at=self.at(index), column=column, value=cell)
                )
            values[index] = value
        return values


def plain_numbers(cells: Iterable[str], mark: str | None) -> Floats:
    """The cells that are bare numbers, as nearly all are, and NaN for the rest. It is quick."""
    is_plain = re.compile(rf"-?[0-9]{{1,20}}(?:[{mark or '.'}][0-9]{{0,20}})?").fullmatch
    numbers = (float(cell.replace(",", ".")) if is_plain(cell) else np.nan for cell in cells)
    return np.fromiter(numbers, dtype=float)


def is_unplaced(crs: str) -> bool:
    """Whether a declared system only says, in one of the usual ways, that there is none."""
    return bool(re.match(r'(?i)\s*(LOCAL_CS|ENGCRS|\w+\["Undefined)', crs))


def unit_of(crs: str) -> tuple[str, float]:
    """The name and the metres of the unit of a system that is tied to no place."""
    found = re.search(r'UNIT\["([^"]{0,40})", ?(\d{1,4}(\.\d+)?)[],]', crs)
    is_length = found and crs.lstrip().startswith(("LOCAL_CS", "ENGCRS")) and float(found[2])
    return (found[1], float(found[2])) if found and is_length else ("metres", 1.0)


def _as_texts(cells: list[Any]) -> Iterable[str]:
    """`as_text` of each. A column that is plain text throughout is far quicker."""
    is_plain = set(map(type, cells)) == {str} and (whole := "".join(cells)).isascii()
    return map(str.strip if is_plain and whole.isprintable() else as_text, cells)


def _squeezed(name: str) -> str:
    return folded(name).replace(" ", "") or name


def _objects(items: Iterable[Any]) -> Objects:
    return np.fromiter(items, dtype=object)
