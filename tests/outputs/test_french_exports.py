"""The exports that people read follow the language, and those for programs do not."""

import codecs
import csv
import io
import xml.etree.ElementTree as ET

import pytest

from tests.outputs.harvests import awkward
from vendange._common.words.catalogue import words
from vendange._outputs.exports.geojson import geojson
from vendange._outputs.exports.gpx import gpx
from vendange._outputs.exports.kml import kml
from vendange._outputs.exports.legs import Journey
from vendange._outputs.exports.table import table
from vendange._outputs.landmarks import Landmarks
from vendange._outputs.timetable import Load, loads_csv
from vendange._solving.own_plan import read_own_plan


def exported(writer, code):
    harvest = awkward()
    journey = Journey(harvest, Landmarks(harvest.field), harvest.sharing.machine_of, words(code))
    (content,) = writer(journey).values()
    return content


def lines_of(content, separator):
    return list(csv.reader(io.StringIO(content.decode("utf-8-sig")), delimiter=separator))


def test_the_table_has_french_words_and_the_same_figures():
    content = exported(table, "fr")
    (header, *french), (_, *english) = lines_of(content, ";"), lines_of(exported(table, "en"), ",")

    assert content.startswith(codecs.BOM_UTF8)
    assert header[:8] == ["tournée", "machine", "mode", "rang", "sens", "entrée", "benne", "A (kg)"]
    assert {line[2] for line in french} == {"avec tri"}
    assert {line[4] for line in french} == {"aller", "retour"}
    assert {line[5] for line in french} <= set(words("fr").phrases["sides"].values())
    assert [line[7:] for line in french] == [
        [cell.replace(".", ",") for cell in line[7:]] for line in english
    ]


@pytest.mark.parametrize(
    ("encoding", "separator"), [(None, None), ("utf-8", ","), ("utf-8-sig", ";"), ("utf-16", "\t")]
)
def test_the_table_is_read_back_as_written_or_as_saved_again(tmp_path, encoding, separator):
    content = exported(table, "fr")
    if encoding:
        csv.writer(text := io.StringIO(), delimiter=separator).writerows(lines_of(content, ";"))
        content = text.getvalue().encode(encoding)
    (tmp_path / "fr.csv").write_bytes(content)
    (tmp_path / "en.csv").write_bytes(exported(table, "en"))

    french, english = (read_own_plan(tmp_path / name) for name in ("fr.csv", "en.csv"))

    assert french.drafts == english.drafts


@pytest.mark.parametrize("writer", [kml, gpx])
def test_names_on_a_map_are_french(writer):
    root = ET.fromstring(exported(writer, "fr"))
    names = [name.text for name in root.findall(".//{*}name")][1:]

    assert {name.split()[0] for name in names} <= {
        "Tournée",
        "Rang",
        "Trajet",
        "Benne",
        "Zone",
        "Zones",
    }
    assert any(name.startswith("Tournée 1 avec tri, machine") for name in names)


def test_a_lines_balloon_is_french_under_the_same_keys():
    datum = ET.fromstring(exported(kml, "fr")).find(".//{*}Data[@name='kind']")

    assert [each.text for each in datum] == ["nature", "trajet à vide"]


def test_geojson_is_the_same_in_any_language():
    assert exported(geojson, "fr") == exported(geojson, "en")


def test_the_loads_open_in_a_french_spreadsheet():
    load = Load(1, "A", 1, 3250, 0, 600, (3000, 3500), (500, 700), 0.5)

    header, line = lines_of(loads_csv(awkward(), [load], words("fr")), ";")

    assert (header[:4], line[:4]) == (
        ["chargement", "remorque", "qualité", "tonnes"],
        ["1", "1", "A", "3,25"],
    )
