import ast
import pickle
import re
import tomllib
from collections import Counter
from pathlib import Path
from string import Formatter

import pytest

import vendange
from vendange._common.words.catalogue import Message, Words, languages, message_of, words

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
            assert given in (wanted, wanted - {"what"}), key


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
    assert told == "--spacing vaut '0,1'. Donnez un nombre de 0,5 à 20."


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
