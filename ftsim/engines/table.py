"""The engines by name. Each is imported when it is first asked for, to keep start-up short."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from ftsim.engines.interface import ExactEngine
    from ftsim.engines.monte_carlo.study import SimulationEngine


def _auto() -> ExactEngine:
    from ftsim.engines.auto import engine

    return engine


def _bdd() -> ExactEngine:
    from ftsim.engines.bdd import engine

    return engine


def _ctmc() -> ExactEngine:
    from ftsim.engines.ctmc import engine

    return engine


def _compose() -> ExactEngine:
    from ftsim.engines.compose import engine

    return engine


def _swn() -> ExactEngine:
    from ftsim.engines.swn import engine

    return engine


def _storm() -> ExactEngine:
    from ftsim.engines.storm import engine

    return engine


def _compiled() -> SimulationEngine:
    from ftsim.engines.compiled import engine

    return engine


def _simpy() -> SimulationEngine:
    from ftsim.engines.simpy import engine

    return engine


EXACT_ENGINES: dict[str, Callable[[], ExactEngine]] = {
    "auto": _auto,
    "bdd": _bdd,
    "ctmc": _ctmc,
    "compose": _compose,
    "swn": _swn,
    "storm": _storm,
}
SIMULATORS: dict[str, Callable[[], SimulationEngine]] = {"compiled": _compiled, "simpy": _simpy}
