"""Clearing up when Windows closes the console, which ends the process with no signal for Python."""

import ctypes
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

_CLOSE, _LOG_OFF, _SHUT_DOWN = 2, 5, 6  # CTRL_CLOSE_EVENT and so on, in wincon.h


def handler_for(clear_up: Callable[[], None]) -> Callable[[int], bool]:
    """Windows calls it on a thread of its own, and ends the process as soon as it returns."""

    def handle(event: int) -> bool:
        if event in (_CLOSE, _LOG_OFF, _SHUT_DOWN):
            clear_up()
        return False  # so that Ctrl-C still reaches Python

    return handle


@contextmanager
def on_closing(clear_up: Callable[[], None]) -> Iterator[None]:
    if sys.platform == "win32":
        handler = ctypes.WINFUNCTYPE(ctypes.c_int, ctypes.c_uint)(handler_for(clear_up))
        ctypes.windll.kernel32.SetConsoleCtrlHandler(handler, True)
        try:
            yield
        finally:
            ctypes.windll.kernel32.SetConsoleCtrlHandler(handler, False)
    else:
        yield
