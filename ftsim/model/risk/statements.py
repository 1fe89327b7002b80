"""A model's statements, and the gates and events that are added to them."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping

from ftsim.formats.expressions import MISSION_TIME, Expression, constant
from ftsim.formats.reference import Reference
from ftsim.formats.syntax import EVENT, Attribute, Statement
from ftsim.model.parameters import Declarations
from ftsim.support.errors import Place


class Statements:
    def __init__(self, written: Iterable[Statement], declared: Declarations) -> None:
        self.by_name = {statement.head.name: statement for statement in written}
        self.added: list[Statement] = []
        self.declared = declared
        self._known: dict[Hashable, Reference] = {}
        self._repeats: dict[str, int] = {}

    def inputs(self, name: str) -> list[str]:
        return [read.name for read in self.by_name[name].inputs] if name in self.by_name else []

    def unused(self, name: str) -> str:
        free = name
        while free in self.by_name:
            self._repeats[name] = self._repeats.get(name, 1) + 1
            free = f"{name}#{self._repeats[name]}"
        return free

    def add(self, statement: Statement) -> Reference:
        """Under a name that is still free."""
        head = statement.head._replace(name=self.unused(statement.head.name))
        self.by_name[head.name] = statement._replace(head=head)
        self.added.append(self.by_name[head.name])
        return head

    def joined(self, name: str, keyword: str, inputs: Iterable[Reference], place: Place) -> Reference:
        """An `and` or an `or`, unless one input or none makes that needless."""
        distinct = tuple({(read.name, read.arguments): read for read in inputs}.values())
        if len(distinct) == 1:
            return distinct[0]
        if not distinct:
            return self._constant(keyword == "and", place)
        key = (keyword, *((read.name, read.arguments) for read in distinct))
        return self._once(key, Statement(Reference(name, place), keyword, distinct))

    def negation(self, event: Reference) -> Reference:
        return self._once(
            ("not", event.name), Statement(Reference(f"not {event.name}", event.place), "not", (event,))
        )

    def chance(self, name: str, value: Expression) -> Reference:
        """A basic event. Asking again for the same name and value gives the same event."""
        law = Attribute("<formula>", value, value.place)
        return self._once(
            (EVENT, name, value.terms), Statement(Reference(name, value.place), EVENT, (), (law,))
        )

    def _constant(self, is_down: bool, place: Place) -> Reference:
        state = Attribute("prob", constant(is_down, place), place)
        head = Reference("always" if is_down else "never", place)
        return self._once(is_down, Statement(head, "house", (), (state,)))

    def _once(self, key: Hashable, statement: Statement) -> Reference:
        if key not in self._known:
            self._known[key] = self.add(statement)
        return self._known[key]

    def is_timed(self, value: Expression) -> bool:
        return MISSION_TIME in value.substituted(self.declared.timed).names

    def value(self, value: Expression, parameters: Mapping[str, float] | None = None) -> float:
        """One that depends on the time is taken at the time 1."""
        known = {**(parameters or self.declared.parameters), MISSION_TIME: 1.0}
        return float(value.substituted(self.declared.timed).evaluate(known))
