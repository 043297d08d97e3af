import ast
import pickle
import re
import tomllib
from collections import Counter
from pathlib import Path
from string import Formatter

import pytest
from shapely import box

import vendange
from vendange._common.words.catalogue import Message, Words, languages, message_of, words
from vendange._solvers.methods import METHODS

SOURCE = Path(vendange.__file__).parent
FOLDER = SOURCE / "_common" / "words"


def topics(code):
    files = (FOLDER / code).glob("*.toml")
    return {file.stem: tomllib.loads(file.read_text(encoding="utf-8")) for file in files}


def blanks(phrase):
    if isinstance(phrase, dict):
        return set(phrase)
    return {name for _, name, _, _ in Formatter().parse(phrase) if name}


@pytest.mark.parametrize("code", languages())
def test_every_language_has_every_phrase_and_blank(code):
    english, own = topics("en"), topics(code)
    assert set(own) == set(english)
    for topic, phrases in english.items():
        assert set(own[topic]) == set(phrases)
        for key in phrases.keys() - {"helps"}:
            # `what` is an English noun, which a translation words its way round.
            given, wanted = blanks(own[topic][key]), blanks(phrases[key])
            assert given - {"what"} == wanted - {"what"} or key == "cause_at", key
            assert given & {"what"} <= wanted, key


def test_french_has_help_for_every_box():
    assert set(words("fr").phrases["helps"]) == set(words("en").phrases["labels"])


def test_french_numbers_and_plurals():
    say = words("fr")
    assert [say("rows", count=count) for count in (0, 1, 2)] == ["0 rang", "1 rang", "2 rangs"]
    assert words("en")("rows", count=0) == "0 rows"
    assert say("crop_at", tonnes=1234.5, t_ha=7) == "1\u202f234,50 t, à 7,0 t/ha"
    assert say.chance(0.002) == "<1\u00a0%"


def test_an_error_is_told_in_french_with_its_parts():
    with pytest.raises(vendange.InputError) as caught:
        vendange.Project(spacing="0,1")
    assert str(caught.value) == "--spacing is '0,1'. Give a number from 0.5 to 20."
    told = words("fr").tell(message_of(caught.value))
    assert told == "--spacing vaut «\u00a00,1\u00a0». Donnez un nombre de 0,5 à 20."


def test_every_phrase_that_a_page_or_its_scripts_ask_for_exists():
    phrases, asked = words("en").phrases, set()
    for file in [*SOURCE.rglob("*.html"), *SOURCE.rglob("*.js")]:
        asked |= set(re.findall(r'say\("(\w+)"[,)]', file.read_text(encoding="utf-8")))
    assert len(asked) > 100
    assert asked - set(phrases) == set()


def test_no_key_stands_in_two_topics():
    uses = Counter(key for phrases in topics("en").values() for key in phrases)
    assert [key for key, count in uses.items() if count > 1] == []


def test_every_message_in_the_source_has_its_phrase_and_fills_its_blanks():
    phrases, on_page, seen = words("en").phrases, words("en").on_page.phrases, 0
    for file in SOURCE.rglob("*.py"):
        for call in ast.walk(ast.parse(file.read_text(encoding="utf-8"))):
            if isinstance(call, ast.Call) and getattr(call.func, "id", "") == "Message":
                key, given = call.args[0], {keyword.arg for keyword in call.keywords}
                if isinstance(key, ast.Constant):
                    seen += 1
                    wanted = blanks(phrases[key.value]) | blanks(on_page[key.value])
                    assert None in given or wanted <= given, (file, key.value)
    assert seen


def test_a_message_inside_another_is_translated_with_it():
    message = Message("rows_left", rows=Message("rows", count=1), whole=8)
    assert (str(message), words("fr").tell(message)) == ("1 row left of 8", "1 rang à finir sur 8")


def test_a_message_keeps_its_facts_on_the_way_to_a_worker():
    message = pickle.loads(pickle.dumps(Message("rows", count=3)))
    assert (str(message), message.key, message.facts) == ("3 rows", "rows", {"count": 3})


def test_a_phrase_with_no_translation_is_given_in_english():
    assert Words("es", {})("rows", count=2) == "2 rows"


def test_a_long_list_is_cut_short():
    assert words("en").listed([*range(10), 3]) == "0, 1, 2, 3, 4, 5, 6, 7 and 2 more"


# Only a programmer or a researcher meets the errors of these.
IN_ENGLISH = (
    "_cli/", "_common/arguments.py", "_common/extras.py", "_model/files.py", "_model/instance.py",
    "_model/values.py", "_research/", "_solvers/", "_web/server.py", "_web/tiles.py",
    "plotting.py",
)  # fmt: skip


