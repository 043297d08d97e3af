"""The page, its messages and its report in French."""

import re

import pytest

from vendange._web.app import create_app

ENGLISH = re.compile(r"(?i)\b(the|and|with|of|rows?|trips?|hoppers?|give)\b(?![=-])")


def text_of(html):
    return re.sub(r"(?s)<(style|script|code)\b.*?</\1>|<[^>]*>|--[a-z-]+", " ", html)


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
def test_the_language_is_the_browsers_unless_it_is_set(visitors, accepted, set_to, spoken):
    client = create_app(visitors, language=set_to).test_client()
    page = client.get("/", headers={"Accept-Language": accepted}).text
    assert f'<html lang="{spoken}">' in page


def test_no_english_is_left_on_the_page_or_in_the_report(visitor, block):
    visitor.client.environ_base["HTTP_ACCEPT_LANGUAGE"] = "fr"
    visitor.upload(
        named={"rangs.geojson": block[0].read_bytes(), "z.geojson": block[1].read_bytes()}
    )
    visitor.choose(machines="2", yield_="6,5", quota="62,5\u00a0%", row_id="")
    plan = visitor.plan()
    rest = visitor.run(
        "/replan",
        sheet=plan["sheet"],
        done="tournée 1 jusqu’au rang " + plan["trips"][0]["rows"][0],
    )
    block = rest["block"]

    said = [text_of(visitor.client.get("/").text), *block["notes"], *block["warnings"]]
    for sheet in (plan, rest["plan"]):
        said += [sheet["headline"], sheet["explanation"], *sheet["messages"]]
        said += [text for figure in sheet["figures"] for text in figure]
        said.append(text_of(visitor.get(f"/outputs/{sheet['sheet']}/report.html").text))
    # The rows' column is called "row", and an example names one too.
    text = re.sub(r"colonne row|--[a-z-]+", "", " ".join(said))
    assert ENGLISH.findall(text) == []
    assert "à 6,5 t/ha" in dict(block["facts"])["Récolte"]


def test_errors_are_french_too(visitor, block):
    visitor.client.environ_base["HTTP_ACCEPT_LANGUAGE"] = "fr"

    assert "n’est pas lu" in visitor.upload(named={"carte.pdf": b"%PDF-1.7"}).json["problem"]
    visitor.upload(*block)
    assert "960kg ou 1200L" in visitor.choose(hopper="960")["problem"]
    assert visitor.choose(hopper="1\u202f200 L")["problem"] is None
    assert "n’est pas un lieu" in visitor.post("/place", text="ici").json["error"]
