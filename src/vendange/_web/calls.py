"""The calls that the pages make. These may change in any release."""

import io
import re
import tempfile
from collections.abc import Callable
from dataclasses import asdict
from functools import wraps
from http import HTTPStatus
from pathlib import Path
from typing import Any

from flask import Blueprint, Response, g, jsonify, make_response, request, send_file

from vendange._common.errors import InputError
from vendange._common.file_names import plain_name
from vendange._common.words.catalogue import Message, Text
from vendange._reading.frame import latitude, longitude
from vendange._store.folder import PlanFolder
from vendange._store.names import INPUT
from vendange._store.taps import read_taps
from vendange._web import limits, taking
from vendange._web.block import Block
from vendange._web.choices import uploaded
from vendange._web.day import keep_tap
from vendange._web.edit import draft_of, editing
from vendange._web.guards import PAGE_HEADER, PDF_POLICY, with_our_script
from vendange._web.in_hand import summary_of
from vendange._web.library import Refusal, discard
from vendange._web.picture import Picture, picture_of
from vendange._web.place import parse_place
from vendange._web.saved import pack
from vendange._web.views import told

PRIVATE = "/_private"
# Room for the names and borders that a browser sends along with files.
ENVELOPE_BYTES = 2**20

calls = Blueprint("calls", __name__, url_prefix=PRIVATE)


def for_the_page(message: Text) -> str:
    """A message, with each file under its own name and nothing of this computer's folders."""
    text: str = g.say.tell(message)
    folders = [g.library.folder / request.args.get("block", ""), g.library.folder]
    own = "|".join(re.escape(str(folder)) for folder in folders)
    staged = re.escape(tempfile.gettempdir()) + r"[/\\]vendange-\w+"
    return re.sub(rf"(?:{own}|{staged})[/\\](?:\.\w+[/\\]block[/\\])?(?:{INPUT}[/\\])?", "", text)


def _block() -> Block:
    block: Block = g.library.find(request.args.get("block", ""))
    return block


def _tab() -> str:
    return request.headers.get(PAGE_HEADER, "")[:40]


def _form() -> dict[str, Any]:
    form = request.get_json(silent=True)
    if not isinstance(form, dict):
        raise InputError(Message("form_broken"))
    return form


def _state(block: Block, **more: Any) -> Response:
    if block.name != request.args.get("block"):
        return jsonify(go_to=block.name, **more)
    with block.lock:
        view = block.view(g.say, _tab())
    faults = {key: for_the_page(view[key]) for key in ("problem", "failure") if view[key]}
    return jsonify(view | faults | more)


def _action(rule: str) -> Callable[[Callable[[Block], Block | None]], object]:
    """Make a call of a function that alters a block, or gives another to go to.

    It answers with the block as it then is.
    """

    def register(alter: Callable[[Block], Block | None]) -> object:
        @calls.post(rule)
        @wraps(alter)
        def call() -> Response:
            with (block := _block()).lock:
                if not block.is_searching:
                    block.search = None  # what it had to say has been said
                return _state(alter(block) or block)

        return call

    return register


@calls.get("/state")
def state() -> Response:
    """All that a block's page shows, unless it is what the page has `seen`."""
    block = _block()
    return jsonify() if block.version() == request.args.get("seen") else _state(block)


@calls.post("/blocks")
def new_block() -> Response:
    """An empty block, or the demo."""
    is_demo = _form().get("demo")
    return _state(taking.open_demo(g.library, g.say) if is_demo else g.library.create())


@calls.post("/files")
def add_files() -> Response:
    """Upload files, to a block or as a new one."""
    request.max_content_length = limits.MAX_UPLOAD_BYTES + ENVELOPE_BYTES
    files = {file.filename or "": file.read() for file in request.files.getlist("files")}
    block, change = _block() if "block" in request.args else None, request.form.get("id", "")
    if block and change in draft_of(block.folder)[0].changes:
        return _state(block)
    if block and "is_log" in request.form:
        taking.take_logs(block, files, change)
        return _state(block)
    block, refusals = taking.take_files(g.library, block, files, _tab(), change)
    return _state(block, refusals=list(map(for_the_page, refusals)))


@_action("/change")
def change(block: Block) -> Block | None:
    """Make one change, unless it has been made already."""
    form, tab = _form(), _tab()
    name = str(form.get("id", ""))[:40]
    if name in draft_of(block.folder)[0].changes:
        return None
    if "pick" in form:
        return taking.pick(g.library, block, form["pick"], name)
    if form.get("role") == "rows":
        return taking.choose_rows(g.library, block, str(form.get("file", "")), tab, name)
    if not all(isinstance(form.get(key, {}), dict) for key in ("values", "shapes", "entries")):
        raise InputError(Message("form_broken"))
    with editing(block.folder, tab, name) as edit:
        if form.get("undo"):
            edit.undo()
        if "role" in form:
            edit.choose_file(str(form["role"]), str(form.get("file", "")))
        edit.draw(form.get("shapes", {}))
        edit.type_in(form.get("values", {}))
        if typed := {key: str(text).strip() for key, text in form.get("entries", {}).items()}:
            now = edit.draft.entries.get(str(form.get("sheet")), {}) | typed
            edit.draft.entries[str(form.get("sheet"))] = {k: v for k, v in now.items() if v}
    return None


