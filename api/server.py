"""Serving the application until a signal."""

import contextlib
import signal
import socket
import sys
import threading
from collections.abc import Iterator
from types import FrameType

import uvicorn
from fastapi import FastAPI

from api.access import is_loopback
from nioa.common.errors import InvalidInput
from nioa.service.keys import read_keyring
from nioa.service.settings import Settings
from nioa.service.storage.database import Database

# A tell lets go of the interpreter's lock at every statement, and each time waits this long for a step's
# thread to give it back. Python's default is 5 ms.
_THREAD_TURN_SECONDS = 2e-4


def check_exposure(host: str, settings: Settings, database: Database) -> None:
    if not (is_loopback(host) or settings.allow_keyless or read_keyring(database).required):
        raise InvalidInput(
            "--host",
            f"on {host} anyone who can reach this machine could use the server, as no API key exists; "
            "run `nioa keys create NAME` first, or pass --allow-keyless",
        )


def _configure(app: FastAPI, host: str, port: int, access_log: bool) -> uvicorn.Config:
    sys.setswitchinterval(_THREAD_TURN_SECONDS)
    return uvicorn.Config(
        app,
        host=host,
        port=port,
        log_config=None,
        access_log=access_log,
        ws="none",
        # Longer than proxies and clients keep an idle connection, so that they are the ones to close it.
        timeout_keep_alive=75,
        timeout_graceful_shutdown=3,
    )


def serve(app: FastAPI, host: str, port: int, *, access_log: bool) -> None:
    class Server(uvicorn.Server):
        def handle_exit(self, sig: int, frame: FrameType | None) -> None:
            app.state.service.waiting.closing = True
            super().handle_exit(sig, frame)

    _allow_many_connections()
    server = Server(_configure(app, host, port, access_log))
    # uvicorn raises the signal again once it has stopped, which would skip the caller's clean-up.
    for stop in (signal.SIGINT, signal.SIGTERM):
        signal.signal(stop, server.handle_exit)
    server.run()


@contextlib.contextmanager
def in_background(app: FastAPI) -> Iterator[str]:
    """Serve from a thread, on a free loopback port, and give the address."""
    with socket.create_server(("127.0.0.1", 0)) as listener:
        host, port = listener.getsockname()
        server = uvicorn.Server(_configure(app, host, port, access_log=False))
        thread = threading.Thread(target=server.run, args=([listener.dup()],), daemon=True)
        thread.start()
        try:
            yield f"http://{host}:{port}"
        finally:
            app.state.service.waiting.closing = server.should_exit = True
            thread.join(5)


def _allow_many_connections() -> None:
    with contextlib.suppress(ImportError, ValueError, OSError):
        import resource

        soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
        wanted = 10_000 if hard == resource.RLIM_INFINITY else min(hard, 65_536)
        resource.setrlimit(resource.RLIMIT_NOFILE, (max(soft, wanted), hard))
