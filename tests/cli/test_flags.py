"""Every flag of every command is run here, and what it does is looked for in the output."""

import json
import shlex
import shutil
import tomllib
import webbrowser
from pathlib import Path

import pytest
import typer.main
from shapely import Point, box

from tests.made_up_block import (
    BIN,
    METRES,
    NAMES,
    ROWS,
    ZONES,
    Layer,
    northings,
    save,
    save_raster,
)
from tests.small_project import vendange
from vendange import __version__, load_project, read_instance, read_plan
from vendange._cli import serve
from vendange._cli.app import build_app, main
from vendange._research.blocks import block_files, lifelike_block

SAVED = Path(__file__).parents[1] / "saved"

# The flags that `inspect`, `plan` and `tradeoff` share, and the rows that each set gives.
READING = {
    "farm.geojson --name Clos --block Clos --rows-where type=row --row-id label --one-way all"
    " --zones lots.geojson --zones-where year=new --quality-column lot --a-values best"
    " --yield log.csv --yield-column crop --yield-where year=new --forecast 0.5t"
    " --bin bin.geojson --bin-where name=bin --encoding utf-8 --decimal point"
    " --hopper 300L --turning-radius 3 --latency 2 --headland 9 --margin 5%"
    " --picking-speed 3 --headland-speed 7 --emptying-time 60 --gear-change-time 4"
    " --obstacles poles.geojson --obstacles-where state=up --obstacles-crs EPSG:4326"
    " --row-end-time 20 --no-inset --drive-over neighbours": 3,
    "outline.geojson --inset --spacing 3 --bearing 0 --zones ndvi.tif --threshold 50 --a-is high"
    " --smoothing 1 --min-patch 10 --bin 3.07,43.1099 --crs EPSG:4326 --rows-crs EPSG:4326"
    f" --zones-crs '{METRES}' --bin-crs EPSG:4326 --yield log.csv --yield-column crop"
    " --yield-unit t/ha --nodata -1 --yield-crs EPSG:4326": 4,
    "farm.geojson --rows-where type=row --row-id label --zones ndvi.tif --a-share 30%"
    " --bin bin.geojson": 6,
}
SEARCH = "--objective time --time-limit 30 --work-limit 0.02 --seed 2"
SHARED_WITH_READING = {
    "inspect": ["--quota 50% --language fr --out map.html"],
    "plan": [
        f"--quota 50% {SEARCH} --method heuristic --gap 1% --machines 2 --no-drive-back --out out",
        "--quota 0 --objective expected --forecast-error 10% --row-error 5% --drive-back"
        " --export csv --language fr --paper letter --own-plan own.csv --measured pace.toml"
        " --bins 2 --trailers 3 --trailer 2t --round-trip 1h10 --start 23:00"
        " --work-limit 0.02 --out out",
    ],
    "tradeoff": [
        f"{SEARCH} --no-drive-back --out curve.json --plot curve.svg",
        "--drive-back --price-a 700 --price-b 600 --price-mixed 610 --sorting-cost 5"
        " --hourly-cost 90 --forecast-error 10% --row-error 5% --language fr --bins 1"
        " --trailers 2 --trailer 2t --round-trip 1h --out curve",
    ],
    "estate": [
        f"--quota 50% {SEARCH} --method heuristic --gap 1% --machines 2 --no-drive-back --out farm",
        "--quota 0 --drive-back --measured pace.toml --min-lot 1t --bins 1 --trailers 2"
        " --trailer 2t --round-trip 1h --start 23:00 --stop 06:00 --work-limit 0.01 --out farm",
    ],
}
# What those commands then print, or put in a file.
EFFECTS = [
    {
        "inspect": {"": ["One-way  3", "Crop     0.50 t", "Quota    0.09 t", "Avoids   1 obstacle"],
                    "map.html": ['lang="fr"']},
        "plan": {"": ["Clos: 3 rows in 3 trips", "with 2 machines", "(quota 93 kg"],
                 "out/plan.json": ['"margin": 0.05']},
        # At 7 km/h, 60 s to empty are 116.7 m, and 4 s to change gear are 7.8 m.
        "tradeoff": {"": ["counts as 7.8 m"], "curve.json": ['"trip_cost": 1167', '"margin": 0.05'],
                     "curve.svg": ["<svg"]},
        "estate": {"": ["The quota of 93 kg"], "farm/estate.json": ['"name": "Clos"']},
    },
    {
        "inspect": {"": ["4 of 100 m", "Spacing  3.00 m", "at 6.5 t/ha", "is at least 50,",
                         "over 1 m, with patches under 10 m²"]},
        "plan": {"": ["Bin 2 was placed", "3 trailers of 2,000 kg, each away 1 h 10",
                      "Finish    23:", "Your own plan breaks"],
                 "out/plan.csv": ['"tournée";'], "out/vendange-run.toml": ["picking_speed = 3.5"]},
        # 370 kg at 90 more, 410 kg at 10 less, and 0.12 ha at 5.
        "tradeoff": {"": ["Here it is 90.00", "Sorting gains 29"], "curve.html": ['lang="fr"']},
        "estate": {"": ["from 23:00 to 06:00", "is waiting for trailers"]},
    },
    {"inspect": {"": ["30% of the mapped rows"]}, "estate": {"": ["under 31, in all 2 blocks"]}},
]  # fmt: skip
# A folder keeps what came of these, and the other settings as they were typed.
WORKED_OUT = {"out", "bin", "bins", "measured", "own_plan", "a_share"}
OF_THE_FARM = {"name", "quota", "min_lot", "stop"}
LOG = (
    "--time-column day,clock --dates day-first --crs EPSG:2154 --log-crs EPSG:4326"
    " --encoding utf-8 --decimal point"
)
# Each other line, with words that it prints, or the files that it writes and words in each.
LINES = {
    "demo --out demo --time-limit 0.1 --method heuristic --export gpx": {
        "": ["time limit of 0.1 s"],
        "demo/plan.gpx": ["<trkpt"],
        "demo/vendange-run.toml": ['method = "heuristic"'],
    },
    "replan saved/day-1 --done 'Côte 2' --load 2=180kg --at-bin 2 --quota 10% --margin 5%"
    " --machines 1 --time-limit 9 --work-limit 0.01 --export pdf --language en"
    " --paper a4": {
        "": ["sheet: Côte 2,", "corrected by -", "starts at bin 2", "a quota of 45 kg"],
        "saved/day-1/replan-2/plan.json": ['"margin": 0.05'],
        "saved/day-1/replan-2/report.html": ['lang="en"'],
        "saved/day-1/replan-2/sheet.pdf": ["MediaBox [ 0 0 595."],
    },
    f"replan saved/shed-1 --log track.csv {LOG} --now 04:10 --bin bin.geojson --trailers 2"
    " --trailer 3t --round-trip 1h --work-limit 0.01": {
        "": ["Côte 1 (in part: 34 m)", "bin is now at", "Finish    05:", "2 trailers of 3,000 kg"],
        "saved/shed-1/replan-2/loads.csv": [],
    },
    f"review saved/shed-1 --log track.csv {LOG} --language fr --out seen": {
        "": ["1 pass over 34 m, from 2024-09-05 02:00"],
        "seen/review.html": ['lang="fr"'],
    },
    "export saved/shed-1 --export pdf --language fr --paper letter": {
        "saved/shed-1/replan-1/report.html": ['lang="fr"'],
        "saved/shed-1/replan-1/sheet.pdf": ["MediaBox [ 0 0 612 792"],
    },
    "solve saved/instance-1.json --method hybrid --variant V4 --pool-size 999 --root-cuts"
    " --margin 1% --time-limit 30 --work-limit 9 --seed 1 --gap 1% --statistics"
    " --out p.json": {"": ["cp variant: V4", "root bound"], "p.json": ['"margin": 0.01']},
    "check saved/instance-1.json saved/plan-1.json --margin 0% --time-limit 1": "Sound: 2 trips",
    "generate T --rows 4 --capacity 200 --quota 50 --out t.json": {"t.json": ['"T-4-200-50"']},
    "generate lifelike --gis --rows 5 --seed 2 --out made": {
        "made/rows.geojson": [block_files(lifelike_block(5, seed=2))["rows.geojson"]]
    },
    "estate saved/project-1/block.toml --quota 50% --margin 5% --objective expected --seed 1"
    " --forecast-error 10% --row-error 5%"
    " --time-limit 30 --work-limit 0.02 --export pdf --language en --paper a4"
    " --scheduler CLUSTER --out estate": {
        "": ["The quota of 226 kg", "in simulated harvests"],
        "estate/blocks/block/sheet-machine-1.pdf": ["MediaBox [ 0 0 595."],
        "estate/blocks/block/vendange-run.toml": [
            'forecast_error = "10%"',
            'row_error = "5%"',
            "work_limit = 0.02",
            "seed = 1",
        ],
    },
    "estate saved/instance-1.json --quota 50% --workers 1 --out estate": "The quota of 55 kg",
    "study --family T --rows 4 --capacity 200 --quota 50 --method auto --time-limit 9 --seed 1"
    " --work-limit 2 --scheduler CLUSTER --out study": {
        "study/results.csv": ["T-4-200-50,auto,optimal", ",9.0,", f",2.0,1,{__version__}"]
    },
    "study --instances saved --match instance-1 --method auto --workers 1"
    " --out study": "| other | auto | 1/1 | 1/1 |",
    "study --results saved/study-1.csv --out study": {"study/tables.md": ["by `hybrid`"]},
    "serve --host 127.0.0.1 --port 0 --no-browser": "The page is at http://127.0.0.1:",
    "serve --port 0 --no-browser --language fr --tiles Esri.WorldImagery": "The page is at",
    "serve --port 0 --browser": "The page is at",
}


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    folder = tmp_path_factory.mktemp("files")
    columns = {"label": NAMES, "block": [name[:4] for name in NAMES], "type": ["row"] * 6}
    save(folder / "farm.geojson", Layer(ROWS.shapes, columns))
    save(folder / "outline.geojson", Layer([box(-7.1, -7, 19.1, 107)], {}))
    save(
        folder / "lots.geojson", Layer(ZONES.shapes, {"lot": ["best", "rest"], "year": ["new"] * 2})
    )
    save(folder / "bin.geojson", BIN)
    save(folder / "poles.geojson", Layer([Point(20, -5), Point(10, 50)], {"state": ["up", "gone"]}))
    log = [Point(x, y) for x in range(0, 15, 2) for y in range(0, 112, 4)]
    save(folder / "log.csv", Layer(log, {"crop": [6.5] * len(log), "year": ["new"] * len(log)}))
    save_raster(folder / "ndvi.tif", northings())
    (folder / "own.csv").write_text("trip,mode,row\n1,mixed,1\n")
    (folder / "pace.toml").write_text("picking_speed = 3.5\n")
    times = {"day": ["05/09/2024"] * 30, "clock": [f"02:00:{n:02}" for n in range(30)]}
    save(folder / "track.csv", Layer([Point(0, n) for n in range(30)], times))
    shutil.copytree(SAVED, folder / "saved")
    return folder


