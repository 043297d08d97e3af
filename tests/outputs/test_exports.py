"""Each export is read back by another program's reader, and measured on the ellipsoid."""

import csv
import json
import re

import pyogrio.raw
import pytest
import shapely
from isoxml.util.isoxml_io import isoxml_from_path
from lxml import etree
from pyproj import Geod

from tests.outputs.harvests import AWKWARD_NAMES, awkward, driven, plain, rendered, trip, vineyard
from tests.shared import SHARED, needs_shared
from vendange import InputError, check, read_instance, read_plan, write_outputs
from vendange._harvest.machines import Sharing
from vendange._harvest.planning import plan
from vendange._outputs import files as outputs
from vendange._outputs.settings import EXPORTS, Outputs
from vendange._solving.own_plan import read_own_plan

GLOBE = Geod(ellps="WGS84")


@pytest.fixture(scope="module")
def out(tmp_path_factory):
    folder = tmp_path_factory.mktemp("out")
    write_outputs(awkward(), folder, EXPORTS)
    return folder


def read(path, layer=None):
    about, _, shapes, columns = pyogrio.raw.read(path, layer=layer)
    return shapely.from_wkb(shapes), dict(zip(about["fields"], columns, strict=True))


def metres(lines):
    return pytest.approx(sum(map(GLOBE.geometry_length, lines)), abs=0.02)


def picked_ids():
    return [step.row for trip in awkward().result.trips for step in trip.passes]


def test_the_files_have_fixed_names_whatever_the_block_is_called(out):
    names = {path.relative_to(out).as_posix() for path in out.rglob("*") if path.is_file()}

    assert {n for n in names if "vendange-" not in n} == set(outputs.output_names(EXPORTS, 2))
    assert {"sheet-machine-1.pdf", "sheet-machine-2.pdf"} < names


def test_the_written_plan_is_sound_for_the_written_instance(out):
    assert check(read_instance(out / "instance.json"), read_plan(out / "plan.json")).sound


@pytest.mark.parametrize("name", ["plan.geojson", "plan.shp"])
def test_lines_are_one_drive_as_long_as_reported(out, name):
    lines, columns = read(out / name)
    passes = columns["kind"] == "pass"

    assert awkward().metres == metres(lines)
    assert awkward().travel_metres == metres(lines[columns["kind"] == "travel"])
    assert awkward().metres == pytest.approx(columns["metres"].sum(), abs=0.02)
    assert awkward().a_kg == pytest.approx(columns["a_kg"][passes].sum(), abs=0.1)
    assert list(columns["row"][passes]) == picked_ids()
    jumps = shapely.distance(shapely.get_point(lines[:-1], -1), shapely.get_point(lines[1:], 0))
    assert jumps.max() < 1e-7


def test_geojson_is_longitude_first_and_declares_no_system(out):
    content = json.loads((out / "plan.geojson").read_text(encoding="utf-8"))

    assert "crs" not in content
    assert content["features"][0]["geometry"]["coordinates"][0] == pytest.approx([3, 44], abs=1e-3)


def test_kml_has_a_folder_for_each_trip_and_the_zones(out):
    *folders, zones = (name for name, _ in pyogrio.list_layers(out / "plan.kml"))
    trips = [read(out / "plan.kml", folder) for folder in folders]

    assert [totals.metres for totals in awkward().trips] == [metres(lines) for lines, _ in trips]
    names = [name for _, columns in trips for name in columns["Name"] if name != "Travel"]
    assert names == [f"Row {name}" for name in picked_ids()]
    assert set(read(out / "plan.kml", zones)[1]["Name"]) == {"Zone A", "Zone B", "Bin 1", "Bin 2"}


def test_gpx_has_a_track_for_each_trip(out):
    tracks, _ = read(out / "plan.gpx", "tracks")
    _, waypoints = read(out / "plan.gpx", "waypoints")

    assert [totals.metres for totals in awkward().trips] == [metres([track]) for track in tracks]
    assert [name.split(": Row ")[1] for name in waypoints["name"][2:]] == picked_ids()


def test_csv_adds_up_runs_no_formula_and_reads_back_as_the_same_plan(out):
    with (out / "plan.csv").open(encoding="utf-8-sig", newline="") as file:
        lines = list(csv.DictReader(file))

    driving = sum(float(line[key]) for line in lines for key in line if key.endswith("_m"))
    assert driving == pytest.approx(awkward().metres, abs=0.02)
    assert not any(cell.startswith(tuple("=+-@")) for line in lines for cell in line.values())
    assert read_own_plan(out / "plan.csv").trips(awkward().instance) == [*awkward().result.trips]


@needs_shared
def test_isoxml_passes_the_schema(out):
    schema = etree.XMLSchema(file=SHARED / "data/isoxml/xsd/ISO11783_TaskFile_V4-3.xsd")

    schema.assertValid(etree.parse(out / "TASKDATA/TASKDATA.XML"))


