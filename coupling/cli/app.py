"""`clinicflow app`: the web app."""

import signal
import threading
import time
from contextlib import suppress
from typing import Annotated

import typer

from coupling.cli import options, terminal


def web_app(
    port: Annotated[
        int | None,
        typer.Option("--port", min=0, max=65535, metavar="N", help="By default 8642, or any that is free."),
    ] = None,
    no_browser: Annotated[bool, typer.Option("--no-browser", help="Only print the address.")] = False,
    jobs: options.Jobs = None,
) -> None:
    """Describe a clinic, try measures and get the report, in your browser.

    It runs on this computer, needs no internet, and can't be reached from any other.
    """
    from coupling.app import server
    from coupling.app.workspace import Workspace
    from coupling.cli.session import usable_cores

    def show(address: str) -> None:
        if not server.open_browser(address):
            terminal.note(f"No browser could be opened. Open one on this computer, and go to {address}")

    listener = server.listen(port)
    # Closing the terminal must delete the uploads too.
    for name in ("SIGTERM", "SIGHUP", "SIGBREAK"):
        if hasattr(signal, name):
            signal.signal(getattr(signal, name), signal.default_int_handler)
    workspace = Workspace(jobs or usable_cores())
    with suppress(KeyboardInterrupt), listener, server.serving(listener, workspace) as address:
        print(f"clinicflow is at {address}\nKeep this window open. Press Ctrl-C to stop.", flush=True)
        if not no_browser:
            threading.Thread(target=show, args=(address,), daemon=True).start()
        while True:
            time.sleep(1)
    if (left := workspace.uploads.root).exists():
        terminal.note(f"Stopped. Another program has your uploaded files open, so delete {left} yourself.")
    else:
        terminal.note("Stopped. What you typed is kept, and uploaded files are deleted.")