@pytest.fixture(autouse=True)
def in_a_copy(files, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(files, tmp_path / "files"))


def assert_shows(effects, printed):
    """`effects` has the words that each file holds, and under "" those that were printed."""
    for name, phrases in effects.items():
        text = Path(name).read_text("utf-8", errors="replace") if name else printed
        assert [phrase for phrase in phrases if phrase not in text.replace("\xa0", " ")] == [], (
            name,
            text[:3000],
        )


def assert_ran_with(words, folder, but):
    """Each flag among `words` has reached the settings that a plan was made with."""
    kept = tomllib.loads((folder / "vendange-run.toml").read_text("utf-8"))
    for flag, typed in zip(words, [*words[1:], "--"], strict=True):
        key = flag.removeprefix("--").removeprefix("no-").replace("-", "_")
        if flag.startswith("--") and key not in but:
            (value,) = kept[key] if isinstance(kept[key], list) else [kept[key]]
            wanted = str(not flag.startswith("--no-")) if typed.startswith("--") else typed
            assert str(value).split("../")[-1] == wanted, flag


@pytest.mark.slow
@pytest.mark.parametrize("number", range(len(READING)))
def test_the_commands_that_read_a_block_read_it_alike(number, capsys):
    reading, rows = list(READING.items())[number]
    words, printed = {}, {}
    for command, lines in SHARED_WITH_READING.items():
        words[command] = shlex.split(f"{reading} {lines[number % len(lines)]}")
        assert vendange(command, *words[command]) == 0
        printed[command] = "".join(capsys.readouterr())
        assert_shows(EFFECTS[number].get(command, {}), printed[command])

    assert_ran_with(words["plan"], Path("out"), WORKED_OUT)
    for folder in Path("farm/blocks").iterdir():
        assert_ran_with(words["estate"], folder, WORKED_OUT | OF_THE_FARM)
    instance, field = read_instance("out/instance.json"), load_project("out").field()
    curve = json.loads(Path("curve" if number % 2 else "curve.json").read_bytes())
    assert len(field.vineyard.rows) == rows and read_plan("out/plan.json").trips
    parts = [read_instance(path).rows for path in Path("farm/blocks").glob("*/instance.json")]
    assert sum(map(len, parts)) == len(instance.rows)
    assert f"Most A   {field.most_a_kg / 1000:.2f} t" in printed["inspect"]
    assert curve["points"][-1]["a_total"] == instance.most_a > 0


