"""The page, and under /_private the calls that it makes. These may change in any release."""

import io
import mimetypes
import tempfile
from collections.abc import Callable, Collection
from functools import wraps
from http import HTTPStatus
from typing import Any

from flask import (
    Blueprint,
    Flask,
    Response,
    current_app,
    g,
    jsonify,
    make_response,
    render_template,
    request,
    send_file,
)
from werkzeug.exceptions import HTTPException, RequestEntityTooLarge
from xstatic.pkg import leaflet

from vendange import __version__
from vendange._common.errors import InputError
from vendange._common.limits import MAX_BINS
from vendange._common.settings import flag, whole
from vendange._common.words.catalogue import (
    ENGLISH,
    Message,
    Text,
    Words,
    languages,
    message_of,
    topic_keys,
    words,
)
from vendange._harvest.replan.update import Update
from vendange._outputs.maps.colours import SCREEN
from vendange._reading.frame import latitude, longitude
from vendange._web import limits
from vendange._web.choices import Choices
from vendange._web.form import boxes
from vendange._web.guards import TAB_POLICIES, guard, page_policy
from vendange._web.place import parse_place
from vendange._web.search import message_for
from vendange._web.sketch import DRAWN_FILES, shapes_from
from vendange._web.tiles import Tiles, on_offer
from vendange._web.uploads import plain_name, too_large, without_folder
from vendange._web.views import told
from vendange._web.visit import Visit
from vendange._web.visitors import Refusal, Visitors

PRIVATE = "/_private"
# Room for the names and borders that a browser sends along with files.
ENVELOPE_BYTES = 2**20

# The phrases that the page's scripts share with the sheet and the report.
_FROM_ELSEWHERE = (
    "bin", "numbered_bin", "warning", "title", "trips_title", "load", "of_machine",
    "mode_selective", "mode_mixed",
)  # fmt: skip

calls = Blueprint("calls", __name__, url_prefix=f"{PRIVATE}/visits/<key>")


def create_app(
    visitors: Visitors,
    names: Collection[str] = (),
    is_shared: bool = False,
    *,
    language: str | None = None,
    tiles: Tiles | None = None,
) -> Flask:
    """The application. `names` and `is_shared` say under which hosts it answers.

    It speaks `language`, or else each browser's own. `tiles` is a further source of imagery.
    """
    app = Flask(__name__, static_url_path=f"{PRIVATE}/static")
    app.config.update(
        MAX_CONTENT_LENGTH=limits.MAX_FORM_BYTES,
        MAX_FORM_PARTS=limits.MAX_FILES,
        VISITORS=visitors,
        LANGUAGE=language,
    )
    guard(app, names, is_shared)
    app.register_blueprint(calls)
    app.register_blueprint(
        Blueprint("leaflet", __name__, leaflet.BASE_DIR, static_url_path=f"{PRIVATE}/leaflet")
    )
    sources = on_offer(tiles)
    # Some Windows registries call a script plain text, which a browser then refuses to run.
    mimetypes.add_type("text/javascript", ".js")

    @app.get("/")
    def page() -> Response:
        # A policy is fixed when its page loads, so each source has an address of its own.
        say, admitted = _say(), sources.get(request.args.get("imagery", ""), tiles)
        sizes = {"bytes": limits.MAX_UPLOAD_BYTES, "files": limits.MAX_FILES, "bins": MAX_BINS}
        given = {
            "limits": sizes | {"refusal": say.tell(message_of(too_large()))},
            "words": {key: say.phrases[key] for key in (*_FROM_ELSEWHERE, *topic_keys("script"))},
            "palette": SCREEN._asdict(),
            "drawn": DRAWN_FILES,
            "tiles": [source.view(say) for source in sources.values()],
            "admitted": admitted and admitted.name,
        }
        html = render_template(
            "page.html", say=say, boxes=boxes(say), palette=SCREEN, version=__version__, given=given
        )
        response = make_response(html)
        response.headers["Content-Security-Policy"] = page_policy(
            admitted.origins if admitted else ()
        )
        return response

    @app.post(f"{PRIVATE}/visits")
    def arrive() -> Response:
        return jsonify(key=visitors.admit())

    @app.errorhandler(Exception)
    def explain(fault: Exception) -> tuple[Response, int]:
        if isinstance(fault, RequestEntityTooLarge):
            return jsonify(error=_for_visitor(message_of(too_large()))), 413
        if isinstance(fault, Refusal):
            return jsonify(error=_for_visitor(fault.why)), fault.code
        if isinstance(fault, HTTPException):
            return jsonify(error=_for_visitor(fault.description or "")), fault.code or 500
        status = 400 if isinstance(fault, InputError) else 500
        return jsonify(error=_for_visitor(message_for(fault))), status

    return app


