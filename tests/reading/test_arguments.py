import io
from contextlib import suppress
from dataclasses import fields

import numpy as np
import pytest
from pyproj import CRS
from shapely import Point

from tests.made_up_block import LON_LAT, ROWS, ZONES, save
from vendange import InputError, read_vineyard
from vendange._common.words.catalogue import Message
from vendange._reading.options import ReadingOptions

ODD_VALUES = [
    object(), True, 1j, b"rows", float("nan"), 10**400, [], [()], [[None]], (1.0,), (1.0, 2.0, 3.0),
    [(1.0, 2.0, 3.0)], {}, {1: 2}, {1}, np.zeros((2, 2, 2)), Point(), Point, CRS, len,
    io.StringIO("a"), "\ud800", "a" * 5000,
]  # fmt: skip


@pytest.mark.parametrize("name", [item.name for item in fields(ReadingOptions)])
def test_an_argument_of_the_wrong_type_raises_nothing_but_an_input_error(name):
    given = {"rows": ROWS, "zones": ZONES, "crs": "local"}
    with pytest.raises(InputError, match=name.strip("_").replace("_", "-")):
        read_vineyard(**given | {name: object()})
    for value in ODD_VALUES:
        with suppress(InputError):
            read_vineyard(**given | {name: value})


def test_settings_take_numpy_numbers():
    options = ReadingOptions.of(
        spacing=np.float32(2.4),
        yield_=np.int64(8),
        block=np.int32(4),
        crs=np.int64(2154),
        a_values=np.array([1, 2]),
        bin=np.array([[3.1, 43.3], [3.2, 43.4]]),
    )
    assert (options.spacing, options.yield_, options.block, options.crs) == (2.4, 8, "4", "2154")
    assert (options.a_values, options.bin) == (("1", "2"), ((3.1, 43.3), (3.2, 43.4)))


def test_notes_and_warnings_are_messages_that_name_no_folder(tmp_path):
    rows = save(tmp_path / "rows.zip", ROWS)
    block = read_vineyard(rows, save(tmp_path / "zones.kml", ZONES, LON_LAT), bin=(3.08, 43.11))
    said = block.remarks.notes + block.remarks.warnings
    assert all(isinstance(message, Message) for message in said)
    assert {m.facts.get("file") for m in said} >= {"rows.zip", "zones.kml"}
    assert not any(tmp_path.name in str(message) for message in said)
