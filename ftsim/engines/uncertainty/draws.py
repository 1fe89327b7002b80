"""Random draws of a model's parameters."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ftsim.formats.functions import DEVIATES, UNCERTAIN
from ftsim.model.elements import Quantity
from ftsim.model.model import Model
from ftsim.numerics.arrays import Numbers, Vector
from ftsim.support.errors import ModelError, Place
from ftsim.support.graphs import postorder


class Draws(NamedTuple):
    size: int
    drawn: dict[str, Vector]  # the parameters that have a law of their own
    values: dict[str, Numbers]  # every parameter: an array if it is drawn, or depends on one that is


def draw(model: Model, size: int, random: np.random.Generator) -> Draws:
    """Each parameter after those that its formula names."""
    values: dict[str, Numbers] = dict(model.params)
    drawn: dict[str, Vector] = {}
    formulas = {name: value.expression for name, value in model.params.items() if isinstance(value, Quantity)}

    def needs(name: str) -> list[str]:
        return [other for other in formulas[name].names if other in formulas]

    for name in postorder(formulas, needs):
        formula = formulas[name]
        function = formula.function or ""
        if not function.startswith(UNCERTAIN):
            values[name] = formula.evaluate(values)
            continue
        law = DEVIATES[function.removeprefix(UNCERTAIN)]
        try:
            values[name] = drawn[name] = law.sample(random, size, *formula.arguments(values))
        except ValueError as error:
            raise ModelError(
                f"the law of '{name}' has impossible parameters: {error}", formula.place
            ) from None
    if not drawn:
        raise ModelError(
            "the model has no uncertain parameter", Place(model.source), model.wording.make_uncertain
        )
    return Draws(size, drawn, values)
