"""One instance of a template: its statements, in the model's names.

Its parts and parameters are named INSTANCE.NAME, and take the instance's indices before their own.
Any other name is the model's.
"""

from __future__ import annotations

from collections.abc import Iterator

from ftsim.formats.expressions import Call, Expression
from ftsim.formats.functions import FUNCTIONS
from ftsim.formats.reference import Reference
from ftsim.formats.scanner import parse_value
from ftsim.formats.syntax import NEXT_STEPS, Argument, Attribute, Declaration, Entry, Statement, Template, Use
from ftsim.formats.template_checks import heads_in
from ftsim.formats.units import with_divisors
from ftsim.support.errors import ModelError, Place
from ftsim.support.graphs import postorder

_TAKE_A_WORD = ("model", "policy", "freeze", "until", "order", "memory", "renew", "scope")
_FACTORS = ("alpha", "beta", "phi")


class _MisfitError(ModelError):
    """An argument is used as what it cannot be read as."""


class Instance:
    """`use` is already in the model's names. `declared` has the keyword of each declaration so far, and gets more."""

    def __init__(self, use: Use, template: Template, declared: dict[str, str]) -> None:
        self._use, self._template, self._declared = use, template, declared
        self._name, self._own = use.head.name, {head.name for head in heads_in(template.body)}
        self._arguments: dict[str, Argument] = {}
        self._formulas: dict[str, Expression] = {}
        self._parameters: list[Declaration] = []
        self.words = 0  # in the arithmetic that has been written out
        for own in template.body.declarations:
            self._formulas[own.name] = Expression((self.part(own.name),), own.place)
            declared[self.part(own.name)] = own.keyword
        for name, argument in use.arguments.items():
            self._bind(name, argument)
        defaults = {
            name: own for name, own in template.parameters.items() if own and name not in use.arguments
        }
        for name in postorder(defaults, lambda name: [n for n in _names_in(defaults[name]) if n in defaults]):
            self._bind(name, self._argument(defaults[name]))

    def part(self, name: str) -> str:
        return f"{self._name}.{name}"

    def declarations(self) -> Iterator[Declaration]:
        yield from self._parameters
        for own in self._template.body.declarations:
            if own.keyword == "resource" and self._use.head.arguments:
                cause = f"the replicas of '{self._name}' cannot each have the resource '{own.name}'"
                raise ModelError(
                    cause, self._at(own.place), "Declare it outside, or write an instance for each."
                )
            value = own.value and self._expression(own.value)
            yield own._replace(name=self.part(own.name), value=value, place=self._at(own.place))

    def statements(self) -> Iterator[Statement]:
        for own in self._template.body.statements:
            attributes = tuple(self._attribute(attribute, own.keyword) for attribute in own.attributes)
            inputs = tuple(map(self._reference, own.inputs))
            yield own._replace(head=self._reference(own.head), inputs=inputs, attributes=attributes)

    def uses(self) -> Iterator[Use]:
        for own in self._template.body.uses:
            arguments = {name: self._argument(argument) for name, argument in own.arguments.items()}
            yield own._replace(head=self._reference(own.head), arguments=arguments)

    def _bind(self, name: str, argument: Argument) -> None:
        """A number becomes a parameter of the model, so that it can be set and swept."""
        value = argument.value
        if isinstance(value, Expression):
            value = with_divisors(value, self._declared)
            if self._is_number(value):
                self._parameters.append(Declaration("param", self.part(name), value, argument.place))
                self._declared[self.part(name)] = "param"
                value = Expression((self.part(name),), argument.place)
            self._formulas[name] = value
        self._arguments[name] = argument

    def _is_number(self, value: Expression) -> bool:
        """And no law, word, index or sum of resources."""
        is_arithmetic = all(term.function in FUNCTIONS for term in value.terms if isinstance(term, Call))
        return is_arithmetic and all(self._declared.get(name) == "param" for name in value.names)

    def _at(self, place: Place) -> Place:
        return place._replace(instance=self._name)

    def _argument(self, argument: Argument) -> Argument:
        """One that this template passes on. A reading that does not fit is dropped."""
        value, event = argument.value, argument.event
        try:
            value = None if value is None else self._value(value)
        except _MisfitError:
            value = None
        try:
            event = event and self._reference(event)
        except _MisfitError:
            event = None
        return Argument(value, event, self._at(argument.place))

    def _attribute(self, attribute: Attribute, keyword: str) -> Attribute:
        value, place = attribute.value, self._at(attribute.place)
        word = value.word if isinstance(value, Expression) else None
        if word and attribute.name in NEXT_STEPS.get(keyword, ()):
            value = Expression((self._reference(Reference(word, place)).name,), place)
        elif word and attribute.name in _TAKE_A_WORD:  # model=beta stays, also beside a parameter beta=0.1
            is_factor = word in _FACTORS and self._declared.get(self.part(word)) == "param"
            given = self._arguments[word].event if word in self._arguments and not is_factor else None
            value = Expression((given.name if given and given.name.isalpha() else word,), place)
        else:
            value = self._value(value)
        return Attribute(attribute.name, value, place)

    def _value(self, value: Expression | tuple[Entry, ...]) -> Expression | tuple[Entry, ...]:
        if not isinstance(value, Expression):
            return tuple(
                e._replace(value=e.value and self._expression(e.value), place=self._at(e.place))
                for e in value
            )
        if (given := self._arguments.get(value.word or "")) and isinstance(given.value, tuple):
            self.words += len(given.value)
            return given.value
        return self._expression(value)

    def _expression(self, expression: Expression) -> Expression:
        place = self._at(expression.place)
        for name in expression.names:
            if name in self._arguments and name not in self._formulas:
                raise self._misfit(name, "a number", place)
        written = Expression(expression.terms, place).substituted(self._formulas)
        self.words += len(written.terms)
        return written

    def _reference(self, reference: Reference) -> Reference:
        name, place = reference.name, self._at(reference.place)
        arguments = tuple(map(self._expression, reference.arguments))
        first, dot, rest = name.partition(".")
        if name in self._own or first in self._own:
            is_sequence = rest in self._own and self._is_initiator(first)
            name = f"{self.part(first)}.{self.part(rest)}" if is_sequence else self.part(name)
            return Reference(name, place, (*self._use.head.arguments, *arguments))
        if first not in self._arguments:
            return Reference(name, place, arguments)
        if not (given := self._arguments[first].event):
            raise self._misfit(first, "an event", place)
        return Reference(given.name + dot + rest, given.place, (*given.arguments, *arguments))

    def _is_initiator(self, name: str) -> bool:
        return any(
            (own.head.name, own.keyword) == (name, "initiator") for own in self._template.body.statements
        )

    def _misfit(self, name: str, wanted: str, place: Place) -> ModelError:
        given = self._arguments[name]
        try:
            parse_value(
                given.event.name if given.event and given.event.name[0].isdigit() else "0", given.place
            )
        except ModelError as error:  # such as an unknown unit
            return _MisfitError(error.problems)
        return _MisfitError(f"'{name}' must be {wanted} here", place, f"It is given at {given.place}.")


def _names_in(argument: Argument) -> list[str]:
    value = argument.value
    names = (
        []
        if value is None
        else [n for own in Attribute("", value, argument.place).expressions for n in own.names]
    )
    return [*names, argument.event.name.partition(".")[0]] if argument.event else names
