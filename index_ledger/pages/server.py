"""The explorer as a web application, and the server that runs it."""

import ipaddress
import logging
import socket
from collections.abc import Callable, Collection
from functools import partial
from typing import TYPE_CHECKING
from urllib.parse import urlsplit

from flask import Flask, Response, request, send_file
from waitress.server import create_server
from werkzeug.exceptions import HTTPException, MethodNotAllowed, NotFound

from index_ledger.pages import audit_pages, charts, day_page, index_pages, record_pages
from index_ledger.pages.answers import Answers
from index_ledger.pages.rendering import render
from index_ledger.pages.view import Page, View
from ledger.errors import Damaged, LedgerError, Refused, StoreFailed

if TYPE_CHECKING:
    from index_ledger.api.ledger import Ledger

ROUTES: dict[str, Callable[[View], Page]] = {
    "/": index_pages.home,
    "/index": index_pages.index,
    "/adjustments": index_pages.adjustments,
    "/rules": index_pages.rules,
    "/day": day_page.day,
    "/fact": record_pages.fact,
    "/security": record_pages.security,
    "/securities": record_pages.securities,
    "/log": record_pages.log,
    "/entry": record_pages.entry,
    "/breaks": audit_pages.breaks,
    "/findings": audit_pages.findings,
    "/review": audit_pages.review,
}

_LOOPBACK_NAMES = ("127.0.0.1", "localhost", "::1")
_DOWNLOADS = {"csv": "text/csv", "json": "application/json"}
_A_DAY = 86_400
_HEADERS = {
    # plotly.js styles its charts inline.
    "Content-Security-Policy": "default-src 'none'; script-src 'self'; style-src 'self' 'unsafe-inline'; "
    "img-src 'self' data: blob:; connect-src 'self'; form-action 'self'; base-uri 'none'; frame-ancestors 'none'",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "no-referrer",
    "Cross-Origin-Resource-Policy": "same-origin",
}


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"


def serve(ledger: "Ledger", host: str, port: int, names: Collection[str], on_ready: Callable[[str], None]) -> None:
    ledger.indices()
    is_everywhere = host in ("0.0.0.0", "::")
    own = (*_LOOPBACK_NAMES, socket.gethostname()) if is_everywhere else _LOOPBACK_NAMES if is_loopback(host) else ()
    try:
        listener = socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
    except (OSError, OverflowError, TypeError, UnicodeError) as error:
        raise Refused(f"cannot listen on {host} port {port}: {error}; choose another with --port or --host") from None
    # It warns whenever a request has to wait, which is no fault.
    logging.getLogger("waitress.queue").setLevel(logging.ERROR)
    app = application(ledger, {name.lower() for name in (host, *own, *names)})
    server = create_server(app, sockets=[listener], ident="index-ledger", max_request_body_size=4096)
    shown = "127.0.0.1" if is_everywhere else f"[{host}]" if ":" in host else host
    try:
        on_ready(f"http://{shown}:{listener.getsockname()[1]}/")
        server.run()
    finally:
        server.close()


def application(ledger: "Ledger", host_names: Collection[str] = _LOOPBACK_NAMES) -> Flask:
    app, answers, log = Flask(__name__), Answers(), ledger.log()
    # The slowest answer of the home page starts now, and on a small ledger is there before the first request.
    View(ledger, answers, log, log[-1]).ask_within(1, "check")
    for path, page in ROUTES.items():
        app.add_url_rule(path, path, partial(_respond, ledger, answers, page))
    app.add_url_rule("/static/plotly.min.js", "plotly", lambda: send_file(charts.library(), max_age=_A_DAY))
    app.register_error_handler(Exception, partial(_explain, ledger, answers))

    @app.before_request
    def refuse_other_names() -> Response | None:
        """Or a page elsewhere could point its own name at this address, and read the ledger."""
        if _host_name() in host_names:
            return None
        return Response(
            "This server answers only to its own name; --allow-host adds one.\n", 400, mimetype="text/plain"
        )

    @app.after_request
    def add_headers(response: Response) -> Response:
        response.headers.update(_HEADERS)
        response.headers.setdefault("Cache-Control", "no-store")
        return response

    return app


def _host_name() -> str | None:
    try:
        return urlsplit(f"//{request.headers.get('Host', '')}").hostname
    except ValueError:
        return None


def _view(ledger: "Ledger", answers: Answers, known_at: str | None) -> View:
    log = ledger.log()
    query = {name: value for name, value in request.args.items() if value}
    known = ledger.log(known_at=known_at)[-1] if known_at else log[-1]
    if not known_at:
        query.pop("known_at", None)
    return View(ledger, answers, log, known, request.path if request.path in ROUTES else "/", query)


def _respond(ledger: "Ledger", answers: Answers, page_of: Callable[[View], Page]) -> Response:
    view = _view(ledger, answers, request.args.get("known_at"))
    page = page_of(view)
    for listing in page.listings:
        listing.query = view.query
    listings = {listing.name: listing for listing in page.listings}
    if "format" not in view.query:
        return Response(render(page.template, view=view, title=page.title, tables=listings, **page.context))
    form, name = view.query["format"], view.query.get("download", page.listings[0].name)
    if form not in _DOWNLOADS or name not in listings:
        raise Refused(f"expected format=csv or format=json, and download to be one of {', '.join(listings)}")
    disposition = {"Content-Disposition": f"attachment; filename={listings[name].name}.{form}"}
    return Response(listings[name].download(form), mimetype=_DOWNLOADS[form], headers=disposition)


def _explain(ledger: "Ledger", answers: Answers, error: Exception) -> Response:
    if isinstance(error, NotFound):
        status, title, message = 404, "No such page", f"there is no page at {request.path}"
    elif isinstance(error, MethodNotAllowed):
        status, title, message = 405, "Read-only", "the explorer changes nothing: record with the command line"
    elif isinstance(error, HTTPException):
        status, title, message = error.code or 400, error.name, str(error.description)
    elif isinstance(error, Damaged | StoreFailed):
        status, title, message = 500, "The ledger cannot be read", str(error)
    elif isinstance(error, LedgerError):
        status, title, message = 404, "Nothing to show", str(error)
    else:
        logging.getLogger(__name__).error("a fault in the program at %r: %r", request.full_path, error)
        status, title, message = 500, "A fault in the program", repr(error)
    view = None
    for known_at in (request.args.get("known_at"), None):
        try:
            view = view or _view(ledger, answers, known_at)
        except LedgerError:
            continue
    allowed = {"Allow": "GET, HEAD"} if status == MethodNotAllowed.code else {}
    return Response(render("error.html", view=view, title=title, message=message), status, allowed)