@calls.url_value_preprocessor
def _take_key(_: str | None, values: dict[str, Any] | None) -> None:
    g.key = (values or {}).pop("key")


@calls.before_request
def _find_visit() -> None:
    g.visit = _visitors().find(g.key)
    g.visit.language = _say().code


def _visitors() -> Visitors:
    visitors: Visitors = current_app.config["VISITORS"]
    return visitors


def _say() -> Words:
    """The language that was set, or else the first of the browser's that there are words for."""
    wanted = (tag[:2].lower() for tag, quality in request.accept_languages if quality)
    found = next((code for code in wanted if code in languages()), ENGLISH)
    return words(current_app.config["LANGUAGE"] or found)


def _for_visitor(message: Text) -> str:
    text = _say().tell(message)
    return without_folder(text, g.visit.folder) if "visit" in g else text


def _state(visit: Visit) -> Response:
    view = visit.view()
    faults = {key: _for_visitor(view[key]) for key in ("problem", "failure") if view[key]}
    return jsonify(told(view, _say()) | faults)


def _form() -> dict[str, Any]:
    form = request.get_json(silent=True)
    if not isinstance(form, dict):
        raise InputError(Message("form_broken"))
    return form


def _change(rule: str) -> Callable[[Callable[[Visit], None]], object]:
    """Make a call of a function that alters a visit. It answers with the visit as it then is."""

    def register(alter: Callable[[Visit], None]) -> object:
        @calls.post(rule)
        @wraps(alter)
        def call() -> Response:
            with g.visit.lock:
                if g.visit.is_searching:
                    raise Refusal(HTTPStatus.CONFLICT, Message("still_planning"))
                alter(g.visit)
                return _state(g.visit)

        return call

    return register


@calls.get("")
def state() -> Response:
    """All that the page shows."""
    with g.visit.lock:
        return _state(g.visit)


@calls.delete("")
def leave() -> Response:
    """End the visit."""
    with g.visit.lock:
        _visitors().dismiss(g.key)
    return jsonify()


@_change("/files")
def add_files(visit: Visit) -> None:
    """Upload files."""
    request.max_content_length = limits.MAX_UPLOAD_BYTES + ENVELOPE_BYTES
    visit.add({file.filename or "": file.read() for file in request.files.getlist("files")})


@_change("/remove")
def remove_file(visit: Visit) -> None:
    """Delete an upload."""
    visit.remove(str(_form().get("name")))


@_change("/demo")
def open_demo(visit: Visit) -> None:
    """Start from the demo."""
    visit.open_demo()


@_change("/choices")
def choose(visit: Visit) -> None:
    """Take the form as it stands."""
    visit.choose(Choices.from_form(_form()))


@_change("/shapes")
def draw(visit: Visit) -> None:
    """Take all that is drawn on the map."""
    form = _form()
    visit.draw(shapes_from(form), str(form["bearing"]) if "bearing" in form else None)


@_change("/no-bins")
def remove_bins(visit: Visit) -> None:
    """Leave the bin's place to be found with each plan."""
    visit.remove_bins()


