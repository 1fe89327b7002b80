"""Numbers and ranges that a question gives as text, perhaps with units: "10y", "0:10y:1y"."""

from __future__ import annotations

import re
from decimal import Decimal, DecimalException

from ftsim.formats.table_columns import unit_spelt
from ftsim.formats.units import HOURS_IN_A_YEAR, KNOWN_UNITS, UNITS, Measured, measured
from ftsim.model.model import Model
from ftsim.support import limits
from ftsim.support.errors import LimitError, ModelError, Place

_WITH_UNIT = re.compile(r"\s*+(.*[\d.])\s*+(/?[a-zA-Z]+)\s*+")


def amount(text: str) -> float:
    try:
        digits, unit = _split(text)
        return with_unit(float(digits), unit)
    except (DecimalException, ValueError):
        raise ModelError(f"'{text}' is not a number such as 0.5, 1e4 or 10y", fix=KNOWN_UNITS) from None


def amounts(text: str) -> list[float]:
    """One number, or START:STOP:STEP with STOP included. Decimal steps are exact."""
    try:
        numbers, unit = in_one_unit(text.split(":"))
        if len(numbers) == 1:
            return [with_unit(float(numbers[0]), unit)]
        start, stop, step = numbers
        if step <= 0 or stop < start:
            raise ModelError(f"'{text}' needs a STEP above 0, and a STOP not below its START")
        if (stop - start) / step >= limits.TIMES:
            raise LimitError(f"'{text}' gives more than {limits.TIMES:,} values", fix="Take a larger step.")
        steps = round((stop - start) / step, 15 if unit else 20)  # a change of unit may round
        return [with_unit(float(start + count * step), unit) for count in range(int(steps) + 1)]
    except (DecimalException, ValueError):
        cause = f"'{text}' is neither a number such as 0.5, 1e4 or 10y nor START:STOP:STEP"
        raise ModelError(cause) from None


def in_one_unit(texts: list[str]) -> tuple[list[Decimal], str]:
    """The numbers of a range, in the last unit that it names."""
    parts = list(map(_split, texts))
    units = [unit for _, unit in parts if unit]
    if not units:
        return [digits for digits, _ in parts], ""
    if any(digits and not unit for digits, unit in parts) or len({UNITS[unit].power for unit in units}) > 1:
        cause = f"the numbers in '{':'.join(texts)}' must all be times, or all rates, or all plain"
        raise ModelError(cause, fix="For instance: 0:10y:1y")
    ratios = [UNITS[unit or units[-1]].size / UNITS[units[-1]].size for _, unit in parts]
    return [
        digits * own.numerator / own.denominator for (digits, _), own in zip(parts, ratios, strict=True)
    ], units[-1]


def with_unit(digits: float, unit: str) -> float:
    return measured(digits, unit) if unit else digits


def _split(text: str) -> tuple[Decimal, str]:
    match = _WITH_UNIT.fullmatch(text[:200])
    unit = match and unit_spelt(match[2])
    return (Decimal(match[1]), unit) if match and unit and unit in UNITS else (Decimal(text), "")


def in_model_unit(model: Model, value: float | str, power: int | None = 1) -> float:
    """A plain number is in it already. `power` is 1 for a time, -1 for a rate, 0 for neither and None for any."""
    value = amount(value) if isinstance(value, str) else value
    if not isinstance(value, Measured):
        return float(value)
    if power not in (None, value.power):
        wanted = {1: "a time", -1: "a rate"}.get(power or 0, "a plain number")
        raise ModelError(f"'{value.written}' stands where {wanted} belongs")
    if model.time_unit is None:
        hours = f"{value:.12g}, if its time is in hours"
        fix = f"Write a plain number ({hours}), or give some number in the model a unit, as in mttr=8h."
        raise ModelError(
            f"the model has no units, so '{value.written}' cannot be converted", Place(model.source), fix
        )
    if model.time_unit == "years":
        return value / HOURS_IN_A_YEAR if value.power > 0 else value * HOURS_IN_A_YEAR
    return float(value)