@_action("/remove")
def remove_file(block: Block) -> None:
    """Delete an upload."""
    name = str(_form().get("name"))
    with editing(block.folder) as edit:
        discard(*block.uploads.parts(name))
        edit.forget(name)


@calls.post("/delete")
def delete() -> Response:
    """Delete a block."""
    with (block := _block()).lock:
        g.library.delete(block)
    return jsonify({})


@_action("/plan")
def plan(block: Block) -> None:
    """Start the search, for the block or for all those of its farm."""
    start = block.plan_all if _form().get("all") else block.plan
    g.library.start_search(block, lambda: start(g.say))


@_action("/replan")
def replan(block: Block) -> None:
    """Start to plan the rest."""
    g.library.start_search(block, lambda: block.replan(str(_form().get("sheet"))))


@_action("/take-back")
def take_back(block: Block) -> None:
    """Go back to the sheet before the latest replan."""
    block.take_back(str(_form().get("sheet")))


@_action("/bring-back")
def bring_back(block: Block) -> None:
    """Go back to an earlier plan."""
    block.bring_back(str(_form().get("folder")))


@calls.get("/search")
def progress() -> Response:
    """How the search is going."""
    search = _block().search
    view = search.view(request.args.get("seen", 0, int)) if search else {"running": False}
    return jsonify(told(view, g.say))


@calls.post("/stop")
def stop() -> Response:
    """End the search, with the best plan so far."""
    if search := _block().search:
        search.stop.set()
    return jsonify()


@calls.post("/curve")
def curve() -> Response:
    """What each quota costs, as far as it is known."""
    may_start = g.library.has_room_for_a_curve()
    with (block := _block()).lock:
        return jsonify(block.curve(may_start))


@calls.get("/sheet")
def sheet() -> Response:
    """The driver's steps, unless the phone has `seen` that sheet, and all the taps on them."""
    with (block := _block()).lock:
        plan, taps = block.in_hand(), [asdict(tap) for tap in read_taps(block.folder)]
        if plan is None or plan.name == request.args.get("seen"):
            return jsonify(sheet=plan and plan.name, taps=taps)
        title = g.say.tell(plan.block["name"])
        return jsonify(sheet=plan.name, taps=taps, title=title, machines=plan.steps(g.say))


@calls.post("/tap")
def tap() -> Response:
    """Keep what a driver has tapped."""
    return jsonify(taps=[asdict(each) for each in keep_tap(_block().folder, _form())])


@calls.post("/place")
def find_place() -> Response:
    """Where pasted coordinates are."""
    lat, lon = parse_place(str(_form().get("text")))
    where = {"latitude": latitude(lat), "longitude": longitude(lon)}
    return jsonify(at=(lat, lon), words=g.say("you_are_at", **where))


def _picture() -> Picture:
    block, name = _block(), request.args.get("name", "")
    settings = draft_of(block.folder)[0].settings
    role = next((r for r in ("zones", "yield_") if settings.get(r) == uploaded(name)), None)
    own = settings.get("yield_crs" if role == "yield_" else "zones_crs")
    path, version = block.uploads.path(name), block.uploads.version(name)
    return picture_of(path, version, settings.get("crs"), own, bool(role))


@calls.get("/bounds")
def picture_bounds() -> Response:
    """Where one of the block's rasters lies on the map."""
    return jsonify(_picture().bounds)


@calls.get("/picture")
def picture() -> Response:
    """That raster, as the map shows it."""
    return send_file(io.BytesIO(_picture().png), "image/png")


@calls.get("/outputs/<path:name>")
def output(name: str) -> Response:
    """One file of a plan. Only those that vendange wrote are looked for."""
    path: Path = g.library.inside(name)
    folders = (each for each in path.parents[:2] if each.is_relative_to(g.library.folder))
    if not any(path == f / own for f in folders for own in PlanFolder(f).own_files()):
        raise Refusal(HTTPStatus.NOT_FOUND, Message("file_replaced"))
    if path.suffix == ".html":
        report, policy = with_our_script(path.read_bytes())
        return make_response(report, {"Content-Security-Policy": policy})
    response = send_file(io.BytesIO(path.read_bytes()), None, path.suffix != ".pdf", path.name)
    if path.suffix == ".pdf":
        response.headers["Content-Security-Policy"] = PDF_POLICY
    return response


@calls.get("/everything")
def everything() -> Response:
    """The block as it stands, with its files and all its plans, as one zip."""
    folder = _block().folder
    file = tempfile.TemporaryFile()  # noqa: SIM115 (the response closes it)
    pack(folder, file)
    file.seek(0)
    title = draft_of(folder)[0].settings.get("name") or summary_of(folder).get("name")
    name = plain_name(re.sub(r"[/\\]", "-", f"{title or folder.name}.zip"))
    return send_file(file, as_attachment=True, download_name=name)
