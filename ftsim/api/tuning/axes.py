"""The values that one varied name may take. Round ones are preferred: fixed periods then share a short multiple."""

from __future__ import annotations

import math
from collections.abc import Container, Iterator
from dataclasses import dataclass

from ftsim.api.sweeping.grid import MOST_POINTS, Grid, Point, check_name, model_at, values_of
from ftsim.model.model import Model
from ftsim.support.errors import FtsimError, LimitError, ModelError

DIGITS = 5
_FEW_WHOLE_NUMBERS = 24  # are all tried
_NUDGE = 1e-3


@dataclass(frozen=True)
class Axis:
    """Any number from `low` to `high`, unless there are `choices`."""

    name: str
    low: float
    high: float
    choices: tuple[float, ...] = ()
    is_listed: bool = False  # the choices are the user's, and not all that a range holds
    is_whole: bool = False
    digits: int = DIGITS

    def share(self, value: float) -> float:
        """How far along the range it lies: in ratios, as far as it keeps clear of 0."""
        start, end, own = (math.log(each + self._shift) for each in (self.low, self.high, value))
        return (own - start) / (end - start)

    def at(self, share: float) -> float:
        return between(self.low + self._shift, self.high + self._shift, share, in_ratios=True) - self._shift

    @property
    def _shift(self) -> float:
        width = self.high - self.low
        return 0.0 if self.low > 0 else width / 1000 if self.low == 0 else 10 * width - self.low

    def spread(self, count: int) -> list[float]:
        """About so many round values, with both ends. If the range spans decades, each gets some."""
        if self.choices:
            return list(self.choices)
        scales = [(self.low, False, count)]
        if self.high > 4 * self.low and self.low >= 0:
            scales = [(self.low, False, count // 3), (self.low or self.high / 1e4, True, count)]
        found = {self.low, self.high}
        for start, in_ratios, parts in scales:
            for part in range(1, parts):
                near, far = (
                    between(start, self.high, (part + side) / parts, in_ratios) for side in (-0.3, 0.3)
                )
                found.add(self.low if (value := self.roundest(near, far)) is None else value)
        return sorted(found)

    def roundest(self, near: float, far: float, tried: Container[float] = ()) -> float | None:
        """The roundest value strictly between the two, and of several the closest to `near`."""
        direction = 1 if far > near else -1
        for factor, power in self._steps(near, far):
            count = round(near / (factor * 10.0**power)) - direction
            while ((value := float(f"{count * factor}e{power}")) - far) * direction < 0:
                if (value - near) * direction > 0 and value not in tried:
                    return value
                count += direction
        return None

    def rounded(self, value: float, digits: int) -> float:
        """It stays within the range."""
        power = self._finest_power(value) + max(self.digits - digits, 0)
        return min(max(round(value, 0 if self.is_whole else -power), self.low), self.high)

    def around(self, value: float) -> list[float]:
        """The nearest value that may be tried, and the next on either side."""
        step = 10.0 ** self._finest_power(value)
        return [self.rounded(value + side * step, DIGITS) for side in (-1, 0, 1)]

    def _steps(self, near: float, far: float) -> Iterator[tuple[int, int]]:
        """Each is a factor and a power of ten, from coarse to fine."""
        largest = max(abs(near), abs(far))
        coarsest = math.floor(math.log10(largest)) if largest else 0
        for power in range(coarsest, self._finest_power(largest) - 1, -1):
            yield from ((factor, power) for factor in (10, 5, 2, 1))

    def _finest_power(self, value: float) -> int:
        """A narrow range needs more digits, and one that reaches 0 an end to them."""
        if self.is_whole:
            return 0
        width = self.high - self.low
        size = abs(value) if self.low > 0 else max(abs(value), width / 1e6)
        return min(math.floor(math.log10(size)), math.floor(math.log10(width)) + 1) + 1 - self.digits


def between(start: float, end: float, share: float, in_ratios: bool) -> float:
    if in_ratios:
        return math.exp(math.log(start) + share * (math.log(end) - math.log(start)))
    return start + share * (end - start)


def axes_of(model: Model, vary: Grid) -> list[Axis]:
    if not vary:
        raise ModelError("tuning needs something to vary", fix="For instance: --vary period=100:3000")
    for name in vary:
        check_name(model, name)
    axes = []
    for name, given in vary.items():
        values = values_of(model, name, given)
        is_range = isinstance(given, tuple) and len(given) == 2 and len(values) == 2
        if is_range and not 0 < values[1] - values[0] < math.inf:
            raise ModelError(f"the range of '{name}' must rise, but goes from {values[0]:g} to {values[1]:g}")
        choices = () if is_range else tuple(sorted(values))
        axes.append(Axis(name, min(values), max(values), choices, is_listed=not is_range))
    axes = [_whole(axis) if not axis.choices and _takes_no_fraction(model, axis) else axis for axis in axes]
    if (size := math.prod(len(axis.choices) or 1 for axis in axes)) > MOST_POINTS:
        raise LimitError(f"the lists make {size:,} combinations, more than the limit of {MOST_POINTS:,}")
    return axes


def moved(point: Point, position: int, value: float) -> Point:
    return (*point[:position], value, *point[position + 1 :])


def _whole(axis: Axis) -> Axis:
    low, high = math.ceil(axis.low), math.floor(axis.high)
    choices = tuple(map(float, range(low, high + 1))) if high - low < _FEW_WHOLE_NUMBERS else ()
    return Axis(axis.name, float(low), float(high), choices, is_whole=True)


def _takes_no_fraction(model: Model, axis: Axis) -> bool:
    """The model itself tells, so that no list of such places has to be kept."""

    def takes(value: float) -> bool:
        try:
            model_at(model, [axis.name], (value,))
        except FtsimError:
            return False
        return True

    low, high = math.ceil(axis.low), math.floor(axis.high)
    for whole in (low, low + 1, low + 2, (low + high) // 2, high):
        if low <= whole <= high and abs(whole) < 1e9 and takes(whole):
            if any(takes(whole + side * _NUDGE) for side in (-1, 1)):
                return False
            if whole:  # 0 may be a case of its own
                return True
    return False