@pytest.mark.slow
@pytest.mark.parametrize(
    ("line", "outcome"), LINES.items(), ids=[line.split()[0] for line in LINES]
)
def test_a_command_acts_on_its_flags(line, outcome, request, monkeypatch, capsys):
    monkeypatch.setattr(serve, "_wait", lambda: None)
    monkeypatch.setattr(webbrowser, "open", lambda url: None)
    if "CLUSTER" in line:
        line = line.replace("CLUSTER", request.getfixturevalue("scheduler"))

    assert vendange(*shlex.split(line)) == 0
    effects = {"": [outcome]} if isinstance(outcome, str) else outcome
    assert_shows(effects, "".join(capsys.readouterr()))


@pytest.mark.parametrize("flag", ["--version", "--show-completion", "--install-completion"])
def test_the_flags_of_vendange_itself(flag, tmp_path, monkeypatch, capsys):
    monkeypatch.setenv("HOME", str(tmp_path))
    monkeypatch.setattr("shellingham.detect_shell", lambda: ("bash", "/bin/bash"))

    assert vendange(flag) == 0
    assert "vendange" in capsys.readouterr().out


def test_no_flag_is_left_out():
    lines = list(LINES)
    for command, own in SHARED_WITH_READING.items():
        lines += [f"{command} {line}" for line in (*READING, *own)]
    run = {(line.split()[0], word) for line in lines for word in line.split()}
    commands = typer.main.get_command(build_app()).commands
    flags = [
        (name, flag)
        for name, command in commands.items()
        for parameter in command.params
        for flag in (*parameter.opts, *parameter.secondary_opts)
        if flag.startswith("--")
    ]
    assert [flag for flag in flags if flag not in run] == []


@pytest.mark.parametrize("command", [[], ["plan"], ["serve"], ["study"]])
def test_help_names_no_type_for_a_switch(command, capsys):
    with pytest.raises(SystemExit):
        main([*command, "--help"])
    shown = capsys.readouterr().out
    assert "--help" in shown
    assert "<bool>" not in shown
