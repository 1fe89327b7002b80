"""The times at which clocks run out, with the earliest on top."""

from __future__ import annotations

from ftsim.dynamics.step.tables import Ints
from ftsim.engines.compiled.records import NOW, POOL_END, TICKING, Run
from ftsim.support.jit import inline_kernel, kernel

_RESOLUTION = 1e-8


@inline_kernel
def ticking(run: Run) -> Ints:
    return run.heap[0 : run.counters[TICKING]]


@inline_kernel
def time_in(run: Run, delay: float) -> float:
    """A repair of seconds must not be lost in rounding after an age of waiting, so the origin follows."""
    if delay < run.times[NOW] * _RESOLUTION:
        _move_origin(run)
    return run.times[NOW] + delay


@kernel
def _move_origin(run: Run) -> None:
    now = run.times[NOW]
    for position in range(run.counters[TICKING]):
        run.ends[position] -= now
        run.since[run.heap[position]] -= now
    run.times[NOW] = 0.0
    run.times[POOL_END] -= now


@inline_kernel
def push(run: Run, node: int, delay: float) -> None:
    end, position = time_in(run, delay), run.counters[TICKING]
    run.counters[TICKING], run.since[node] = position + 1, run.times[NOW]
    _rise(run, position, node, end)


@inline_kernel
def remove(run: Run, node: int) -> None:
    """The gap sinks to the bottom, and the last clock rises from there."""
    gap, last = run.positions[node], run.counters[TICKING] - 1
    run.counters[TICKING] = last
    if gap == last:
        return
    while 2 * gap + 1 < last:
        child = 2 * gap + 1 + (run.ends[min(2 * gap + 2, last - 1)] < run.ends[2 * gap + 1])
        _place(run, gap, run.heap[child], run.ends[child])
        gap = child
    _rise(run, gap, run.heap[last], run.ends[last])


@inline_kernel
def _rise(run: Run, gap: int, node: int, end: float) -> None:
    while gap and run.ends[gap - 1 >> 1] > end:
        _place(run, gap, run.heap[gap - 1 >> 1], run.ends[gap - 1 >> 1])
        gap = gap - 1 >> 1
    _place(run, gap, node, end)


@inline_kernel
def _place(run: Run, position: int, node: int, end: float) -> None:
    run.heap[position], run.ends[position], run.positions[node] = node, end, position


@kernel
def due_by(run: Run, limit: float) -> Ints:
    """The node on top, and all others whose clocks run out by then."""
    run.due[0], count, at = run.heap[0], 1, 0
    while at < count:
        first = 2 * run.positions[run.due[at]] + 1
        for child in range(first, min(first + 2, run.counters[TICKING])):
            if run.ends[child] <= limit:
                run.due[count], count = run.heap[child], count + 1
        at += 1
    return run.due[0:count]
