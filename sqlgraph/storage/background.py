"""A Spark job that runs while the client plans the next."""

from __future__ import annotations

from collections.abc import Callable

from pyspark import InheritableThread


class BackgroundJob:
    """For classic Spark. It keeps the caller's job group and scheduler pool."""

    def __init__(self, action: Callable[[], object]) -> None:
        self._error: Exception | None = None
        self._thread = InheritableThread(lambda: self._attempt(action), daemon=True)
        self._thread.start()

    def wait(self) -> None:
        self._thread.join()

    def require_success(self) -> None:
        self.wait()
        if self._error is not None:
            raise self._error

    def _attempt(self, action: Callable[[], object]) -> None:
        try:
            action()
        except Exception as error:
            self._error = error
