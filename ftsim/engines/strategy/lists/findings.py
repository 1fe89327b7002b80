"""What the search for a list has found, in the model's words."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import NamedTuple

from ftsim.engines.strategy.lists.priorities import Amendment, Desk, Order
from ftsim.engines.strategy.optimum import Cost

LISTED, QUICKEST, ONLY_WHEN_DOWN = "listed order", "quickest first", "only once the top event is down"


class WordedAmendment(NamedTuple):
    start: str
    kind: str
    conditions: tuple[str, ...]
    gain: float  # on top of those before it


@dataclass
class Findings:
    """It is filled in step by step, so that what is there stands if a later step fails."""

    places: list[list[str]] = field(default_factory=list)  # the names of the repairs. Twins share a place
    cost: Cost | None = None
    is_simulated: bool = False  # then the cost is a confidence interval
    amendments: list[WordedAmendment] = field(default_factory=list)
    amended_cost: Cost | None = None  # with them all. Without it, their gains are only estimates
    simple: dict[str, float] = field(default_factory=dict)
    left_out: list[str] = field(default_factory=list)


def named_places(desk: Desk, order: Order) -> list[list[str]]:
    repairs = desk.process.problem.repairs
    return [[repairs[repair].name for repair in desk.orbits[orbit].repairs] for orbit in order]


def worded(desk: Desk, amendment: Amendment, gain: float) -> WordedAmendment:
    start = desk.symmetry.wording(desk.orbits[amendment.orbit])
    return WordedAmendment(start, amendment.kind, amendment.conditions, gain)


def rounded(value: float, digits: int) -> float:
    """To the significant digits that are known."""
    return float(f"{value:.{digits}g}")
