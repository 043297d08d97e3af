"""What `lay_out` and a field accept, and how they show themselves."""

import numpy as np
import pytest
from shapely.affinity import translate

from tests.field.made_up import row, square, vineyard
from vendange import InputError, Machine, Pass, Trip, lay_out
from vendange._common.words.catalogue import Message

BLOCK = vineyard(square(4), a=[(0, 50)])


@pytest.fixture(scope="module")
def field():
    return lay_out(BLOCK)


@pytest.mark.parametrize(
    "call",
    [
        lambda field: lay_out("rows.geojson"),
        lambda field: lay_out(field),
        lambda field: lay_out(BLOCK, {"hopper": 900}),
        lambda field: lay_out(BLOCK, 0),
        lambda field: lay_out(BLOCK, margin=None),
        lambda field: lay_out(BLOCK, margin=float("nan")),
        lambda field: Machine(hopper="960kg"),
        lambda field: Machine(headland=np.nan),
        lambda field: Machine().seconds("400", 100, 1),
        lambda field: field.instance(None),
        lambda field: field.instance("50%", margin=[0.1]),
        lambda field: field.instance("50%", objective="speed"),
        lambda field: field.instance("50%", drive_back="no"),
        lambda field: field.strip(["1"]),
        lambda field: field.totals("trip 1"),
        lambda field: field.totals(Trip("mixed", ["1"])),
        lambda field: field.drive(None),
        lambda field: field.drive([[Pass("1", "forward")]]),
    ],
)
def test_a_wrong_argument_is_an_input_error(field, call):
    with pytest.raises(InputError):
        call(field)


def test_numpy_numbers_are_taken():
    field = lay_out(BLOCK, Machine(hopper=np.int64(500)), margin=np.float32(0.25))

    assert (field.machine.hopper, field.margin) == (500, 0.25)
    assert field.strip(np.int64(2)).row == "2"
    assert field.instance("0", drive_back=np.False_).head_to_tail is None
    assert field.machine.seconds(np.float32(400), np.int64(100), np.int8(1)) == 510


def test_a_vineyard_and_a_field_show_themselves_in_a_line(field):
    assert repr(BLOCK) == "<Vineyard 'made-up': 4 row(s), 400 m of vines, 1 bin(s), 0 warning(s)>"
    assert repr(field).startswith("<Field 'made-up': 4 strip(s), 0.10 ha, 400 kg, at most 200 kg")


def test_notes_and_warnings_keep_their_facts():
    rows = [*square(3), row("gappy", 7.5, (0, 40), (45, 100)), row("twin", 0.1)]
    field = lay_out(vineyard(rows, bins=[(3.7, 50)]), Machine(hopper=20))

    said = (*field.remarks.notes, *field.remarks.warnings)

    assert all(isinstance(message, Message) for message in said)
    assert {"missing_vines", "heavy_rows_cut", "rows_clash"} <= {message.key for message in said}


@pytest.mark.parametrize("moves_first", [False, True])
def test_a_field_with_another_bin_poses_what_a_fresh_one_would(field, moves_first):
    field.instance("50%")
    first = translate(field.bins[0], 3) if moves_first else field.bins[0]
    bins = (first, translate(first, 2, -1))

    fresh = lay_out(BLOCK).with_bins(bins, keep_heads=True)

    assert field.with_bins(bins, keep_heads=True).instance("50%") == fresh.instance("50%")
