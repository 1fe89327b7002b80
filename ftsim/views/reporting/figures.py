"""A number with its kind, so that bounds and estimates are never written as if they were exact."""

from __future__ import annotations

import math
from decimal import ROUND_CEILING, ROUND_FLOOR, Context, Decimal
from typing import NamedTuple

from ftsim.api.results import Result
from ftsim.support.tabular import Row

EXACT, BOUNDS, ESTIMATE, INCONCLUSIVE = "exact", "bounds", "estimate", "inconclusive"
CLOSE = 0.25  # the looseness up to which an estimate stands for its interval

_ESTIMATE_DIGITS = 3
_WIDE = 0.01  # bounds that need no more digits than an estimate


class Figure(NamedTuple):
    value: float
    low: float
    high: float
    kind: str

    def times(self, factor: float) -> Figure:
        return Figure(self.value * factor, self.low * factor, self.high * factor, self.kind)

    def complement(self) -> Figure:
        return Figure(1 - self.value, 1 - self.high, 1 - self.low, self.kind)

    @property
    def looseness(self) -> float:
        """Its range, as a share of the low end."""
        if self.kind == INCONCLUSIVE:
            return math.inf
        return 0.0 if self.low == self.high else (self.high - self.low) / self.low if self.low else math.inf

    def text(self, digits: int = 6, whole: float = 1) -> str:
        """A figure just under the `whole` gets more digits, so that its nines do not use them up."""
        if self.kind == INCONCLUSIVE:
            return "inconclusive"
        if self.kind == ESTIMATE:
            return _written(self.value, min(digits, _ESTIMATE_DIGITS) + self._nines(whole))
        return self.span(min(digits, _ESTIMATE_DIGITS) if self.looseness > _WIDE else digits, whole)

    def brief(self) -> str:
        """For beside a gate."""
        if self.kind == ESTIMATE:
            return f"\u2248{self.text(2)}" if self.looseness <= CLOSE else f"\u2248{self.span(2)}"
        return self.text(3) if " " not in self.text(3) else self.text(2)

    def span(self, digits: int = 6, whole: float = 1) -> str:
        """The ends are rounded outwards."""
        digits = min(digits + self._nines(whole), 15)
        if f"{self.low:.{digits}g}" == f"{self.high:.{digits}g}":
            return _written(self.low, digits)
        low = _rounded(self.low, digits, ROUND_FLOOR)
        return (
            f"at least {low}"
            if self.high == math.inf
            else f"{low} to {_rounded(self.high, digits, ROUND_CEILING)}"
        )

    def remark(self, whole: float = 1) -> str:
        if self.kind == ESTIMATE:
            return f"simulated; 95% interval {self.span(_ESTIMATE_DIGITS, whole)}"
        return {BOUNDS: "certain bounds", INCONCLUSIVE: "too rare for the simulation"}.get(self.kind, "")

    def cells(self) -> Row:
        """For a workbook."""
        value = self.value if self.kind in (EXACT, ESTIMATE) else None
        return {"value": value, "low": self.low, "high": self.high, "kind": self.kind}

    def _nines(self, whole: float) -> int:
        lack = 1 - self.low / whole
        return min(int(-math.log10(lack)), 12) if 0 < lack < 0.1 else 0


def figures_of(result: Result) -> list[Figure]:
    unsure = result.details.get("inconclusive_results", ())
    ranged = ESTIMATE if "runs" in result.details else BOUNDS
    return [
        Figure(
            own.value,
            own.low,
            own.high,
            INCONCLUSIVE if at in unsure else EXACT if own.low == own.high and ranged == BOUNDS else ranged,
        )
        for at, own in enumerate(result.results)
    ]


def latest(result: Result) -> int:
    return max(range(len(result.results)), key=lambda at: result[at].time or 0)


def figure_of(result: Result) -> Figure:
    """For the latest time."""
    return figures_of(result)[latest(result)]


def _rounded(number: float, digits: int, rounding: str) -> str:
    near = Decimal(f"{number:.15g}")  # so that 0.1 is not rounded up
    return _written(float(Context(digits, rounding).plus(near)), digits)


def _written(number: float, digits: int) -> str:
    text = f"{number:.{digits}g}".replace("inf", "infinite")
    return f"{float(text):,.0f}" if "e+" in text and number < 1e9 else text
