"""What a raster measures: which band, and which of its cells."""

import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path, PurePosixPath
from typing import Any

import numpy as np

from vendange._common.arrays import Floats
from vendange._common.errors import InputError
from vendange._common.settings import as_given, flag
from vendange._common.text import file_name, folded, listed
from vendange._common.words.catalogue import Message, message_of
from vendange._gis import formats
from vendange._gis.features import LAYER, Reading
from vendange._gis.rasters import Band, Raster, Window, is_raster, zipped_names
from vendange._gis.vectors import layer_files
from vendange._reading import vocabulary

# Each index is (near infrared − this band) / (near infrared + this band).
_INDICES = {"ndvi": "red", "ndre": "red edge"}
_MOST_CLASSES = 20
_COLOURS = ("red", "green", "blue")
# What programs fill the ground outside a clipped image with, apart from 0.
_USUAL_FILLS = (-999, -128, -127, -99, -9, -1, 99, 127, 255, 999, 9999, 32767, 65535, 99999)
# For each kind of mask, the cells that it hides: cloud, its shadow, snow, or no image at all.
_HIDES: dict[str, Callable[[Any], Any]] = {
    "scene classes": lambda cells: np.isin(cells, (0, 1, 3, 8, 9, 10, 11)),
    "sentinel bits": lambda cells: np.nan_to_num(cells).astype(np.int64) & 0b11 << 10 != 0,
    "landsat bits": lambda cells: np.nan_to_num(cells).astype(np.int64) & 0b111111 != 0,
    "clear": lambda cells: ~(cells > 0),
    "chance": lambda cells: (cells > 50) | ((cells > 0.5) & (cells < 1)),
    "cloud": lambda cells: cells > 0,
}


@dataclass(frozen=True, slots=True)
class RasterFile:
    """A raster's own file, or a `member` of a zip."""

    path: Path
    member: PurePosixPath | None = None


def find_raster(source: Any, role: str, conditions: tuple[str, ...] = ()) -> RasterFile | None:
    """The raster that `source` is or holds. In a zip, features come first unless it is picked."""
    if is_raster(source):
        return RasterFile(Path(source))
    names = zipped_names(source)
    rasters = _rasters(names)
    asked = {re.sub(r"\s*=\s*", "=", condition).casefold() for condition in conditions}
    picked = [name for name in rasters if f"{LAYER}={name.stem}".casefold() in asked]
    has_features = any(name.suffix.lower() != ".json" for name in layer_files(names))
    if not rasters or (has_features and not picked):
        return None
    if not picked and not asked and len(rasters) > 1:
        picked = [n for n in rasters if (vocabulary.role_by_name(n.stem) or "").strip("_") == role]
    found = picked if picked or asked else rasters
    if len(found) != 1:
        raise InputError(
            Message(
                "several_rasters",
                source=source,
                names=listed(name.stem for name in rasters),
                picking=_picking(rasters[0], role),
            )
        )
    return RasterFile(Path(source), found[0])


def holds_only_rasters(source: Any) -> bool:
    """Whether `source` is a raster, or a zip with no features but with a raster."""
    names = zipped_names(source)
    return is_raster(source) or bool(_rasters(names) and not layer_files(names))


@contextmanager
def telling_of_rasters(source: Any, role: str, reading: Reading) -> Iterator[None]:
    """While a zip's features are read: say, whatever comes of it, that it holds a raster too."""
    unread = [
        Message("raster_not_read", raster=name.name, choice=_picking(name, role))
        for name in _rasters(zipped_names(source))[:1]
    ]
    try:
        yield
    except InputError as error:
        if unread:
            raise InputError(
                Message("two_sentences", first=message_of(error), second=unread[0])
            ) from error
        raise
    reading.notes.extend(unread)


def _rasters(names: list[PurePosixPath]) -> list[PurePosixPath]:
    return [name for name in names if name.suffix.lower() in formats.RASTERS]


def _picking(name: PurePosixPath, role: str) -> Message:
    return as_given(f"{role}_where", f"{LAYER}={name.stem}")


