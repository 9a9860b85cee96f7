"""Timing contenders in turn, and checking that they agree."""

import statistics
import time
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from benchmarks.memory import Peak, free_everything

# Spark's listeners lag far behind GraphX's long loops, and must not take a core from the next contender.
_MILLISECONDS_FOR_EVENTS = 600_000


@dataclass(frozen=True)
class Contender:
    run: Callable
    """Computes the whole result, from what `prepare` gave."""
    answer: Callable = lambda result: None
    """A pandas Series by key, or None if the result is no reference."""
    prepare: Callable = lambda: None
    """Not timed."""


@dataclass(frozen=True)
class Figures:
    """The median time, and the most memory of any run."""

    seconds: float
    python_bytes: int
    jvm_bytes: int
    shuffled_bytes: int


def in_turn(spark, contenders, repeats):
    runs = {name: [] for name in contenders}
    for _ in range(repeats):
        expected = None
        for name, contender in contenders.items():
            figures, answer = _once(spark, contender)
            runs[name].append(figures)
            expected = answer if expected is None else expected
            if answer is not None and not agree(answer, expected):
                raise SystemExit(f"The answer of {name} differs from the one before it.")
    return {
        name: Figures(
            statistics.median(run.seconds for run in some),
            max(run.python_bytes for run in some),
            max(run.jvm_bytes for run in some),
            max(run.shuffled_bytes for run in some),
        )
        for name, some in runs.items()
    }


def agree(answer, expected):
    answer, expected = answer.sort_index(), expected.sort_index()
    if not answer.index.equals(expected.index):
        return False
    if answer.dtype.kind == "f":
        return np.allclose(answer, expected, rtol=1e-9, atol=0)
    return np.array_equal(answer, expected)


def compute(df):
    df.write.format("noop").mode("overwrite").save()


def verdict(met):
    return "met" if met else "MISSED"


def _once(spark, contender):
    free_everything(spark)
    prepared = contender.prepare()
    before = _shuffled_bytes(spark)
    with Peak(spark) as peak:
        started = time.perf_counter()
        result = contender.run(prepared)
        seconds = time.perf_counter() - started
    return Figures(seconds, peak.python, peak.jvm, _shuffled_bytes(spark) - before), contender.answer(result)


def _shuffled_bytes(spark):
    context = spark._jsc.sc()
    context.listenerBus().waitUntilEmpty(_MILLISECONDS_FOR_EVENTS)
    return context.statusStore().executorSummary("driver").totalShuffleWrite()
