"""Building a model in Python."""

from __future__ import annotations

import copy
import inspect
import re
from typing import Self

from ftsim.formats import dftcalc
from ftsim.formats.expressions import Expression
from ftsim.formats.galileo import NEXT_STEPS, keyword_and_attributes, with_revealer
from ftsim.formats.reference import Reference
from ftsim.formats.scanner import Scanner, parse_expression, parse_value
from ftsim.formats.syntax import EVENT, Attribute, Declaration, Draft, Statement
from ftsim.model.model import Model, checked
from ftsim.model.parameters import Settings
from ftsim.support.errors import ModelError, Place

Value = float | str | bool

_REPLICA = re.compile(r"([^()]+)\(([\w\s,]+)\)")


class ModelBuilder:
    """Collects the statements of the model language as method calls, in any order.

    A value is a number, or text such as "2*failure". A name such as "Pump(i)" or "Pump(1)" is a
    replica. Write `lambda` as `rate` or `lambda_`.
    """

    def __init__(self) -> None:
        self._draft = Draft("<built>")

    def param(self, name: str, value: Value | None = None) -> Self:
        return self._declare("param", name, value, _caller())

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
        place, label = _caller(), str(attributes.pop("label", ""))
        given = _attributes(attributes, place, rate_is_lambda="shape" not in attributes)
        self._draft.statements.append(Statement(_reference(name, place), EVENT, (), given, label))
        return self

    def gate(self, name: str, keyword: str, /, *inputs: str, **attributes: Value) -> Self:
        """A gate or a constraint: `gate("Dry", "vot2", "Pump(i)")`, `gate("F", "pdep=0.1", "T", "A")`."""
        place, label = _caller(), str(attributes.pop("label", ""))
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
            Statement(_reference(name, place), keyword, references, given, label), revealers
        )
        self._draft.statements += dftcalc.spelt_out(statement, self._draft.warnings)
        return self

    def build(self, top: str, params: Settings | None = None) -> Model:
        """Checks everything, and raises one `ModelError` for all the faults. `top` may be a sequence."""
        draft = Draft(**{key: copy.copy(value) for key, value in vars(self._draft).items()})
        draft.tops.append(_reference(top, _caller()))
        return checked(draft, params)

    def _declare(self, keyword: str, name: str, value: Value | None, place: Place) -> Self:
        expression = None if value is None else parse_expression(str(value), place)
        self._draft.declarations.append(Declaration(keyword, name, expression, place))
        return self


def _caller() -> Place:
    """The line of the user's program that called the builder."""
    frame = inspect.currentframe()
    caller = frame and frame.f_back and frame.f_back.f_back
    return Place(caller.f_code.co_filename, caller.f_lineno) if caller else Place("<built>")


def _reference(text: str, place: Place) -> Reference:
    if not isinstance(text, str) or not text:
        raise ModelError(f"a name must be a text that is not empty, not {text!r}", place)
    match = _REPLICA.fullmatch(text)
    if not match or " " in match[1][-1]:  # "Pump (left)" is a plain name
        return Reference(text, place)
    return Reference(match[1], place, tuple(parse_expression(part, place) for part in match[2].split(",")))


def _attributes(values: dict[str, Value], place: Place, rate_is_lambda: bool) -> tuple[Attribute, ...]:
    spelling = {"lambda_": "lambda"} | ({"rate": "lambda"} if rate_is_lambda else {})
    return tuple(
        Attribute(spelling.get(name, name.lower()), parse_value(str(value), place), place)
        for name, value in values.items()
    )
