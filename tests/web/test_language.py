"""The page, its messages and its report in French."""

import re

import pytest

from tests.web.conftest import Grower
from tests.web.test_drawing import OUTLINE, ZONE
from vendange._web.app import create_app

ENGLISH = re.compile(r"(?i)\b(the|and|with|of|rows?|trips?|hoppers?|give)\b(?![=-])")


def text_of(html):
    return re.sub(r"(?s)<(style|script|code)\b.*?</\1>|<[^>]*>", " ", html)


@pytest.mark.parametrize(
    ("accepted", "set_to", "spoken"),
    [
        ("fr-CA,en;q=0.8", None, "fr"),
        ("de,fr;q=0.9,en;q=0.8", None, "fr"),
        ("en-GB,fr;q=0.5", None, "en"),
        ("de", None, "en"),
        ("en", "fr", "fr"),
    ],
)
def test_the_language_is_the_browsers_unless_it_is_set(library, accepted, set_to, spoken):
    client = create_app(library, language=set_to).test_client()
    page = client.get("/", headers={"Accept-Language": accepted}).text
    assert f'<html lang="{spoken}">' in page


@pytest.fixture
def grower(library):
    return Grower(library, language="fr")


def test_no_english_and_no_flag_is_left_on_the_pages_or_in_the_report(grower, block):
    grower.upload(
        named={"rangs.geojson": block[0].read_bytes(), "z.geojson": block[1].read_bytes()}
    )
    grower.type(machines="2", yield_="6,5", quota="62,5\u00a0%", trailers="2", start="2h")
    plan = grower.plan()
    rest = grower.replan(done="tournée 1 jusqu’au rang " + plan["trips"][0]["rows"][0])
    block = rest["block"]

    pages = ("/", f"/?block={grower.name}", f"/?block={grower.name}&driver", "/?block=parti")
    said = [text_of(grower.client.get(p, headers={"Accept-Language": "fr"}).text) for p in pages]
    said += [*block["notes"], *block["warnings"]]
    for sheet in (plan, rest["plan"]):
        said += [sheet["headline"], sheet["explanation"], *sheet["night"]["notes"]]
        said += [text for key in ("news", "advice", "assumed", "compared") for text in sheet[key]]
        said += [text for figure in sheet["figures"] for text in figure]
        said.append(text_of(grower.file(f"{sheet['folder']}/report.html".lstrip("./")).text))
    # The rows' column is called "row", and the way to let phones in is a command.
    text = re.sub(r"colonne row|vendange serve --host", "", " ".join(said))
    assert ENGLISH.findall(text) == []
    assert re.findall(r"--\w+", text) == []
    assert "à 6,5 t/ha" in dict(block["facts"])["Récolte"]
    assert grower.file("plan.csv").data.decode("utf-8-sig").startswith('"tournée";')


def test_a_block_with_no_name_has_a_french_one_in_the_list(grower):
    for _ in range(2):
        grower.post("blocks")
    listed = text_of(grower.client.get("/", headers={"Accept-Language": "fr"}).text)
    assert "Parcelle 2" in listed


def test_errors_are_french_too_and_name_boxes_and_shapes(grower, block):
    assert "n’est pas lu" in grower.upload(named={"carte.pdf": b"%PDF-1.7"})["error"]
    assert grower.draw(OUTLINE)["problem"].startswith("Le contour dessiné")
    grower.draw(ZONE)
    grower.type(spacing="2,5", bearing="0")
    grower.plan()
    assert re.findall(r"--\w+|\S+geojson", text_of(grower.file("report.html").text)) == []
    assert "«\u00a0Écartement des rangs\u00a0»" in grower.type(spacing="50,5")["problem"]
    grower.upload(*block)
    assert "960kg ou 1200L" in grower.type(hopper="960")["problem"]
    assert grower.type(hopper="1\u202f200 L")["problem"] is None
    assert "Donnez" in grower.type(machines="0")["problem"]
    assert "n’est pas un lieu" in grower.post("place", text="ici")["error"]
    assert grower.post("blocks", demo=True)["block"]["name"] == "Parcelle de démonstration"