@dataclass(frozen=True, slots=True)
class Measure:
    """One of a raster's `bands`, or the index of two, wherever its `masks` show it clear.

    `fills` are stored values that mean no data, though the file does not say so.
    """

    raster: Raster
    bands: tuple[Band, ...]
    masks: tuple[Band, ...]
    fills: tuple[float, ...]

    def read(self, window: Window) -> Any:
        """Its cells, with NaN where there is no value. A single band is as stored."""
        first, *second = (self._stored(band, window) for band in self.bands)
        if second:
            infrared, visible = (
                cells * np.float32(band.scale) + np.float32(band.offset)
                for cells, band in zip((first, *second), self.bands, strict=True)
            )
            light = infrared + visible
            # Where no light at all came back, there is no image.
            first = np.divide(infrared - visible, light, out=light * np.nan, where=light > 0)
        for mask in self.masks:
            hides = _HIDES[_cloud_kind(mask) or "clear"]
            first[hides(self.raster.dataset.read(mask.number, window=window))] = np.nan
        return first

    @property
    def name(self) -> str:
        """What is measured, as far as the bands say. Each index that is made is one of vigour."""
        band, *second = self.bands
        return "vigour" if second else band.description or band.colour

    def scaled(self, values: Floats) -> Floats:
        """What `read` gave, as it was measured."""
        band = self.bands[0]
        return values * band.scale + band.offset if len(self.bands) == 1 else values

    def _stored(self, band: Band, window: Window) -> Any:
        cells = self.raster.stored(band, window)
        cells[np.isin(cells, np.clip(self.fills, -1e30, 1e30).astype(np.float32))] = np.nan
        return cells


def measure_in(
    raster: Raster, wanted: str | None, band_flag: str, nodata: float | None, reading: Reading
) -> Measure:
    """The band that `band_flag` names by number or description, the only one, or else NDVI."""
    bands, masks = _bands_and_masks(raster)
    chosen = _named(bands, wanted) or _index(bands, wanted, band_flag)
    is_picture = _is_picture(bands)
    if is_picture:
        picture = Message("colour_picture", file=file_name(raster.source))
        if not chosen:
            raise InputError(picture)
        reading.warnings.append(picture)
    if not chosen:
        names = (f"{band.number} ({band.description or band.colour})" for band in bands)
        raise InputError(
            Message(
                "several_bands",
                source=raster.source,
                bands=listed(names, 20),
                flag=band_flag,
                infrared=bands[:4][-1].number,
                red=bands[0].number,
            )
        )
    if len(chosen) == 2:
        infrared, visible = (band.number for band in chosen)
        file, index = file_name(raster.source), folded(wanted or "ndvi")[:4].upper()
        reading.notes.append(Message("index_made", file=file, index=index, a=infrared, b=visible))
    if clouds := [mask.description for mask in masks if _cloud_kind(mask) and mask not in chosen]:
        reading.notes.append(Message("cloud_left_out", file=file_name(raster.source), bands=clouds))
    # GDAL's own mask heeds only one of a mask, a nodata value and an alpha band, if any.
    fills = (nodata, *map(raster.nodata, chosen))
    return Measure(
        raster,
        chosen,
        masks=tuple(mask for mask in masks if mask not in chosen),
        fills=tuple(fill for fill in fills if fill is not None),
    )


def _bands_and_masks(raster: Raster) -> tuple[list[Band], list[Band]]:
    every = raster.bands()
    masks = [band for band in every if _kind(band) == "mask" or _cloud_kind(band)]
    return [band for band in every if band not in masks] or every, masks


def _cloud_kind(band: Band) -> str | None:
    name = folded(band.description[:100])
    return next((k for k, words in vocabulary.CLOUD_BANDS.items() if re.search(words, name)), None)


def _kind(band: Band) -> str | None:
    """What a band is, by its description first: a fourth band is often marked alpha by default."""
    name = folded((band.description or band.colour)[:100])
    kinds = (kind for kind, pattern in vocabulary.BANDS.items() if re.search(pattern, name))
    return next(kinds, "mask" if band.colour == "alpha" else None)


def _named(bands: list[Band], wanted: str | None) -> tuple[Band, ...]:
    if wanted is None and len(bands) == 1:
        return (bands[0],)
    for band in bands:
        if folded(wanted or "ndvi") in (str(band.number), folded(band.description or band.colour)):
            return (band,)
    return ()