def iso_points(line):
    return [(float(point.east), float(point.north)) for point in line.points]


def test_isoxml_opens_with_the_passes_as_guidance_lines_and_the_zones_as_a_map(out):
    data, _ = isoxml_from_path(out / "TASKDATA")
    groups = data.partfields[0].guidance_groups

    lengths = [
        metres(shapely.LineString(iso_points(p.line_strings[0])) for p in group.guidance_patterns)
        for group in groups
    ]
    assert [s.line.length for s in awkward().stretches if s.kind == "pass"] == lengths
    assert any(AWKWARD_NAMES[2] in p.designator for g in groups for p in g.guidance_patterns)
    a, b = (
        sum(
            abs(GLOBE.geometry_area_perimeter(shapely.Polygon(iso_points(p.line_strings[0])))[0])
            for p in zone.polygons
        )
        for zone in data.tasks[0].treatment_zones
    )
    assert a / (a + b) == pytest.approx(0.4, abs=0.01)


def test_a_curved_row_is_a_curve_in_isoxml():
    bent = [[[(x, 0), (x + 4, 50), (x, 100)]] for x in (0, 2.5)]
    harvest = driven(vineyard("12", rows=bent), trip("mixed", "1> 2<"))

    root = etree.fromstring(rendered(harvest, "isoxml")["TASKDATA/TASKDATA.XML"])

    assert root.xpath("//GPN/@C") == ["3", "3"]
    assert root.xpath("//GGP[1]//PNT/@A") == ["6", "9", "7"]


@pytest.mark.parametrize(
    ("choice", "message"),
    [
        ({"exports": "kml,dxf"}, "no export 'dxf'. Use any of: kml, gpx"),
        ({"language": "xx"}, "language 'xx'. Use one of: en, fr"),
        ({"paper": "a3"}, "one of: a4, letter"),
        ({"own_plan": "missing.csv"}, "missing.csv: cannot be read"),
    ],
)
def test_a_wrong_choice_is_refused(choice, message, tmp_path):
    with pytest.raises(InputError, match=message):
        write_outputs(plain(), tmp_path, **choice)


def test_exports_may_be_written_any_way():
    assert Outputs(export=["KML, gpx", "kml"]).exports == ("kml", "gpx")


def test_the_growers_own_plan_is_never_overwritten(tmp_path):
    own = tmp_path / "plan.csv"
    own.write_text("trip,mode,row\n1,mixed,1\n")

    with pytest.raises(InputError, match="would be overwritten"):
        write_outputs(plain(), tmp_path, "csv", own_plan=own)

    assert own.read_text() == "trip,mode,row\n1,mixed,1\n"


def test_with_no_plan_the_report_says_why(tmp_path):
    write_outputs(plan(vineyard(), "5t"), tmp_path, "pdf")

    assert "at most 640 kg of A can be had" in (tmp_path / "report.html").read_text("utf-8")
    assert not (tmp_path / "sheet.pdf").exists()


def test_a_single_row_gives_every_file():
    files = rendered(driven(vineyard("1"), trip("selective", "1>")), EXPORTS)

    assert [name for name in ("sheet.pdf", "plan.shp", "report.html") if not files[name]] == []


def test_every_export_has_a_machines_trips_in_the_order_of_its_sheet():
    there, back = (
        (lambda row: trip("mixed", f"{row}>", 0, 1)),
        (lambda row: trip("mixed", f"{row}<", 1, 0)),
    )
    trips = [(there, back)[row % 2](row + 1) for row in range(8)]
    harvest = driven(vineyard(bins=[(-5, -10), (10, 112)]), *trips, machines=2)
    shifts = (2, 1, 0, 3), (6, 7, 4, 5)
    vars(harvest)["sharing"] = Sharing(shifts, proved=False)
    wanted = [index + 1 for shift in shifts for index in shift]

    files = rendered(harvest, ("csv", "gpx", "isoxml"))

    table = csv.DictReader(files["plan.csv"].decode("utf-8-sig").splitlines())
    lines = [line["properties"] for line in json.loads(files["plan.geojson"])["features"]]
    task = etree.fromstring(files["TASKDATA/TASKDATA.XML"])
    names = [task.find(f".//GGP[@A='{tie.get('A')}']").get("B") for tie in task.iter("GAN")]
    names += [each[0].text for each in etree.fromstring(files["plan.gpx"]).iter("{*}trk")]
    assert [int(line["trip"]) for line in table] == wanted
    assert [line["trip"] for line in lines if line["kind"] == "pass"] == wanted
    assert [int(re.search(r"\d+", name)[0]) for name in names] == wanted * 2


@pytest.mark.filterwarnings("error")
def test_a_name_too_long_for_a_shapefile_is_cut_short(tmp_path):
    write_outputs(driven(vineyard(["é" * 300]), trip("mixed", "é" * 300 + ">")), tmp_path, "shp")

    assert read(tmp_path / "plan.shp")[1]["row"][1].startswith("é" * 100)
