"""A small vineyard on disk, and a way to run the command line on it."""

import pytest

from vendange._cli.app import main
from vendange._research.blocks import block_files, lifelike_block


def write_project(folder, rows, **settings):
    """The path of a project file, written with its GIS files into a new `folder`."""
    folder.mkdir()
    for name, text in block_files(lifelike_block(rows)).items():
        (folder / name).write_text(text)
    keys = {name: f"{name}.geojson" for name in ("rows", "zones", "bin")}
    keys |= {"yield": 7, "method": "heuristic"} | settings
    (folder / "block.toml").write_text("".join(f"{key} = {keys[key]!r}\n" for key in keys))
    return folder / "block.toml"


def vendange(*words):
    """The exit code of the command."""
    with pytest.raises(SystemExit) as ended:
        main([str(word) for word in words])
    return ended.value.code