def _index(bands: list[Band], wanted: str | None, band_flag: str) -> tuple[Band, ...]:
    """The near infrared band and the other one of an index of vigour."""
    index, *numbers = folded(wanted or "ndvi").split() or [""]
    if index not in _INDICES or (wanted is None and band_flag != flag("quality_column")):
        return ()
    if numbers:
        found = [[band for band in bands if str(band.number) == number] for number in numbers]
    else:
        # Colours that a program gave by default mean nothing among bands that have names.
        named = [band for band in bands if band.description] or bands
        kinds = ("near infrared", _INDICES[index])
        found = [[band for band in named if _kind(band) == kind] for kind in kinds]
    return tuple(one[0] for one in found) if list(map(len, found)) == [1, 1] else ()


def picture_bands(raster: Raster) -> tuple[list[Band], list[Band]]:
    """The red, green and blue bands, or else one to show in grey; and the masks."""
    bands, masks = _bands_and_masks(raster)
    masks = [mask for mask in masks if not _cloud_kind(mask)]
    by_name = {folded(band.description or band.colour): band for band in bands}
    if all(colour in by_name for colour in _COLOURS):
        return [by_name[colour] for colour in _COLOURS], masks
    return bands[:3] if len(bands) >= 3 else bands[:1], masks


def is_photograph(raster: Raster) -> bool:
    """Whether a raster is only to be looked at, since it measures nothing."""
    return _is_picture([band for band in raster.bands() if _kind(band) != "mask"])


def _is_picture(bands: list[Band]) -> bool:
    """Whether the bands are the red, green and blue of a photograph or of a painted map."""
    names = tuple(folded(band.description) for band in bands)
    are_plain = all(re.fullmatch(r"|(band|layer|bande|banda) \d+", name) for name in names)
    are_coloured = {band.colour for band in bands} == set(_COLOURS)
    are_bytes = all(band.kind == np.uint8 for band in bands)
    is_said = set(names) in (set(_COLOURS), set("rgb"))
    return len(bands) == 3 and (is_said or (are_plain and (are_coloured or are_bytes)))


def without_fill(measure: Measure, stored: Floats, reading: Reading) -> Measure | None:
    """The measure without a fill that its `stored` values show, if they show one.

    That is a value far beyond all the others: either a customary one, or very far indeed.
    """
    values = np.unique(stored[~np.isnan(stored)])
    if len(values) < 2 or len(measure.bands) > 1:
        return None
    for fill, others in ((values[-1], values[:-1]), (values[0], values[1:])):
        gap, size = np.abs(others - fill).min(), np.abs(others).max()
        is_usual = fill in _USUAL_FILLS and gap > max(2 * np.ptp(others), size)
        # -1, 0 and 1 are as likely the codes of classes.
        is_a_class = abs(fill) < 10 and (values % 1 == 0).all()
        if size and not is_a_class and (is_usual or (abs(fill) > 999 and gap > 20 * size)):
            file = file_name(measure.raster.source)
            reading.warnings.append(Message("fill_left_out", file=file, value=float(fill)))
            return replace(measure, fills=(*measure.fills, float(fill)))
    return None


def warn_of_fills(measure: Measure, under_rows: Floats, reading: Reading) -> None:
    """Point out the stored values that are often a fill, but may have been measured."""
    band, file = measure.bands[0], file_name(measure.raster.source)
    values = np.unique(under_rows[~np.isnan(under_rows)])
    if band.colour == "palette" and len(values) > 2:
        reading.warnings.append(Message("colour_table", file=file))
    # Among yes and no, or classes on both sides of it, 0 is a class too.
    are_signed = (values % 1 == 0).all() and (values < 0).any() and np.abs(values).max() < 10
    if are_signed or set(values) in ({0, 1}, {0, 255}):
        return
    suspects = [0.0, *_odd_ends(values)]
    if band.kind.kind in "iu" and len(measure.bands) == 1:
        suspects.append(float(np.iinfo(band.kind).max))
    for value in dict.fromkeys(suspects):
        if (share := float(np.mean(under_rows == value))) > 0.005:
            reading.warnings.append(Message("fill_measured", file=file, value=value, share=share))


def _odd_ends(values: Floats) -> Iterator[float]:
    """The least and the greatest of some sorted values, if it is customary as a fill or apart."""
    ends = ((values[0], values[1:]), (values[-1], values[:-1])) if len(values) > 1 else ()
    for end, others in ends:
        is_apart = np.abs(others - end).min() > np.ptp(others)
        is_unlike = len(others) > _MOST_CLASSES or end < 0 < others.min()
        if end in _USUAL_FILLS or (is_apart and is_unlike):
            yield float(end)
