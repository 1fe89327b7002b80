"""How a simulation is to be run."""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class Habits:
    """What suits a simulator, given its speed."""

    pilot_runs: int
    batch_work: int  # in steps without bias
    rel_error: float  # unless the user sets one
    shares_a_process: bool  # its workers can be threads


@dataclass(frozen=True)
class Settings:
    engine: str
    seed: int
    runs: int | None
    rel_error: float | None
    seconds: float
    confidence: float
    biasing: bool
