"""Ctrl-C during a write by Spark."""

from __future__ import annotations

import logging
import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from types import FrameType

_log = logging.getLogger("sqlgraph")


@contextmanager
def ctrl_c_deferred() -> Iterator[None]:
    """Let the block end before the first Ctrl-C takes effect. A second one takes effect at once.

    Spark's tasks outlive an interrupted call, even a cancelled one, and would write again what clean-up
    had just deleted.
    """
    handler = signal.getsignal(signal.SIGINT)
    if threading.current_thread() is not threading.main_thread() or not callable(handler):
        yield
        return
    waiting = False

    def defer(number: int, frame: FrameType | None) -> None:
        nonlocal waiting
        waiting = not waiting
        if waiting:
            _log.warning("Stopping once this write ends. Ctrl-C again stops now, and may leave its files.")
        else:
            handler(number, frame)

    signal.signal(signal.SIGINT, defer)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, handler)
        if waiting:
            handler(signal.SIGINT, None)
