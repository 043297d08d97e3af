import pytest

from tests.gis.other_formats import save_image, save_other, zip_of
from tests.made_up_block import POSTS, ROWS, northings


@pytest.mark.parametrize("name", ["a.tab", "a.mif", "a.dxf", "a.fgb", "a.ods", "TASKDATA.XML"])
def test_the_page_takes_the_formats_that_the_command_does(grower, tmp_path, name):
    save_image(tmp_path / "rendimento.asc", northings() * 0 + 7, driver="AAIGrid")
    save_image(tmp_path / "b.jp2", northings() + 20, dtype="uint16", driver="JP2OpenJPEG")
    zip_of(tmp_path / "flight.zip", "b.*")
    save_other(tmp_path / name, POSTS if name == "a.ods" else ROWS)

    state = grower.upload(*tmp_path.iterdir())

    files = {"rows": name, "zones": "flight.zip", "yield_": "rendimento.asc"}
    assert (state["choices"]["files"], set(state["uploads"])) == (files, set(files.values()))
    assert len(grower.type(crs="2154", a_is="low")["block"]["vines"]) == 6
