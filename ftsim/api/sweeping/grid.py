"""The settings that a sweep visits."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable, Mapping
from numbers import Real

from ftsim.api.amounts import amounts, in_model_unit
from ftsim.formats.units import Measured
from ftsim.model.model import Model
from ftsim.support.errors import LimitError, ModelError, Place, listed, suggest

MOST_POINTS = 1_000_000

Point = tuple[float, ...]
Grid = Mapping[str, Iterable[float | str] | float | str]


def points_of(model: Model, vary: Grid) -> list[Point]:
    """Every combination, with the last name changing fastest."""
    if not vary:
        raise ModelError("a sweep needs something to vary", fix="For instance: --vary units=2:10:1")
    for name in vary:
        check_name(model, name)
    axes = [values_of(model, name, values) for name, values in vary.items()]
    if (size := math.prod(map(len, axes))) > MOST_POINTS:
        raise LimitError(f"the grid has {size:,} points, more than the limit of {MOST_POINTS:,}")
    return list(itertools.product(*axes))


def model_at(model: Model, names: Iterable[str], point: Point) -> Model:
    setting = dict(zip(names, point, strict=True))
    params = {name: setting.pop(name) for name in list(setting) if name in model.params}
    return model.with_params(params, attributes=setting)


def check_name(model: Model, name: str) -> None:
    if name in model.params or model.exact_attribute(name) in (attributes := model.attribute_names):
        return
    known = [*model.params, *attributes]
    raise ModelError(
        f"the model has no parameter or attribute '{name}'",
        Place(model.source),
        suggest(name, known, f"You can vary {listed(known)}."),
    )


def values_of(model: Model, name: str, given: Iterable[float | str] | float | str) -> list[float]:
    """In the model's unit of time."""
    if isinstance(given, Iterable) and not isinstance(given, str):
        values: list[object] = list(itertools.islice(given, MOST_POINTS + 1))
    else:
        values = [given]
    if not values:
        raise ModelError(f"'{name}' is given no values")
    numbers = [
        _number(name, own)
        for value in values
        for own in (amounts(value) if isinstance(value, str) else [value])
    ]
    converted = [in_model_unit(model, number, None) for number in numbers]
    if model.time_unit:
        for sample in {getattr(number, "power", 0): number for number in numbers}.values():
            model.check_units(name, sample)
    return list(dict.fromkeys(converted))


def _number(name: str, value: object) -> float:
    if not isinstance(value, Real) or not math.isfinite(value):
        raise ModelError(f"the values of '{name}' must be finite numbers, not {value!r}")
    return value if isinstance(value, Measured) else float(value)
