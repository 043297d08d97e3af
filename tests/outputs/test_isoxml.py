"""What other programs' readers need of the ISOXML export."""

import xml.etree.ElementTree as ET

import pytest

from tests.made_up_block import BIN, LON_LAT, ROWS, ZONES, lengths, metres_in
from vendange import plan, read_vineyard, write_outputs


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    block = read_vineyard(*(layer.to(LON_LAT) for layer in (ROWS, ZONES, BIN)), yield_=30)
    harvest = plan(block, "50%", objective="travel", work_limit=0.01, machines=2)
    write_outputs(harvest, folder := tmp_path_factory.mktemp("out"), "isoxml")
    return folder / "TASKDATA" / "TASKDATA.XML"


def test_each_pass_has_a_group_to_itself_and_one_task_that_it_is_tied_to(path):
    root = ET.parse(path).getroot()
    groups = list(root.iter("GGP"))
    assert [len(group.findall("GPN")) for group in groups] == [1] * 6
    tied = [[tie.get("A") for tie in task.findall("GAN")] for task in root.iter("TSK")]
    assert len(tied) == 2
    assert sorted(tied[0] + tied[1]) == sorted(group.get("A") for group in groups)


def test_the_passes_outlast_a_conversion_to_version_3_which_drops_groups(path):
    field = ET.parse(path).getroot().find("PFD")
    lines = field.findall("LSG[@A='5']")
    assert [line.get("B") for line in lines] == [group.get("B") for group in field.iter("GGP")]
    assert {point.get("A") for line in lines for point in line} == {"2"}


def test_a_zones_polygons_bear_its_name(path):
    zones = ET.parse(path).getroot().findall("TSK[1]/TZN")
    assert [{p.get("B") for p in zone} for zone in zones] == [{"Quality A"}, {"Quality B"}]


def test_the_export_is_read_back_as_the_same_block(path):
    block = read_vineyard(path, bin=path)
    assert sorted(lengths(block).values()) == list(range(100, 112, 2))
    assert metres_in(block.a_zone, block) == pytest.approx([40] * 6, abs=0.01)
    assert block.bins[0].coords[0] == pytest.approx((-6, -12), abs=0.01)
    assert not block.warnings
