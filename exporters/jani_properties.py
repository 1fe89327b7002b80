"""The measures as JANI's properties."""

from __future__ import annotations

import warnings
from collections.abc import Iterator, Mapping

from ftsim.exporters.properties import PROPERTIES, measures_of
from ftsim.exporters.request import Request
from ftsim.support.errors import ModelWarning

Json = dict[str, object]


def properties(
    request: Request, is_automaton: bool, failed: object, rewards: Mapping[str, object]
) -> Iterator[Json]:
    """`failed` and the `rewards` are expressions."""
    if isinstance(failed, bool):  # DFTRES takes no bare truth value
        failed = {"op": "\u2227", "left": failed, "right": True}
    timed, others = measures_of(request)
    asked = [(name, f"_{at}", time) for at, time in enumerate(request.times, start=1) for name in timed]
    for sense in ("min", "max") if is_automaton else ("max",):
        end = f"_{sense}" if is_automaton else ""
        for name, count, time in asked + [(name, "", 0.0) for name in others]:
            operator, operands = _expression(name, time, failed, rewards.get(PROPERTIES[name].reward))
            yield property_of(name.replace("-", "_") + count + end, {"op": operator + sense, **operands})


def warn_of_rewards(request: Request) -> None:
    """DFTRES takes a long-run reward for a condition, and its forcing spoils a total. It says neither."""
    for name in (name for name in request.measures if PROPERTIES[name].reward):
        unless = " unless it is run with --no-forcing" if PROPERTIES[name].needs_time else ""
        cause = f"Storm checks the {name} of a JANI file, but DFTRES gives a wrong number{unless}"
        warnings.warn(cause, ModelWarning, stacklevel=3)


def _expression(measure: str, time: float, failed: object, reward: object) -> tuple[str, Json]:
    up, instant = {"op": "\u00ac", "exp": failed}, {"lower": time, "upper": time}
    total: Json = {"exp": reward, "accumulate": ["time"], "time-instant": time}
    expressions: dict[str, tuple[str, Json]] = {
        "unreliability": _until(True, failed, {"upper": time}),
        "unavailability": _until(True, failed, instant),
        "steady-unavailability": ("S", {"exp": failed}),
        "mttf": ("E", {"exp": 1, "accumulate": ["time"], "reach": failed}),
        "reliability": _until(up, up, instant),
        "availability": _until(True, up, instant),
        "steady-availability": ("S", {"exp": up}),
        "downtime": ("E", total),
        "failures": ("E", total),
        "steady-failure-frequency": ("S", {"exp": reward, "accumulate": ["time"]}),
        "total-cost": ("E", total),
        "steady-cost": ("S", {"exp": reward, "accumulate": ["time"]}),
    }
    return expressions[measure]


def _until(left: object, right: object, bounds: Mapping[str, float]) -> tuple[str, Json]:
    return "P", {"exp": {"op": "U", "left": left, "right": right, "time-bounds": bounds}}


def property_of(name: str, values: Json) -> Json:
    return {
        "name": name,
        "expression": {"op": "filter", "fun": "values", "states": {"op": "initial"}, "values": values},
    }
