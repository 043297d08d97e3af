import pytest

from vendange import InputError
from vendange._common.text import decode, known_encoding, to_degrees, to_number


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-32", "cp1252"])
def test_text_is_decoded_without_being_told_how(encoding):
    assert decode("rang;Cœur d'été".encode(encoding), "f", None, []) == "rang;Cœur d'été"


def test_a_guess_at_windows_1252_is_reported():
    notes = []
    decode("été".encode("cp1252"), "f.csv", None, notes)
    assert "--encoding" in str(notes[0])


@pytest.mark.parametrize("encoding", ["utf-8", "cp1252"])
@pytest.mark.parametrize("line", ["1;43°06'36\"N;3°06'36\"E", "Été-1;3,123456;43,123456"])
def test_a_table_full_of_accents_or_degree_signs_is_ordinary(line, encoding):
    text = "rang;lat;lon\n" + f"{line}\n" * 8
    assert decode(text.encode(encoding), "f", None, []) == text


@pytest.mark.parametrize(("text", "encoding"), [("Северный участок", "cp1251"), ("葡萄园", "gbk")])
def test_another_script_is_not_guessed_but_can_be_named(text, encoding):
    with pytest.raises(InputError, match="--encoding"):
        decode(text.encode(encoding), "f", None, [])
    assert decode(text.encode(encoding), "f", encoding, []) == text


@pytest.mark.parametrize(
    ("declared", "name"),
    [("ANSI 1251", "cp1251"), ("88591", "iso8859-1"), ("UTF-8\n", "utf-8"), ("zlib", None)],
)
def test_encodings_are_known_as_files_declare_them(declared, name):
    assert known_encoding(declared) == name


@pytest.mark.parametrize(
    ("text", "mark", "number"),
    [
        ("1 234,5", ",", 1234.5), ("1,234.5", ".", 1234.5), ("−0,5", ",", -0.5),
        ("1'234.5", ".", 1234.5), ("5.3E+01", ".", 53), ("12,34.5", ".", None),
        ("1_000", ".", None), ("1e999", ".", None),
    ],
)  # fmt: skip
def test_numbers(text, mark, number):
    assert to_number(text, mark) == number


@pytest.mark.parametrize(
    ("text", "degrees"),
    [("0°30'36\"W", -0.51), ("-0 30.6", -0.51), ("43,5°", 43.5), ("3.5 O", None), ("N 3 S", None)],
)
def test_angles(text, degrees):
    assert to_degrees(text) == pytest.approx(degrees)
