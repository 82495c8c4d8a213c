"""Starts the app's server and its workers, and stops them again."""

import asyncio
import secrets
import socket
import sys
import threading
import webbrowser
from contextlib import closing
from types import FrameType

import uvicorn

from bayesdiag.app.guard import Guard
from bayesdiag.app.workers import WorkerPool
from bayesdiag.base.errors import RunError

_LOOPBACK = "127.0.0.1"
# How long a request may delay the app's end.
_SHUTDOWN_SECONDS = 1


def serve(port: int, open_browser: bool) -> None:
    """Print the app's address, and serve it until a signal or the user stops it."""
    try:
        listener = socket.create_server((_LOOPBACK, port))
    except OSError:
        raise RunError(
            f"The port {port} is in use or is not allowed. Give --port 0, to pick a free one."
        ) from None
    port, token = listener.getsockname()[1], secrets.token_urlsafe(24)
    with listener, closing(WorkerPool()) as workers:
        # This import takes a second, in which the workers are already warming up.
        from bayesdiag.app.routes import Site

        site = Site(f"/{token}", workers, stop=lambda: setattr(server, "should_exit", True))
        config = uvicorn.Config(
            Guard(site.application, port, token),
            lifespan="off",
            ws="none",
            proxy_headers=False,
            server_header=False,
            # A log of requests would hold the token and the user's choices.
            access_log=False,
            log_level="error",
        )
        server = _Server(config, workers)
        address = f"http://{_LOOPBACK}:{port}/{token}/"
        print(address, flush=True)
        print("bayesdiag is running at that address. To stop it, press Ctrl-C.", file=sys.stderr)
        if open_browser:  # Some browsers do not return until they are closed.
            threading.Thread(target=webbrowser.open, args=[address], daemon=True).start()
        server.run([listener])


class _Server(uvicorn.Server):
    """A server that lets its last requests end. Uvicorn's own time limit prints tracebacks."""

    def __init__(self, config: uvicorn.Config, workers: WorkerPool) -> None:
        super().__init__(config)
        self._workers = workers

    def handle_exit(self, sig: int, frame: FrameType | None) -> None:
        """Ignore a second Ctrl-C, which would cut short an end that takes only a moment."""
        if not self.should_exit:
            super().handle_exit(sig, frame)

    async def shutdown(self, sockets: list[socket.socket] | None = None) -> None:
        """End what a request can be waiting for: first the workers, and then the connections."""
        self._workers.close()
        asyncio.get_running_loop().call_later(_SHUTDOWN_SECONDS, self._drop_connections)
        await super().shutdown(sockets)

    def _drop_connections(self) -> None:
        for connection in list(self.server_state.connections):
            connection.transport.abort()