@_change("/block")
def pick_block(visit: Visit) -> None:
    """Choose one block of a farm, or the whole file."""
    index = _form().get("index")
    visit.pick(index if isinstance(index, int) else None)


@calls.post("/place")
def find_place() -> Response:
    """Where pasted coordinates are."""
    lat, lon = parse_place(str(_form().get("text")))
    where = {"latitude": latitude(lat), "longitude": longitude(lon)}
    return jsonify(at=(lat, lon), words=_say()("you_are_at", **where))


@calls.get("/bounds/<name>")
def picture_bounds(name: str) -> Response:
    """Where one of the visitor's rasters lies on the map."""
    with g.visit.lock:
        return jsonify(g.visit.picture(name).bounds)


@calls.get("/pictures/<name>")
def picture(name: str) -> Response:
    """That raster, as the map shows it."""
    with g.visit.lock:
        return send_file(io.BytesIO(g.visit.picture(name).png), "image/png")


@calls.post("/curve")
def curve() -> Response:
    """What each quota costs, as far as it is known."""
    may_start = _visitors().has_room_for_a_curve()
    with g.visit.lock:
        return jsonify(g.visit.curve(may_start))


@_change("/plan")
def plan(visit: Visit) -> None:
    """Start the search."""
    _visitors().start_search(visit, visit.plan)


@_change("/replan")
def replan(visit: Visit) -> None:
    """Start to plan the rest, from what was typed of the day so far."""
    form = {name: str(value).strip() for name, value in _form().items()}
    report: dict[str, Any] = {
        name: [line for line in form.get(name, "").splitlines() if line.strip()]
        for name in ("done", "loads")
    }
    report |= {name: form[name] for name in ("quota", "margin") if form.get(name)}
    for name in (name for name in ("at_bin", "machines") if form.get(name)):
        try:
            report[name] = whole(form[name])
        except ValueError as error:
            given = {"flag": flag(name), "value": repr(form[name])}
            raise InputError(Message("setting_wrong", **given, wanted=message_of(error))) from error
    _visitors().start_search(visit, lambda: visit.replan(form.get("sheet", ""), Update(**report)))


@_change("/undo")
def undo(visit: Visit) -> None:
    """Take back the latest replan."""
    visit.in_hand(str(_form().get("sheet"))).undo()
    visit.search = None


@calls.get("/search")
def progress() -> Response:
    """How the search is going."""
    search = g.visit.search
    view = search.view(request.args.get("seen", 0, int)) if search else {"running": False}
    return jsonify(told(view, _say()))


@calls.post("/stop")
def stop() -> Response:
    """End the search, with the best plan so far."""
    if search := g.visit.search:
        search.stop.set()
    return jsonify()


@calls.get("/outputs/<path:name>")
def output(name: str) -> Response:
    """One file of a sheet. Only those that were written are looked for."""
    visit: Visit = g.visit
    sheets = visit.planned.kept.sheets if visit.planned else []
    for path in (sheet.folder / file for sheet in sheets for file in sheet.names):
        if path.relative_to(visit.folder).as_posix() == name:
            policy = TAB_POLICIES.get(path.suffix)
            response = send_file(path, as_attachment=not policy)
            if policy:
                response.headers["Content-Security-Policy"] = policy
            return response
    raise Refusal(HTTPStatus.NOT_FOUND, Message("file_replaced"))


@calls.get("/everything")
def everything() -> Response:
    """The plan, its replans and its input files, as one zip."""
    visit: Visit = g.visit
    with visit.lock:
        if visit.planned is None or visit.is_searching:
            raise Refusal(HTTPStatus.NOT_FOUND, Message("nothing_to_download"))
        file = tempfile.TemporaryFile(dir=visit.folder)  # noqa: SIM115 (the response closes it)
        visit.planned.kept.pack(file)
        file.seek(0)
        title = (visit.planned.kept.project.name or "plan").replace("/", "-").replace("\\", "-")
    return send_file(file, as_attachment=True, download_name=plain_name(f"{title}.zip"))
