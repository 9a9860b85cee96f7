"""A second try for a computation in the client, whose copy of the graph was lost with an executor."""

from __future__ import annotations

import functools
import logging
from collections.abc import Callable, Iterator
from typing import Any, TypeVar, cast

from sqlgraph.storage.stored import WorkingDataLost

Function = TypeVar("Function", bound=Callable[..., Any])

_log = logging.getLogger("sqlgraph")


def repeated_after_a_loss(compute: Function) -> Function:
    @functools.wraps(compute)
    def tried(*positional: Any, **named: Any) -> Any:
        positional, named = tuple(map(_reusable, positional)), {k: _reusable(v) for k, v in named.items()}
        try:
            return compute(*positional, **named)
        except WorkingDataLost as loss:
            if not loss.is_worth_repeating:
                raise
        _log.info("%s starts again, since an executor was lost", compute.__name__)
        return compute(*positional, **named)

    return cast(Function, tried)


def _reusable(argument: object) -> object:
    return list(argument) if isinstance(argument, Iterator) else argument
