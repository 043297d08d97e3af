"""The page, and under /_private the calls that it makes. These may change in any release."""

import math
import mimetypes
import tempfile
from collections.abc import Callable, Collection
from functools import wraps
from typing import Any

from flask import (
    Blueprint,
    Flask,
    Response,
    current_app,
    g,
    jsonify,
    render_template,
    request,
    send_file,
)
from werkzeug.exceptions import Conflict, HTTPException, NotFound, RequestEntityTooLarge

from vendange import __version__
from vendange._common.errors import InputError
from vendange._common.limits import MAX_BINS
from vendange._files.settings import flag, whole
from vendange._reports.maps import SCREEN
from vendange._web import limits
from vendange._web.choices import Choices
from vendange._web.form import boxes
from vendange._web.guards import TAB_POLICIES, guard
from vendange._web.search import message_for
from vendange._web.uploads import plain_name, too_large, without_folder
from vendange._web.visit import Visit
from vendange._web.visitors import Visitors

PRIVATE = "/_private"
# Room for the names and borders that a browser sends along with files.
ENVELOPE_BYTES = 2**20

_FURTHEST_METRES = 10**6

calls = Blueprint("calls", __name__, url_prefix=f"{PRIVATE}/visits/<key>")


def create_app(visitors: Visitors, names: Collection[str] = (), is_shared: bool = False) -> Flask:
    """The application. `names` and `is_shared` say under which hosts it answers."""
    app = Flask(__name__, static_url_path=f"{PRIVATE}/static")
    app.config.update(
        MAX_CONTENT_LENGTH=limits.MAX_FORM_BYTES, MAX_FORM_PARTS=limits.MAX_FILES, VISITORS=visitors
    )
    guard(app, names, is_shared)
    app.register_blueprint(calls)
    # Some Windows registries call a script plain text, which a browser then refuses to run.
    mimetypes.add_type("text/javascript", ".js")

    @app.get("/")
    def page() -> str:
        sizes = {"bytes": limits.MAX_UPLOAD_BYTES, "files": limits.MAX_FILES, "bins": MAX_BINS}
        return render_template(
            "page.html",
            boxes=boxes(),
            palette=SCREEN,
            version=__version__,
            limits=sizes | {"refusal": str(too_large())},
        )

    @app.post(f"{PRIVATE}/visits")
    def arrive() -> Response:
        return jsonify(key=visitors.admit())

    @app.errorhandler(Exception)
    def explain(fault: Exception) -> tuple[Response, int]:
        if isinstance(fault, RequestEntityTooLarge):
            return jsonify(error=str(too_large())), 413
        if isinstance(fault, HTTPException):
            return jsonify(error=fault.description), fault.code or 500
        status = 400 if isinstance(fault, InputError) else 500
        return jsonify(error=_for_visitor(message_for(fault))), status

    return app


@calls.url_value_preprocessor
def _take_key(_: str | None, values: dict[str, Any] | None) -> None:
    g.key = (values or {}).pop("key")


@calls.before_request
def _find_visit() -> None:
    g.visit = _visitors().find(g.key)


def _visitors() -> Visitors:
    visitors: Visitors = current_app.config["VISITORS"]
    return visitors


def _for_visitor(text: str) -> str:
    return without_folder(text, g.visit.folder) if "visit" in g else text


def _state(visit: Visit) -> Response:
    view = visit.view()
    return jsonify(view | {k: _for_visitor(view[k]) for k in ("problem", "failure") if view[k]})


def _form() -> dict[str, Any]:
    form = request.get_json(silent=True)
    if not isinstance(form, dict):
        raise InputError("The form did not arrive whole. Reload the page.")
    return form


def _change(rule: str) -> Callable[[Callable[[Visit], None]], object]:
    """Make a call of a function that alters a visit. It answers with the visit as it then is."""

    def register(alter: Callable[[Visit], None]) -> object:
        @calls.post(rule)
        @wraps(alter)
        def call() -> Response:
            with g.visit.lock:
                if g.visit.is_searching:
                    raise Conflict("A plan is being worked out. Stop it, or wait for it to end.")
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


@_change("/bins")
def place_bins(visit: Visit) -> None:
    """Put the bins at points of the map."""
    try:
        points = [(float(x), float(y)) for x, y in _form()["points"]]
    except (LookupError, TypeError, ValueError, OverflowError):
        points = [(math.nan, math.nan)]
    if not all(math.hypot(*point) < _FURTHEST_METRES for point in points):
        raise InputError("That is no place on the map. Click beside the rows.")
    visit.place_bins(points)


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
            raise InputError(f"{flag(name)} is {form[name]!r}. Give {error}.") from error
    _visitors().start_search(visit, lambda: visit.replan(form.get("sheet", ""), report))


@_change("/undo")
def undo(visit: Visit) -> None:
    """Take back the latest replan."""
    visit.in_hand(str(_form().get("sheet"))).undo()
    visit.search = None


@calls.get("/search")
def progress() -> Response:
    """How the search is going."""
    search = g.visit.search
    return jsonify(search.view(request.args.get("seen", 0, int)) if search else {"running": False})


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
    sheets = visit.planned.folder.sheets if visit.planned else []
    for path in (sheet.folder / file for sheet in sheets for file in sheet.names):
        if path.relative_to(visit.folder).as_posix() == name:
            policy = TAB_POLICIES.get(path.suffix)
            response = send_file(path, as_attachment=not policy)
            if policy:
                response.headers["Content-Security-Policy"] = policy
            return response
    raise NotFound("That file is of a plan that has been replaced. Go back to the page.")


@calls.get("/everything")
def everything() -> Response:
    """The plan, its replans and its input files, as one zip."""
    visit: Visit = g.visit
    with visit.lock:
        if visit.planned is None or visit.is_searching:
            raise NotFound("There is no finished plan to download. Go back to the page.")
        file = tempfile.TemporaryFile(dir=visit.folder)  # noqa: SIM115 (the response closes it)
        visit.planned.folder.pack(file)
        file.seek(0)
        title = (visit.planned.folder.project.name or "plan").replace("/", "-").replace("\\", "-")
    return send_file(file, as_attachment=True, download_name=plain_name(f"{title}.zip"))
