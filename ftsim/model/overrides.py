"""Sets attributes that the model's author did not make parameters, by names such as `D1.lambda`."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import replace
from numbers import Real

from ftsim.errors import ModelError, Place, suggest
from ftsim.formats.expressions import Expression, constant
from ftsim.formats.syntax import Attribute, Draft, Statement


def attribute_names(draft: Draft) -> list[str]:
    """Those that are written as a number or a formula, not as a word such as `policy=grt`."""
    words = {None, *(declaration.name for declaration in draft.declarations)}
    return [
        _name(statement, attribute)
        for statement in draft.statements
        for attribute in statement.attributes
        if isinstance(attribute.value, Expression) and attribute.value.word in words
    ]


def overridden(draft: Draft, values: Mapping[str, float]) -> Draft:
    known = attribute_names(draft)
    for name, value in values.items():
        if name not in known:
            raise ModelError(
                f"the model has no attribute '{name}'", Place(draft.source), suggest(name, known)
            )
        if not isinstance(value, Real) or not math.isfinite(value):
            raise ModelError(f"'{name}' must be a finite number, not {value!r}")

    def changed(statement: Statement, attribute: Attribute) -> Attribute:
        value = values.get(_name(statement, attribute))
        return (
            attribute if value is None else attribute._replace(value=constant(float(value), attribute.place))
        )

    statements = [s._replace(attributes=tuple(changed(s, a) for a in s.attributes)) for s in draft.statements]
    return replace(draft, statements=statements)


def _name(statement: Statement, attribute: Attribute) -> str:
    return f"{statement.head.name}.{attribute.name}"
