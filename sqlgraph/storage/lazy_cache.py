"""A cache whose rows are computed apart from its declaration."""

from __future__ import annotations

import threading
from collections.abc import Callable

from pyspark.sql import DataFrame


class LazyCache:
    """Queries may be planned on `df` at once, but must not run before `fill` has returned."""

    def __init__(self, df: DataFrame, compute: Callable[[], object] | None) -> None:
        self.df, self._compute, self._lock = df, compute, threading.Lock()

    def fill(self) -> None:
        """The first caller computes the rows, and others wait. After a failure the next one tries."""
        with self._lock:
            if self._compute is not None:
                self._compute()
                self._compute = None
