import pytest

from tests.outputs.harvests import driven, plain, trip, vineyard
from vendange import InputError
from vendange._common.words.catalogue import message_of, words
from vendange._solving.own_plan import read_own_plan


@pytest.fixture
def read(tmp_path):
    def trips(text, harvest=None, encoding="utf-8"):
        (tmp_path / "own.csv").write_bytes(text.encode(encoding))
        return read_own_plan(tmp_path / "own.csv").trips((harvest or plain()).instance)

    return trips


def test_directions_left_out_go_up_and_down_from_the_nearer_end(read):
    assert read("trip,mode,row\n1,selective,1\n1,selective,4\n2,mixed,2\n2,mixed,3\n") == [
        trip("selective", "1> 4<"),
        trip("mixed", "2> 3<"),
    ]


def test_a_direction_that_is_given_is_kept(read):
    text = "trip,mode,row,direction\n1,mixed,1,\n1,mixed,2,forward\n1,mixed,3,forward\n"

    assert [step.direction for step in read(text)[0].passes[1:]] == ["forward", "forward"]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_table_as_a_spreadsheet_saves_it(read, encoding):
    text = "Été;;\r\n\r\nRow;TRIP;Mode\r\n1;1;Selective\r\n4;;\r\n;;\r\n2;2;sans tri\r\n3;;\r\n"

    assert read(text, encoding=encoding) == [trip("selective", "1> 4<"), trip("mixed", "2> 3<")]


def test_a_name_that_a_spreadsheet_has_changed_is_found_if_only_one_row_fits(read):
    harvest = driven(vineyard(["01", "2", "N3", "04", "004"]))

    (found,) = read("trip,mode,row\n1,mixed,1\n,,2.0\n,,n3\n,,4\n", harvest)

    assert [step.row for step in found.passes] == ["01", "2", "N3", "4"]


def test_a_rows_name_stands_for_all_its_parts(read):
    harvest = driven(vineyard("12"), hopper=110)

    assert read("trip,mode,row\n1,mixed,1\n1,mixed,2\n", harvest) == [
        trip("mixed", "1_(1/2)> 1_(2/2)> 2_(2/2)< 2_(1/2)<")
    ]


def test_a_trip_empties_at_the_bin_given_or_else_the_nearest(read):
    harvest = driven(vineyard(bins=[(-5, -10), (10, 112)]))

    trips = read("trip,mode,row,bin\n1,mixed,1,\n2,mixed,2,2\n", harvest)

    assert [(trip.from_bin, trip.to_bin) for trip in trips] == [(0, 1), (1, 1)]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("trip,row\n1,1\n", "has no column mode"),
        ("trip,mode,row\n", "no line under its header"),
        ("trip,mode,row\n1,fast,1\n", "line 2 has the mode 'fast'. Use selective or mixed"),
        ("trip,mode,row\n,mixed,1\n", "line 2 has no trip"),
        ("trip,mode,row\n1,mixed,1\n2,,2\n", "line 3 has no mode"),
        ("trip,mode,row\n1,mixed,\n", "line 2 has no row"),
        ("trip,mode,row\n1,mixed,1\n1,selective,2\n", "line 3 gives trip 1 the mode 'selective'"),
        ("trip,mode,row\n1,mixed,1\n2,mixed,2\n1,mixed,3\n", "line 4 goes back to trip 1"),
        ("trip,mode,row,direction\n1,mixed,1,up\n", "Use forward or backward"),
        ("trip,mode,row,bin\n1,mixed,1,0\n", "has the bin '0'"),
        ("trip,mode,row,bin\n1,mixed,1,2\n", "empties at bin 2, but the block has 1"),
    ],
)
def test_a_table_that_cannot_be_understood_names_its_line(read, text, message):
    with pytest.raises(InputError, match=f"own.csv.*{message}"):
        read(text)


@pytest.mark.parametrize("encoding", ["utf-8", "cp1252"])
@pytest.mark.parametrize(
    "header",
    ["tournée;mode;rang;sens", "TOURNEE;Mode;Rangs;Sens", "N° de tournée;mode;N° rang;sens"],
)
def test_a_table_typed_in_french(read, header, encoding):
    text = (
        f"{header}\n1;Avec tri;1;retour\n;sélectif;4;\n2;mélangé;2;à l’aller\n;sans tri;3;aller\n"
    )

    assert read(text, encoding=encoding) == [trip("selective", "1< 4>"), trip("mixed", "2> 3>")]


def test_a_column_that_is_headed_twice_is_refused_unless_one_has_the_very_name(read):
    assert read("rang,trip,mode,row\n9,1,mixed,1\n") == [trip("mixed", "1>")]
    with pytest.raises(InputError, match="two columns"):
        read("tournée;mode;rang;rangs\n1;sans tri;1;2\n")


def test_a_wrong_mode_is_told_in_french(read):
    with pytest.raises(InputError) as caught:
        read("tournée;mode;rang\n1;vite;1\n")

    told = words("fr").tell(message_of(caught.value)).replace("\u00a0", " ")
    assert told.endswith("la ligne 2 a mode = « vite ». Écrivez « avec tri » ou « sans tri ».")


def test_whole_numbers_that_a_spreadsheet_gave_decimals_are_the_same(read):
    text = "tournée;mode;rang;benne\n1,00;sans tri;1,00;1,00\n1;sans tri;2;1\n"

    assert read(text) == [trip("mixed", "1> 2<")]