def bare_errors(code):
    """The lines at which an error is made of a text, or of anything that is built from one."""

    def is_text(node):
        if isinstance(node, ast.Name):
            return any(map(is_text, assigned.get(node.id, ())))
        if isinstance(node, ast.Call):
            return getattr(node.func, "id", "") == "str" or hasattr(node.func, "attr")
        parts = [getattr(node, side, None) for side in ("left", "right", "body", "orelse")]
        return isinstance(node, ast.Constant | ast.JoinedStr) or any(
            map(is_text, filter(None, parts))
        )

    nodes, assigned = list(ast.walk(ast.parse(code))), {}
    for node in nodes:
        if isinstance(node, ast.Assign) and isinstance(node.value, ast.Constant | ast.JoinedStr):
            assigned.setdefault(getattr(node.targets[0], "id", ""), []).append(node.value)
    errors = ("InputError", "ValueError")
    calls = (n for n in nodes if isinstance(n, ast.Call) and getattr(n.func, "id", "") in errors)
    return sorted(call.lineno for call in calls if any(map(is_text, call.args)))


def test_a_bare_text_is_found_however_it_is_built():
    code = """InputError("No.")
InputError(f"{path}: " + why)
InputError(str(error))
said = "No."; ValueError(said)
InputError(Message("rows", count=1))"""
    assert bare_errors(code) == [1, 2, 3, 4]


def test_every_error_that_a_grower_can_meet_is_in_the_catalogue():
    bare = {}
    for file in SOURCE.rglob("*.py"):
        name = file.relative_to(SOURCE).as_posix()
        if not name.startswith(IN_ENGLISH):
            bare[name] = bare_errors(file.read_text(encoding="utf-8"))
    assert {name: lines for name, lines in bare.items() if lines} == {}


def on_the_french_page(call):
    with pytest.raises(vendange.InputError) as caught:
        call()
    return re.sub("[\u00a0\u202f]", " ", words("fr").on_page.tell(message_of(caught.value)))


@pytest.mark.parametrize(
    ("setting", "told"),
    [
        ({"machines": "0"}, "« Machines » vaut « 0 ». Donnez un nombre de 1 à 100."),
        ({"headland": "50,5"}, "« Tournière » : 50,5 ne convient pas. Donnez un nombre de 0 à 50"),
        ({"spacing": 50.5}, "« Écartement des rangs » vaut 50,5. Donnez un nombre de 0,5 à 20."),
        ({"trailer": "4"}, "« Charge d’une remorque » : « 4 » n’est pas une quantité"),
        ({"start": "25h"}, "« Heure de début » : « 25h » n’est pas une heure."),
        ({"inset": "bof"}, "« Le contour comprend les tournières » vaut « bof ». Donnez oui ou"),
    ],
)
def test_a_wrong_setting_is_told_in_french_by_its_box(setting, told):
    assert on_the_french_page(lambda: vendange.Project(**setting)).startswith(told)


def test_an_error_in_a_file_stays_french_under_the_files_name(tmp_path):
    file = tmp_path / "block.toml"
    assert "(ce fichier ou dossier n’existe pas)" in on_the_french_page(
        lambda: vendange.load_project(file)
    )
    file.write_text("spasing = 2")
    assert on_the_french_page(lambda: vendange.load_project(file)) == (
        f"{file} : Il n’y a pas de réglage « spasing ». Vouliez-vous dire spacing ?"
    )


def test_decimals_in_a_french_list_are_kept_apart():
    assert words("fr").listed([2.5, 3]) == "2,5\u00a0; 3"
    assert words("en").listed([2.5, 3]) == "2.5, 3"


def test_every_method_and_the_demo_have_a_french_name():
    assert set(METHODS) <= set(words("fr").phrases["options"])
    demo = tomllib.loads((SOURCE / "_demo" / "block.toml").read_text(encoding="utf-8"))
    assert words("en")("demo_name") == demo["name"] != words("fr")("demo_name")


@pytest.mark.parametrize(
    ("name", "content", "told"),
    [
        ("a.geojson", b'{\n"type": }', "(voyez la ligne 2)"),
        ("a.kml", b"<kml>\n<a>\n</kml>", "(voyez la ligne 3)"),
        ("a.toml", b"spacing = 2\nbearing = nord", "(voyez la ligne 2)"),
        ("a.zip", b"PK\x03\x04 cut short", "(son contenu est abîmé)"),
        ("a.xlsx", b"PK\x03\x04 cut short", "(son contenu est abîmé)"),
        ("a.gpkg", b"SQLite format 3\x00" + b"\x01" * 200, "(son contenu est abîmé)"),
        ("plan.json", b'{"format": "vendange-plan/1", "trips": 3}', "Remettez-en une copie"),
    ],
)
def test_a_damaged_file_is_told_in_french_without_a_librarys_english(tmp_path, name, content, told):
    (file := tmp_path / name).write_bytes(content)
    readers = {".toml": vendange.load_project, ".json": vendange.read_plan}
    said = on_the_french_page(lambda: readers.get(file.suffix, vendange.read_vineyard)(file))
    assert told in said and not re.search(r"\b(line|file|the|not|is)\b", said.split(name)[1])


def test_the_words_for_all_and_the_longest_side_are_taken_in_french():
    outline, planting = box(0, 0, 10, 80), {"spacing": 2.5, "crs": "local"}
    english = {"bearing": "longest", "one_way": "all", "a_values": "all"}
    french = {"bearing": "Plus long", "one_way": "tous", "a_values": "toutes"}
    one, other = (
        vendange.read_vineyard(outline, box(0, 0, 10, 30), **planting, **own)
        for own in (english, french)
    )
    assert one.rows == other.rows and all(row.one_way for row in other.rows)
