"""The viewer: a server, for this machine alone, of the page and of one strategy's positions."""

import errno
import os
import socket
import threading

import uvicorn
from starlette.applications import Starlette
from starlette.middleware import Middleware
from starlette.middleware.trustedhost import TrustedHostMiddleware
from starlette.requests import Request
from starlette.responses import HTMLResponse, PlainTextResponse, Response
from starlette.routing import Route

from egt.model.strategy import Strategy
from egt.report.page import page_text
from egt.support.errors import EgtError, UnknownInfosetError
from egt.support.wording import page_json

HOST = "127.0.0.1"
USUAL_PORT = 8350  # the same from run to run, so that bookmarks work
# Another site may not frame the page or load an answer. Nothing is cached, since the next strategy
# may be served at the same address.
_HEADERS = {
    "Cache-Control": "no-store",
    "Content-Security-Policy": "frame-ancestors 'none'",
    "Cross-Origin-Resource-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
}


def application(strategy: Strategy) -> Starlette:
    text, study = page_text(strategy), strategy.study

    def page(_: Request) -> Response:
        return HTMLResponse(text, headers=_HEADERS)

    def answer(request: Request) -> Response:
        try:
            found = study.answer(request.path_params["topic"], request.query_params)
        except EgtError as error:
            status = 404 if isinstance(error, UnknownInfosetError) else 422
            return PlainTextResponse(str(error).encode(errors="replace"), status, _HEADERS)
        return Response(page_json(found), headers=_HEADERS, media_type="application/json")

    # A site that points its own name at this machine still sends that name as the host.
    hosts = Middleware(TrustedHostMiddleware, allowed_hosts=[HOST, "localhost"], www_redirect=False)
    routes = [Route("/", page), Route("/answer/{topic}", answer)]
    return Starlette(routes=routes, middleware=[hosts])


def _listen(port: int | None) -> socket.socket:
    """By default on the usual port, or on any if that is taken."""
    try:
        return socket.create_server((HOST, USUAL_PORT if port is None else port))
    except OSError as cause:
        if port is None:
            return _listen(0)
        in_use = cause.errno == errno.EADDRINUSE
        why = "is already in use" if in_use else f"cannot be used: {os.strerror(cause.errno or 0)}"
        raise EgtError(f"port {port} {why}; give another with --port, or leave that out") from None


class Viewer:
    """It serves from when it is made. Its threads never hold up the process's exit."""

    def __init__(self, strategy: Strategy, port: int | None = None) -> None:
        config = uvicorn.Config(application(strategy), log_level="error", lifespan="off", ws="none")
        self._server, listener = uvicorn.Server(config), _listen(port)
        # asyncio would set this only on a socket of its own making. Without it answers wait 40 ms.
        listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self.url = f"http://{HOST}:{listener.getsockname()[1]}/"
        self._thread = threading.Thread(target=self._server.run, args=([listener],), daemon=True)
        self._thread.start()

    def wait(self) -> None:
        self._thread.join()

    def stop(self) -> None:
        self._server.should_exit = True
        self.wait()
