"""When the visits with a fixed period come."""

from __future__ import annotations

from collections.abc import Mapping

from ftsim.model.elements import Element, Maintenance, Replacement
from ftsim.model.laws import Fixed
from ftsim.numerics.calendar import Schedule

_ONCE = 1e290


def schedules(elements: Mapping[str, Element], by_age: bool = False) -> dict[str, Schedule]:
    """`by_age` adds the times at which a part that never fails is replaced."""
    found = {}
    for name, element in elements.items():
        if isinstance(element, Maintenance) and isinstance(element.period, Fixed):
            period = element.period.time
            found[name] = Schedule(period, period if element.first is None else element.first)
        elif isinstance(element, Maintenance) and element.first is not None:  # the later ones come at random
            found[name] = Schedule(_ONCE, element.first)
        elif by_age and isinstance(element, Replacement) and element.age:
            found[name] = Schedule(element.age, element.age)
    return found
