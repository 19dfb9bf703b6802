"""Listening on this computer alone, and opening the browser."""

import errno
import logging
import os
import socket
import sys
import threading
import webbrowser
from collections.abc import Iterator
from contextlib import closing, contextmanager
from typing import Any

from waitress import create_server, wasyncore

from clinicflow.errors import InputError
from clinicflow.limits import MAX_FILE_BYTES
from coupling.app.console import on_closing
from coupling.app.guards import HOST
from coupling.app.routes import create_app
from coupling.app.workspace import Workspace

USUAL_PORT = 8642
_SWEEP_SECONDS = 10
_THREADS = 16  # most only wait for a job


def listen(port: int | None) -> socket.socket:
    """With no `port`, the usual one, or any that is free."""
    try:
        return socket.create_server((HOST, USUAL_PORT if port is None else port))
    except OSError as error:
        if port is None:
            return listen(0)
        if error.errno == errno.EADDRINUSE:
            text = (
                "port {} is in use. If clinicflow is running already, open {} . Otherwise give another "
                "`port`, or leave it out to take any that is free."
            )
            raise InputError.of(text, port, address_of(port)) from None
        raise InputError.of(
            "can't listen at {} ({}). Give another `port`.", address_of(port), error.strerror
        ) from None


def address_of(port: int) -> str:
    return f"http://{HOST}:{port}/"


@contextmanager
def serving(listener: socket.socket, workspace: Workspace) -> Iterator[str]:
    """Serve in the background, and yield the address. However the block ends, the uploads are deleted."""
    port, stopped = listener.getsockname()[1], threading.Event()
    logging.getLogger("waitress.queue").setLevel(logging.ERROR)
    connections: dict[int, Any] = {}
    server = create_server(
        create_app(workspace, port),
        connections,
        sockets=[listener],
        threads=_THREADS,
        max_request_body_size=MAX_FILE_BYTES + 1,  # it refuses this size and more, from the header alone
    )

    def answer() -> None:
        while not stopped.is_set():
            wasyncore.loop(timeout=0.2, map=connections, count=1)
        server.task_dispatcher.shutdown(timeout=1)
        wasyncore.close_all(connections)

    def sweep() -> None:
        while not stopped.wait(_SWEEP_SECONDS):
            workspace.sweep()

    answering = threading.Thread(target=answer, daemon=True)
    with on_closing(workspace.close), closing(workspace):
        answering.start()
        threading.Thread(target=sweep, daemon=True).start()
        try:
            yield address_of(port)
        finally:
            stopped.set()
            answering.join()


def open_browser(address: str) -> bool:
    """With no screen, Python would start a text browser in this terminal, where the page can't work."""
    has_screen = sys.platform in ("win32", "darwin") or any(
        map(os.environ.get, ("DISPLAY", "WAYLAND_DISPLAY", "BROWSER"))
    )
    try:
        return has_screen and webbrowser.open(address)
    except webbrowser.Error:
        return False
