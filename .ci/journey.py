"""What a grower does, with the `vendange` that is installed beside this Python."""

import json
import shutil
import subprocess
import sysconfig
import time
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any
from urllib.parse import urlencode
from urllib.request import ProxyHandler, Request, build_opener

import numpy as np
import rasterio
import shapely
from rasterio.transform import from_bounds

from vendange._outputs.settings import EXPORTS

COMMAND = Path(sysconfig.get_path("scripts"), "vendange")
QUICK = "--method heuristic --work-limit 0.05"


def run(folder: Path, words: str, makes: str = "") -> None:
    started = time.monotonic()
    done = subprocess.run([COMMAND, *words.split()], cwd=folder, capture_output=True)
    said = (done.stdout + done.stderr).decode("ascii", "backslashreplace")
    assert done.returncode == 0 and "Traceback" not in said, f"{words}: {done.returncode}\n{said}"
    assert (folder / makes).exists(), f"{words}: made no {makes}\n{said}"
    print(f"{time.monotonic() - started:3.0f} s  vendange {words}", flush=True)


def save_vigour_map(rows: Path, path: Path) -> None:
    ground = shapely.from_geojson(rows.read_bytes()).envelope.buffer(0.0002)
    place = {"crs": "EPSG:4326", "transform": from_bounds(*ground.bounds, 200, 200)}
    with rasterio.open(path, "w", "GTiff", 200, 200, 1, dtype="float32", **place) as image:
        image.write(np.tile(np.linspace(0.2, 0.8, 200), (200, 1)), 1)


def use_the_page(url: str) -> None:
    def fetch(path: str, form: object = None) -> bytes:
        headers = {"X-Vendange": "journey", "Content-Type": "application/json"}
        body = None if form is None else json.dumps(form).encode()
        with build_opener(ProxyHandler({})).open(Request(url + path, body, headers)) as answer:
            return bytes(answer.read())

    def call(name: str, form: object = None) -> Any:
        return json.loads(fetch(f"_private/{name}?{urlencode({'block': block})}", form))

    def search(name: str, form: object) -> Any:
        call(name, form)
        # As on the page, the folder is read again and again while it is being written.
        while call("search")["running"]:
            call("state")
            time.sleep(0.2)
        state = call("state")
        assert state["plan"] and not state["failure"], state["failure"]
        return state["plan"]

    assert b"moved" in fetch("")
    assert fetch("_private/static/page.js") and fetch("_private/leaflet/leaflet.js")
    block = json.loads(fetch("_private/blocks", {"demo": True}))["go_to"]
    assert fetch(f"?{urlencode({'block': block})}")
    call("change", {"id": "1", "values": {"method": "heuristic", "work_limit": "0.05"}})
    sheet = search("plan", {})["sheet"]
    call("change", {"id": "2", "sheet": sheet, "entries": {"done": "trip 1"}})
    assert search("replan", {"sheet": sheet})["sheet"] != sheet
    assert fetch(f"_private/everything?{urlencode({'block': block})}").startswith(b"PK")


def main(folder: Path) -> None:
    folder.mkdir()
    run(folder, f"demo --time-limit 5 --export {','.join(EXPORTS)} --out demo", "demo/sheet.pdf")
    run(folder, "check demo/instance.json demo/plan.json --time-limit 1")

    shutil.copytree(folder / "demo", folder / "moved", ignore=shutil.ignore_patterns("input"))
    run(folder, "replan moved --done 1-2 --work-limit 0.05", "moved/replan-1/plan.json")
    run(folder, "export moved --export pdf --language fr")

    save_vigour_map(folder / "demo/input/rows.geojson", folder / "vigueur-été.tif")
    raster = "--zones vigueur-été.tif --a-share 40% --a-is low --quota 50%"
    block = "demo/input/rows.geojson --bin demo/input/bin.geojson"
    run(folder, f"plan {block} {raster} {QUICK} --out raster", "raster/plan.json")

    # Windows keeps the name CON for its console.
    run(folder, "generate lifelike --gis --rows 5 --out small")
    shutil.copy(folder / "demo/instance.json", folder / "+con.json")
    farm = "small/block.toml +con.json --quota 50% --work-limit 0.05 --workers 2"
    run(folder, f"estate {farm} --out estate", "estate/blocks/_con/plan.json")

    started = time.monotonic()
    serve = [str(COMMAND), "serve", ".", "--port", "0", "--no-browser"]
    with subprocess.Popen(serve, cwd=folder, stdout=subprocess.PIPE) as server:
        try:
            assert server.stdout
            use_the_page(server.stdout.readline().split()[-1].decode())
        finally:
            server.kill()
    print(f"{time.monotonic() - started:3.0f} s  vendange serve: a plan, a replan and a zip")


if __name__ == "__main__":
    # Windows may take a moment to release the folder of a process that was killed.
    with TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        main(Path(scratch, "Côte de Kőhegy"))
