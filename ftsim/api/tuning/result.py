"""The result of tuning."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field

from ftsim.api.results import Result
from ftsim.api.sweeping.table import headings
from ftsim.api.tuning.goal import Requirement
from ftsim.support.tabular import Row


@dataclass(frozen=True)
class Tuning(Result):
    """`results` are those at `best`, or at the nearest miss if nothing meets the requirements.

    `curves` holds for each name the results at its other values.
    """

    curves: Mapping[str, Mapping[float, Result]] = field(default_factory=dict, compare=False, repr=False)
    requirements: tuple[Requirement, ...] = ()

    @property
    def best(self) -> dict[str, float] | None:
        """None if nothing meets the requirements."""
        return self.details["best"] and dict(self.details["best"])

    @property
    def setting(self) -> dict[str, float]:
        """The values that `results` are for."""
        return dict(self.details["best"] or self.details["nearest"])

    @property
    def value(self) -> float:
        """That of the measure that was optimised, or else of the first that was required."""
        return self.results[0].value

    def rows(self) -> list[Row]:
        setting = dict(zip(headings(tuple(self.setting)), self.setting.values(), strict=True))
        verdict = {"meets requirements": self.best is not None} if self.requirements else {}
        # A parameter may be called `unit` or `label`.
        return [setting | row | setting | verdict for row in super().rows()]

    def to_dict(self) -> Row:
        return self._plain().to_dict()

    def _blocks(self) -> list[str | list[Row]]:
        opening = "best" if self.best else "Nothing meets the requirements. The nearest miss"
        return [f"{opening}: {written(self.setting)}", *self._plain()._blocks()]

    def _plain(self) -> Result:
        return Result(
            self.engine,
            self.states,
            self.results,
            self.notes,
            self.details,
            descriptions=self.descriptions,
            time_unit=self.time_unit,
        )


def written(setting: Mapping[str, float]) -> str:
    return ", ".join(f"{name}={value:.15g}" for name, value in setting.items())
