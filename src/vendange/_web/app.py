"""The pages: the list of blocks, one block, and the driver's view."""

import mimetypes
from http import HTTPStatus
from urllib.parse import urlencode

import segno
from flask import Blueprint, Flask, Response, g, jsonify, make_response, render_template, request
from werkzeug.exceptions import Forbidden, HTTPException, RequestEntityTooLarge
from xstatic.pkg import leaflet

from vendange import __version__
from vendange._common.errors import InputError
from vendange._common.limits import MAX_BINS
from vendange._common.words.catalogue import (
    ENGLISH,
    Message,
    Text,
    languages,
    message_of,
    topic_keys,
    words,
)
from vendange._outputs.maps.colours import SCREEN
from vendange._outputs.maps.night import ON_SCREEN
from vendange._store.record import digest
from vendange._web import limits
from vendange._web.calls import PRIVATE, calls, for_the_page
from vendange._web.choices import defaults
from vendange._web.form import boxes, quoted
from vendange._web.guards import PAGE_HEADER, guard, page_policy
from vendange._web.library import Library, Refusal
from vendange._web.search import message_for
from vendange._web.sketch import DRAWN_FILES
from vendange._web.tiles import Tiles, on_offer
from vendange._web.uploads import too_large
from vendange._web.views import told

# The phrases that the page's scripts share with the sheet and the report.
_FROM_ELSEWHERE = (
    "bin", "numbered_bin", "warning", "title", "trips_title", "trip", "load", "of_machine",
    "mode_selective", "mode_mixed", "the_bin", "the_numbered_bin", "empty_at", "made_files",
)  # fmt: skip


def create_app(
    library: Library,
    key: str | None = None,
    *,
    shared_url: str | None = None,
    language: str | None = None,
    tiles: Tiles | None = None,
) -> Flask:
    """The application. With a `key` it is open to a network, where phones find `shared_url`.

    It speaks `language`, or else each browser's own. `tiles` is a further source of imagery.
    """
    app = Flask(__name__, static_url_path=f"{PRIVATE}/static")
    app.config.update(MAX_CONTENT_LENGTH=limits.MAX_FORM_BYTES, MAX_FORM_PARTS=limits.MAX_FILES)
    app.register_blueprint(calls)
    app.register_blueprint(
        Blueprint("leaflet", __name__, leaflet.BASE_DIR, static_url_path=f"{PRIVATE}/leaflet")
    )
    sources = on_offer(tiles)
    # Some Windows registries call a script plain text, which a browser then refuses to run.
    mimetypes.add_type("text/javascript", ".js")

    @app.before_request
    def listen() -> None:
        wanted = (tag[:2].lower() for tag, quality in request.accept_languages if quality)
        found = next((code for code in wanted if code in languages()), ENGLISH)
        g.library, g.say = library, words(language or found).on_page

    guard(app, key)

    @app.context_processor
    def for_every_page() -> dict[str, object]:
        return {"say": g.say, "version": __version__}

    @app.get("/")
    def page() -> Response:
        say, name = g.say, request.args.get("block")
        block = None if name is None else library.find(name)
        sizes = {"bytes": limits.MAX_UPLOAD_BYTES, "files": limits.MAX_FILES, "bins": MAX_BINS}
        given: dict[str, object] = {
            "root": f"{request.script_root}/",
            "block": block and block.name,
            # Another folder of blocks may be served at the same address tomorrow.
            "memory": digest(bytes(block.folder if block else library.folder)),
            "limits": sizes | {"refusal": say.tell(message_of(too_large()))},
            "words": {key: say.phrases[key] for key in (*_FROM_ELSEWHERE, *topic_keys("script"))},
        }
        if block is None:
            listed = told(library.listed(), say)
            return make_response(render_template("list.html", given=given, blocks=listed))
        if "driver" in request.args:
            return make_response(render_template("driver.html", given=given))
        # A policy is fixed when its page loads, so each source has an address of its own.
        admitted = sources.get(request.args.get("imagery", ""), tiles)
        given |= {"palette": SCREEN._asdict(), "drawn": DRAWN_FILES, "defaults": defaults(say.code)}
        given["tiles"] = [source.view(say) for source in sources.values()]
        given["admitted"] = admitted and admitted.name
        for_phone = shared_url and f"{shared_url}?{urlencode({'block': name, 'driver': 1})}"
        html = render_template(
            "block.html",
            given=given,
            boxes=boxes(say),
            quoted=lambda name: quoted(name, say),
            palette=SCREEN,
            night_colours=ON_SCREEN,
            qr=for_phone and segno.make(for_phone, micro=False).svg_data_uri(scale=5, light="#fff"),
        )
        response = make_response(html)
        response.headers["Content-Security-Policy"] = page_policy(
            admitted.origins if admitted else ()
        )
        return response

    @app.errorhandler(Exception)
    def explain(fault: Exception) -> tuple[Response, int]:
        why, status = _explained(fault)
        if PAGE_HEADER in request.headers:
            return jsonify(error=for_the_page(why)), status
        is_stranger = isinstance(fault, Forbidden)
        html = render_template("lost.html", why=for_the_page(why), is_stranger=is_stranger)
        return make_response(html), status

    return app


def _explained(fault: Exception) -> tuple[Text, int]:
    if isinstance(fault, RequestEntityTooLarge):
        return message_of(too_large()), HTTPStatus.REQUEST_ENTITY_TOO_LARGE
    if isinstance(fault, Refusal):
        return fault.why, fault.code
    if isinstance(fault, HTTPException):
        key = "link_lacks_key" if isinstance(fault, Forbidden) else "no_such_page"
        return Message(key), fault.code or 500
    if isinstance(fault, InputError) and isinstance(fault.__cause__, OSError) and request.is_json:
        return message_of(fault), HTTPStatus.SERVICE_UNAVAILABLE  # a full disk may be cleared
    return message_for(fault), 400 if isinstance(fault, InputError) else 500
