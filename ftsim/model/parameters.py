"""The values of a draft's parameters and indices."""

from __future__ import annotations

import sys
from collections.abc import Mapping
from numbers import Real
from typing import cast

from ftsim.formats.expressions import MISSION_TIME, Expression, constant
from ftsim.formats.scanner import parse_expression
from ftsim.formats.syntax import Declaration, Draft
from ftsim.formats.units import Measured, with_divisors
from ftsim.model.attributes import SIZE, quantity, within
from ftsim.support.errors import ModelError, Place, Problem, listed, suggest
from ftsim.support.graphs import cycles, postorder

Settings = Mapping[str, float | str]


class Declarations:
    """A value that is at fault is noted in `problems`, and its name in `unknown`."""

    def __init__(self, draft: Draft, settings: Settings, problems: list[Problem]) -> None:
        self.parameters: dict[str, float] = {}
        self.indices: dict[str, int] = {}
        self.timed: dict[str, Expression] = {}  # the parameters that depend on the time, written out
        self.formulas: dict[str, Expression] = {}  # of all parameters, with the settings in force
        self.unknown: set[str] = set()
        self._problems, self._wording = problems, draft.wording
        self._declared = self._unique(draft.declarations)
        self._resolve_parameters(settings, draft)
        for index in self._of_kind("index").values():
            self.indices[index.name] = self._size(index)
        self.resources = {name: self._size(resource) for name, resource in self._of_kind("resource").items()}

    def _unique(self, declarations: list[Declaration]) -> dict[str, Declaration]:
        declared: dict[str, Declaration] = {}
        for declaration in declarations:
            first = declared.setdefault(declaration.name, declaration)
            if first is not declaration:
                cause = f"'{declaration.name}' is already declared {first.place.seen_from(declaration.place)}"
                self._problems.append(Problem(cause, declaration.place, "Rename or remove one."))
        return declared

    def _of_kind(self, keyword: str) -> dict[str, Declaration]:
        return {name: d for name, d in self._declared.items() if d.keyword == keyword}

    def _resolve_parameters(self, settings: Settings, draft: Draft) -> None:
        declared = self._of_kind("param")
        formulas = {name: declaration.value for name, declaration in declared.items()}
        for name, setting in settings.items():
            if name not in declared:
                known = f"Its parameters are {listed(declared)}." if declared else "It has no parameters."
                cause = f"the model has no parameter '{name}'"
                self._problems.append(Problem(cause, Place(draft.source), suggest(name, declared, known)))
                continue
            try:
                formulas[name] = setting_formula(name, setting, draft)
            except ModelError as error:
                self._fail(name, error)

        self.formulas = {name: formula for name, formula in formulas.items() if formula}

        def needs(name: str) -> list[str]:
            formula = formulas[name]
            return [other for other in formula.names if other in formulas] if formula else []

        for cycle in cycles(formulas, needs):
            cause = f"the parameter '{cycle[0]}' depends on itself: {' -> '.join([*cycle[:8], cycle[0]])}"
            self._fail(cycle[0], ModelError(cause, declared[cycle[0]].place))
            self.unknown.update(cycle)
        self.parameters = dict.fromkeys(declared, 1.0)
        for name in postorder(formulas, needs):
            formula = formulas[name]
            if formula and any(other == MISSION_TIME or other in self.timed for other in formula.names):
                self.timed[name] = formula.substituted(self.timed)
                del self.parameters[name]
            elif name not in self.unknown:
                self.parameters[name] = self._value(declared[name], formulas[name])

    def _value(self, declaration: Declaration, formula: Expression | None) -> float:
        name = declaration.name
        try:
            if formula is None:
                fix = f"Write {declaration.keyword} {name} = VALUE;"
                if declaration.keyword == "param":
                    fix = self._wording.give_value.format(name=name)
                raise ModelError(f"'{name}' has no value", declaration.place, fix)
            if self.unknown.isdisjoint(formula.names):
                return quantity(formula, self.parameters)
            self.unknown.add(name)
        except ModelError as error:
            self._fail(name, error)
        return 1.0

    def _size(self, index: Declaration) -> int:
        try:
            value = self._value(index, index.value)
            return int(within(value, SIZE, f"the size of the {index.keyword} '{index.name}'", index.place))
        except ModelError as error:
            self._fail(index.name, error)
            return 1

    def _fail(self, name: str, error: ModelError) -> None:
        self._problems.extend(error.problems)
        self.unknown.add(name)


def setting_formula(name: str, setting: object, draft: Draft) -> Expression:
    place = Place(f"the setting of '{name}'")
    if isinstance(setting, str):
        return with_divisors(parse_expression(setting, place), {own.name for own in draft.declarations})
    if isinstance(setting, Measured):
        return Expression((setting,), place)
    if not isinstance(setting, Real) or not -sys.float_info.max <= cast(float, setting) <= sys.float_info.max:
        raise ModelError(f"{setting!r} is not a finite number", place)
    return constant(float(setting), place)
