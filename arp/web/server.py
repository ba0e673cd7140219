"""The server: it listens on loopback under a random token, and serves the page and its API."""

import mimetypes
import secrets
import socket
import threading
from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager
from pathlib import Path

import uvicorn
from fastapi import FastAPI, Request
from fastapi.exceptions import RequestValidationError
from fastapi.responses import FileResponse, JSONResponse, Response
from fastapi.staticfiles import StaticFiles
from starlette.exceptions import HTTPException

from arp.errors import InputError, Problem
from arp.report.maps.plan_map import LEAFLET
from arp.report.templating import css_variables
from arp.web.forms import refusal_of
from arp.web.guard import Guard
from arp.web.routes import router
from arp.web.views.problems import plain, problems_in
from arp.web.workspace import Workspace

HOST = "127.0.0.1"


PACKAGE = Path(__file__).resolve().parents[1]


@contextmanager
def serving(folder: Path | str, *, port: int = 0, iterations: int | None = None) -> Iterator[str]:
    """Serve `folder` from another thread, and yield the page's address.

    Port 0 is any that is free. `iterations` is a budget for every search, so that it repeats.
    """
    with _listening(port) as listener, closing(Workspace(Path(folder), iterations)) as workspace:
        token, port = secrets.token_urlsafe(24), listener.getsockname()[1]
        config = uvicorn.Config(
            Guard(create_app(workspace), token, port),
            interface="asgi3",
            log_config=None,
            access_log=False,  # it would hold the token
            lifespan="off",
            ws="none",
            proxy_headers=False,
            server_header=False,
            timeout_keep_alive=60,
            timeout_graceful_shutdown=2,
        )
        server = uvicorn.Server(config)
        thread = threading.Thread(target=server.run, args=([listener],), daemon=True)
        thread.start()
        try:
            yield f"http://{HOST}:{port}/{token}/"
        finally:
            workspace.closing.set()
            server.should_exit = True
            thread.join(5)


def _listening(port: int) -> socket.socket:
    try:
        listener = socket.create_server((HOST, port))
    except OSError as error:
        message = f"Port {port} cannot be used: {error.strerror.partition(' (')[0]}"  # type: ignore[union-attr]
        raise InputError(Problem(message, "Give another --port, or none.")) from None
    # Connections inherit it. Without it each small answer waits 40 ms for an acknowledgement.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener


def create_app(workspace: Workspace) -> FastAPI:
    app = FastAPI(openapi_url=None)
    app.state.workspace = workspace
    app.include_router(router, prefix="/api")

    # Windows' registry may call a script plain text, which a browser would not run.
    mimetypes.add_type("text/javascript", ".js")
    mimetypes.add_type("text/css", ".css")
    folders = {name: PACKAGE / name for name in ("web/static", "report/static")}
    for name, folder in (folders | {"leaflet": LEAFLET}).items():
        app.mount(f"/{name}", StaticFiles(directory=folder, check_dir=False))

    @app.get("/")
    def page() -> Response:
        return FileResponse(PACKAGE / "web/static/index.html")

    @app.get("/theme.css")
    def theme() -> Response:
        return Response(str(css_variables()), media_type="text/css")

    def failure(_request: Request, error: Exception) -> Response:
        status, problems = _explained(error)
        errors = [plain(problem, workspace.folder.root) for problem in problems]
        # Uvicorn drops the connection after a bug, and the next request must not be sent on it.
        headers = {"Connection": "close"} if status == 500 else None
        return JSONResponse({"errors": errors}, status, headers)

    for kind in (InputError, OSError, RequestValidationError, HTTPException, Exception):
        app.add_exception_handler(kind, failure)
    return app


def _explained(error: Exception) -> tuple[int, Iterable[Problem]]:
    if isinstance(error, HTTPException):
        return error.status_code, [Problem(error.detail)]
    if isinstance(error, RequestValidationError):
        return 400, refusal_of(error.errors()).problems
    status = getattr(error, "status", 400) if isinstance(error, InputError) else 500
    return status, problems_in(error)
