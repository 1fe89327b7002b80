"""The units that Open-PSA parameters carry."""

from __future__ import annotations

from typing import NamedTuple


class Unit(NamedTuple):
    hours: float  # the length of its unit of time
    power: int | None  # of time: 1 for a duration, -1 for a rate, and None if it follows from a formula


HOURS_IN_A_YEAR = 8760.0

TIME_UNITS = {
    "hours": Unit(1.0, 1),
    "hours-1": Unit(1.0, -1),
    "years": Unit(HOURS_IN_A_YEAR, 1),
    "years-1": Unit(HOURS_IN_A_YEAR, -1),
    "fit": Unit(1e9, -1),
}
PLAIN_UNITS = ("bool", "int", "float", "demands")
