"""Reads --vary."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence

import click

import ftsim
from ftsim.cli import options
from ftsim.support import limits


def grid(texts: tuple[str, ...]) -> dict[str, list[float]]:
    return {name: _values(text) for name, text in options.assignments(texts).items()}


def ranges(texts: tuple[str, ...]) -> dict[str, Sequence[float]]:
    """LOW:HIGH gives a tuple, and anything else a list."""
    return {name: _range(text) or _values(text) for name, text in options.assignments(texts).items()}


def _range(text: str) -> tuple[float, ...]:
    from ftsim.api.amounts import in_one_unit, with_unit

    if text.count(":") != 1:
        return ()
    try:
        with options.as_usage():
            ends, unit = in_one_unit(text.split(":"))
            return tuple(with_unit(float(end), unit) for end in ends)
    except (ValueError, ArithmeticError):
        raise click.BadParameter(f"'{text}' is not LOW:HIGH, with two numbers.") from None


def _values(text: str) -> list[float]:
    values = []
    for part in text.split(","):
        values += _geometric(part) if part.strip().startswith("log:") else options.expand_range(part)
    return values


def _geometric(text: str) -> list[float]:
    from ftsim.api.amounts import in_one_unit, with_unit

    try:
        _, *ends, number = text.split(":")
        with options.as_usage():
            (first, last), unit = in_one_unit(ends)
        start, stop, count = math.log10(float(first)), math.log10(float(last)), int(number)
        if not 2 <= count <= limits.TIMES:
            raise ValueError(count)
        powers = (start + (stop - start) * at / (count - 1) for at in range(count))
        return [with_unit(float(f"{10**power:.12g}"), unit) for power in powers]
    except (ValueError, ArithmeticError):
        raise click.BadParameter(
            f"'{text}' is not log:START:STOP:COUNT, with ends above 0 and a COUNT from 2 to {limits.TIMES:,}."
        ) from None


def load(paths: tuple[str, ...], params: dict[str, str], vary: Mapping[str, Sequence[float]]) -> ftsim.Model:
    if both := [name for name in vary if name in params]:
        raise click.UsageError(f"'{both[0]}' is given to both --set and --vary.")
    try:
        return ftsim.load(paths, params)
    except ftsim.ModelError:  # a varied parameter need not have a default
        return ftsim.load(
            paths, {**params, **{name: own[-1] for name, own in vary.items() if "." not in name}}
        )
