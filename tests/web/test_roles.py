import pytest

from tests.gis.other_formats import save_image, save_other, zip_of
from tests.made_up_block import POSTS, ROWS, northings
from vendange._web.choices import Choices
from vendange._web.roles import guess_roles
from vendange._web.uploads import Uploads


@pytest.mark.parametrize("name", ["a.tab", "a.mif", "a.dxf", "a.fgb", "a.ods", "TASKDATA.XML"])
def test_the_page_takes_the_formats_that_the_command_does(tmp_path, name):
    uploads = Uploads(tmp_path / "input")
    save_image(uploads.folder / "rendimento.asc", northings() * 0 + 7, driver="AAIGrid")
    save_image(uploads.folder / "b.jp2", northings() + 20, dtype="uint16", driver="JP2OpenJPEG")
    zip_of(uploads.folder / "flight.zip", "b.*")
    save_other(uploads.folder / name, POSTS if name == "a.ods" else ROWS)
    files = {"rows": name, "zones": "flight.zip", "yield_": "rendimento.asc"}

    assert set(uploads.main_names()) == set(files.values())
    assert guess_roles([uploads.path(file) for file in uploads.main_names()], ()) == files
    project = f'rows = "{name}"\nzones = "flight.zip"\nyield = "maps/rendimento.asc"\ncrs = 2154'
    project += '\na_is = "low"'
    choices = Choices.from_project_file("block.toml", project.encode(), "en")
    assert choices.files == files
    assert len(choices.project(uploads, "en").vineyard().rows) == 6
