"""Dynamic gates over independent inputs, as integrals of their lifetime laws.

Each is a chain of one step: a driver goes down at some time s, and the gate is then down by t with
a chance that depends on s. For pand the driver is the last input, for por the first, and for a spare
gate whatever comes before the last spare.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import expit

from ftsim.engines.auto.curves import Curve, Source
from ftsim.model.laws import Law
from ftsim.numerics.arrays import Indices, Vector
from ftsim.numerics.odds import Odds, any_down
from ftsim.numerics.quadrature import IntegrationError, integrate

ACCURACY = 1e-8
_FOREVER = 1e300
_AT_ONCE = 200  # times


class Reserve(NamedTuple):
    """A spare. `odds(dormant, active)` is its chance of being down after so long in each mode."""

    source: Source
    odds: Callable[[Vector, Vector], Odds]


def pand(inputs: Sequence[Source]) -> Source:
    result = inputs[0]
    for driver in inputs[1:]:
        result = _InOrder(driver, result, needs_down=True)
    return result


def por(inputs: Sequence[Source]) -> Source:
    return _InOrder(inputs[0], _AnyDown(inputs[1:]), needs_down=False) if len(inputs) > 1 else inputs[0]


def spare(primary: Source, reserves: Sequence[Reserve]) -> Source:
    result = primary
    for reserve in reserves:
        result = _Relieved(result, reserve)
    return result


class _AnyDown:
    def __init__(self, inputs: Sequence[Source]) -> None:
        self._inputs, self.laws = inputs, [law for source in inputs for law in source.laws]

    def odds(self, times: Vector, support: bool = False) -> Odds:
        return any_down([source.odds(times) for source in self._inputs])


class _Driven:
    def __init__(self, driver: Source, other: Source) -> None:
        self.laws: list[Law] = driver.laws + other.laws
        self._driver, self._other = Curve(driver), Curve(other)
        self.accurate = True  # whether the last values were, down to the smallest

    def _given(self, start: Vector, since: Vector) -> Odds:
        """If the driver went down at `start`, and `since` has passed."""
        raise NotImplementedError

    def _integrals(self, times: Vector) -> Vector:
        """Down, up and the error of down, from the driver's failures after time 0."""
        raise NotImplementedError

    def _integrand(self, log_start: Vector, since: Vector) -> Vector:
        given, (density, error) = self._given(np.exp(log_start), since), self._driver.density(log_start)
        return np.array([given.down * density, given.up * density, given.down * error])

    def odds(self, times: Vector, support: bool = False) -> Odds:
        driver = self._driver.source.odds(np.append(times, 0.0))
        at_once = self._given(np.zeros_like(times), times)
        down, up, error = self._integrals(np.clip(times, 1e-299, _FOREVER)) * (times > 0)
        down, up = down + driver.down[-1] * at_once.down, up + driver.down[-1] * at_once.up + driver.up[:-1]
        self.accurate = bool(np.all(error <= ACCURACY * down + 1e-230))
        return Odds(down, up)


class _InOrder(_Driven):
    def __init__(self, driver: Source, other: Source, needs_down: bool) -> None:
        super().__init__(driver, other)
        self._needs_down = needs_down

    def _given(self, start: Vector, since: Vector) -> Odds:
        other = self._other.odds(start)
        return other if self._needs_down else other.negated()

    def _timeless(self, log_start: Vector, owner: Indices) -> Vector:
        return self._integrand(log_start, since=np.zeros(()))

    def _integrals(self, times: Vector) -> Vector:
        """Nothing depends on the time itself, so one running integral serves all."""
        driver = self._driver.edges
        ends = np.clip(np.log(times), driver[0], driver[-1])
        edges = np.unique([*driver, *np.clip(self._other.edges, driver[0], driver[-1]), *ends])
        edges = edges[edges <= ends.max()]
        if len(edges) == 1:
            return np.zeros((3, len(times)))
        panels = np.column_stack([edges[:-1], edges[1:]])
        floors = abs(np.cumsum(integrate(self._timeless, panels, checked=0)[:2], axis=1))
        floors[1] += self._driver.odds(np.exp(edges[1:])).up
        pieces = integrate(self._timeless, panels, 2, floors)
        return np.cumsum(np.column_stack([np.zeros(3), pieces]), axis=1)[:, np.searchsorted(edges, ends)]


class _Relieved(_Driven):
    def __init__(self, driver: Source, reserve: Reserve) -> None:
        super().__init__(driver, reserve.source)
        self._reserve = reserve

    def _given(self, start: Vector, since: Vector) -> Odds:
        return self._reserve.odds(start, since)

    def _integrals(self, times: Vector) -> Vector:
        batches = [self._convolve(times[at : at + _AT_ONCE]) for at in range(0, len(times), _AT_ONCE)]
        return np.concatenate(batches, axis=1)

    def _convolve(self, times: Vector) -> Vector:
        """Over log(start / since), which spreads out both ends of the range."""
        log_times = np.log(times)[:, None]

        def spread(log_starts: Vector) -> Vector:
            share = np.minimum(log_starts - log_times, -1e-16)
            return share - np.log(-np.expm1(share))

        def integrand(points: Vector, owner: Indices) -> Vector:
            rest: Vector = expit(-points)
            return rest * self._integrand(
                log_times[owner] - np.logaddexp(0, -points), times[owner, None] * rest
            )

        own = spread(self._driver.edges)
        middle = np.broadcast_to([-8.0, -2.0, 2.0, 8.0], (len(times), 4))
        edges = np.clip(np.hstack([own, -spread(self._other.edges), middle]), own[:, :1], own[:, -1:])
        floors = np.array([np.zeros_like(times), self._driver.odds(times).up])
        return integrate(integrand, np.sort(edges), 2, floors)


def check_accuracy(source: Source, name: str) -> None:
    if isinstance(source, _Driven) and not source.accurate:
        raise IntegrationError(f"'{name}' cannot be integrated to full accuracy", fix="Try `ftsim simulate`.")
