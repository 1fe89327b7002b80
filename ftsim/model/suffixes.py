"""Numbers that end in a unit. The reader has converted them, so what is left is to notice and to check them."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import replace

from ftsim.formats.expressions import Expression
from ftsim.formats.syntax import Draft
from ftsim.formats.units import Measured, divisors, has_units, with_divisors
from ftsim.model import dimensions, overrides
from ftsim.model.parameters import Settings, setting_formula
from ftsim.support.errors import ModelError, Place, Problem


def noticed(draft: Draft) -> Draft:
    """Once for each model that is loaded. It keeps its unit also if settings replace all such numbers."""
    declared = {own.name for own in draft.declarations}
    if not any(has_units(with_divisors(value, declared)) for _, value in _values(draft)):
        return draft

    def read(value: Expression) -> Expression:
        return with_divisors(value, declared)

    declarations = [own._replace(value=own.value and read(own.value)) for own in draft.declarations]
    statements = [
        own._replace(attributes=tuple(given.rewritten(read) for given in own.attributes))
        for own in draft.statements
    ]
    warnings = [*draft.warnings, *_hidden_units(draft)]
    return replace(draft, declarations=declarations, statements=statements, warnings=warnings, has_units=True)


def _hidden_units(draft: Draft) -> Iterator[Problem]:
    parameters = {own.name for own in draft.declarations if own.keyword == "param"}
    for _, value in _values(draft):
        for name in (name for _, name in divisors(value) if name in parameters):
            cause = f"/{name} divides by the parameter '{name}' here, and is not the unit"
            yield Problem(cause, value.place, f"Rename the parameter, or write /1{name} for the unit.")


def checked(draft: Draft, settings: Settings) -> Draft:
    """`draft` has the settings of attributes in it already."""
    formulas = _formulas(draft, settings)
    if not (draft.has_units or any(map(has_units, formulas.values()))):
        return draft
    if any(unit.hours != 1 for unit in draft.units.values()):
        cause = (
            "this model's parameters have units of their own, so its settings and data must be plain numbers"
        )
        raise ModelError(cause, Place(draft.source))
    problems = [*draft.problems, *dimensions.misfits(draft, formulas)]
    return replace(draft, problems=problems, has_units=True)


def doubts(draft: Draft, settings: Settings) -> Iterator[Problem]:
    """Where 900 replaces 800FIT, and so is 900 per hour."""
    formulas = {overrides.exact_name(draft, name): own for name, own in _formulas(draft, settings).items()}
    if not (draft.has_units or draft.units):
        for name in [name for name, own in formulas.items() if has_units(own)][:1]:
            cause = f"the model has no units, but the setting of '{name}' has, so its time is taken to be in hours"
            yield Problem(cause, Place(draft.source), "If it is not, give a plain number.")
    for name, value in _values(draft) if formulas and draft.has_units else ():
        (old, *more), new = value.terms, formulas[name].terms if name in formulas else ()
        if more or not isinstance(old, Measured) or len(new) != 1 or type(new[0]) is not float:
            continue
        if min(old, new[0]) > 0 and _distance(new[0], old.digits) < _distance(new[0], old) / 2:
            cause = f"'{name}' is written as {old.written}, but {new[0]:g} counts {'in hours' if old.power > 0 else 'per hour'}"
            yield Problem(cause, value.place, f"If you mean {new[0]:g}{old.unit}, write that.")


def _distance(first: float, second: float) -> float:
    return abs(math.log(first) - math.log(second))


def _values(draft: Draft) -> Iterator[tuple[str, Expression]]:
    """With the names by which they are set."""
    yield from ((own.name, own.value) for own in draft.declarations if own.value)
    for own in draft.statements:
        yield from (
            (f"{own.head.name}.{given.name}", value)
            for given in own.attributes
            for value in given.expressions
        )


def _formulas(draft: Draft, settings: Settings) -> Mapping[str, Expression]:
    """Those that are at fault are reported with the parameters."""
    formulas = {}
    for name, setting in settings.items():
        with suppress(ModelError):
            formulas[name] = setting_formula(name, setting, draft)
    return formulas
