"""Building a model in Python."""

from __future__ import annotations

import copy
import inspect
import os
from typing import Self

from ftsim.formats import dftcalc
from ftsim.formats.assembly import Source, assembled
from ftsim.formats.expressions import Expression
from ftsim.formats.galileo import keyword_and_attributes, with_revealer
from ftsim.formats.galileo_parts import read_argument
from ftsim.formats.reference import Reference, split_replica
from ftsim.formats.scanner import Scanner, parse_expression, parse_value
from ftsim.formats.syntax import (
    EVENT,
    NEXT_STEPS,
    TEXTS,
    Argument,
    Attribute,
    Declaration,
    Draft,
    Import,
    Statement,
    Template,
    Use,
)
from ftsim.model.model import Model, checked
from ftsim.model.parameters import Settings
from ftsim.support import files
from ftsim.support.errors import ModelError, Place

Value = float | str | bool


class ModelBuilder:
    """Collects the statements of the model language as method calls, in any order.

    A value is a number, or text such as "2*failure" or "800FIT". A name such as "Pump(i)" or "Pump(1)" is a
    replica. Write `lambda` as `rate` or `lambda_`.
    """

    def __init__(self) -> None:
        self._draft = Draft("<built>")
        self._data: list[Source] = []

    def param(self, name: str, value: Value | None = None, *, label: str = "", note: str = "") -> Self:
        return self._declare("param", name, value, _caller(), label, note)

    def index(self, name: str, size: Value) -> Self:
        return self._declare("index", name, size, _caller())

    def resource(self, name: str, amount: Value) -> Self:
        return self._declare("resource", name, amount, _caller())

    def penalty(self, event: str, cost: Value) -> Self:
        place = _caller()
        self._draft.add_penalty(_reference(event, place), parse_expression(str(cost), place))
        return self

    def event(self, name: str, /, **attributes: Value) -> Self:
        """A basic event: `event("Pump(i)", rate=1e-3, repair=0.1)`."""
        place, texts = _caller(), _texts(attributes)
        given = _attributes(attributes, place, rate_is_lambda="shape" not in attributes)
        self._draft.statements.append(Statement(_reference(name, place), EVENT, (), given, *texts))
        return self

    def gate(self, name: str, keyword: str, /, *inputs: str, **attributes: Value) -> Self:
        """A gate or a constraint: `gate("Dry", "vot2", "Pump(i)")`, `gate("F", "pdep=0.1", "T", "A")`."""
        place, texts = _caller(), _texts(attributes)
        scanner = Scanner(keyword, lambda _: place)
        keyword, carried = keyword_and_attributes(scanner)
        if keyword == EVENT or not scanner.at_end():
            raise ModelError(f"'{scanner.text}' is not a keyword", place)
        is_revealed = keyword == "inspection" and "revealed" in attributes
        revealers = [_reference(str(attributes.pop("revealed")), place)] if is_revealed else []
        for step in (step for step in NEXT_STEPS.get(keyword, ()) if step in attributes):
            carried.append(Attribute(step, Expression((str(attributes.pop(step)),), place), place))
        given = (*carried, *_attributes(attributes, place, rate_is_lambda=keyword == "ratedep"))
        references = tuple(_reference(read, place) for read in inputs)
        statement = with_revealer(
            Statement(_reference(name, place), keyword, references, given, *texts), revealers
        )
        self._draft.statements += dftcalc.spelt_out(statement, self._draft.warnings)
        return self

    def template(
        self, name: str, body: ModelBuilder, top: str | None, /, *parameters: str, **defaults: Value
    ) -> Self:
        """`template("Channel", body, "Down", "rate", seen=0.6)` takes the statements that `body` has so far."""
        place, draft = _caller(), body._copy()
        if body._data:
            raise ModelError("a template cannot hold data", place, "Give the table to the model.")
        draft.tops += [] if top is None else [_reference(top, place)]
        given = dict.fromkeys(parameters) | {own: _argument(value, place) for own, value in defaults.items()}
        self._draft.templates += [*draft.templates, Template(Reference(name, place), given, draft)]
        self._draft.warnings += draft.warnings
        return self

    def use(self, name: str, template: str, /, **arguments: Value) -> Self:
        """An instance: `use("PT1", "Channel", rate="800FIT", label="North header")`."""
        place, texts = _caller(), _texts(arguments)
        given = {own: _argument(value, place) for own, value in arguments.items()}
        self._draft.uses.append(Use(_reference(name, place), Reference(template, place), given, *texts))
        return self

    def include(self, path: files.PathLike) -> Self:
        """A file in the model language. What that names in turn must lie within its own folder."""
        self._draft.imports.append(Import("include", os.fspath(path), _caller(), is_trusted=True))
        return self

    def data(self, table: Source) -> Self:
        """A data table: a pandas DataFrame, or the path of a CSV or xlsx file. `build` reads it."""
        self._data.append(table)
        return self

    def build(self, top: str, params: Settings | None = None) -> Model:
        """Checks everything, and raises one `ModelError` for all the faults. `top` may be a sequence."""
        draft = self._copy()
        draft.tops.append(_reference(top, _caller()))
        return checked(assembled(draft, None, self._data), params)

    def _copy(self) -> Draft:
        return Draft(**{key: copy.copy(value) for key, value in vars(self._draft).items()})

    def _declare(self, keyword: str, name: str, value: Value | None, place: Place, *texts: str) -> Self:
        expression = None if value is None else parse_expression(str(value), place)
        self._draft.declarations.append(Declaration(keyword, name, expression, place, *texts))
        return self


def _caller() -> Place:
    """The line of the user's program that called the builder."""
    frame = inspect.currentframe()
    caller = frame and frame.f_back and frame.f_back.f_back
    return Place(caller.f_code.co_filename, caller.f_lineno) if caller else Place("<built>")


def _reference(text: str, place: Place) -> Reference:
    if not isinstance(text, str) or not text:
        raise ModelError(f"a name must be a text that is not empty, not {text!r}", place)
    name, arguments = split_replica(text)
    if "(" in name or ")" in name:
        return Reference(text, place)
    return Reference(name, place, tuple(parse_expression(part, place) for part in arguments))


def _texts(attributes: dict[str, Value]) -> tuple[str, str]:
    """Takes them out."""
    label, note = (str(attributes.pop(kind, "")) for kind in TEXTS)
    return label, note


def _argument(value: Value, place: Place) -> Argument:
    """Any text can be the name of an event."""
    scanner = Scanner(str(value), lambda _: place)
    try:
        read = read_argument(scanner).value
    except ModelError:
        read = None
    return Argument(read if scanner.at_end() else None, _reference(str(value), place), place)


def _attributes(values: dict[str, Value], place: Place, rate_is_lambda: bool) -> tuple[Attribute, ...]:
    spelling = {"lambda_": "lambda"} | ({"rate": "lambda"} if rate_is_lambda else {})
    return tuple(
        Attribute(spelling.get(name, name.lower()), parse_value(str(value), place), place)
        for name, value in values.items()
    )
