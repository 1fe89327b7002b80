"""From a draft's statements to checked elements: names, replication and attributes."""

from __future__ import annotations

import math
from typing import Any

from ftsim.formats.expressions import Expression
from ftsim.formats.reference import Reference
from ftsim.formats.syntax import BROKEN, REVEALED, Draft, Statement
from ftsim.model.attributes import Attributes, Fields, Range, within
from ftsim.model.doubts import listing_doubt
from ftsim.model.elements import (
    Arguments,
    BasicEvent,
    Element,
    Event,
    Maintenance,
    Restrictor,
    Stock,
    Triggered,
    replica_name,
)
from ftsim.model.gates import RULES
from ftsim.model.parameters import Declarations, Settings
from ftsim.support import limits
from ftsim.support.errors import ModelError, Place, Problem, listed, suggest


class Elaboration:
    """Builds every element that it can. One that is at fault gets a stand-in and is listed in
    `faulty`, so that later checks still run without echoing its fault."""

    def __init__(self, draft: Draft, settings: Settings) -> None:
        self.problems = list(draft.problems)
        self.warnings = list(draft.warnings)
        self._wording = draft.wording
        self.declarations = Declarations(draft, settings, self.problems)
        self.elements: dict[str, Element] = {}
        self.faulty: set[str] = set()
        self._statements: dict[str, Statement] = {}
        self._indices: dict[str, tuple[str, ...]] = {}
        for statement in draft.statements:
            self._declare(statement)
        for name, statement in self._statements.items():
            if len(self.problems) <= limits.ERRORS:
                self.elements[name] = self._element(statement)
        self.top = self._top(draft)

    def _fault(self, cause: str, place: Place, fix: str = "") -> None:
        self.problems.append(Problem(cause, place, fix))

    def _declare(self, statement: Statement) -> None:
        head = statement.head
        if head.name in self._statements:
            where = self._statements[head.name].head.place.seen_from(head.place)
            self._fault(f"'{head.name}' is already defined {where}", head.place, "Rename or remove one.")
            return
        indices = tuple(argument.word or "" for argument in head.arguments)
        known = self.declarations.indices
        for position, (index, argument) in enumerate(zip(indices, head.arguments, strict=True)):
            if not index:
                fix = f"Write {head.name}(i), or put the whole name in quotes."
                self._fault(f"'{head.name}' must be defined over indices", argument.place, fix)
            elif index not in known:
                fix = suggest(index, known, f"Declare it: index {index} = 3;")
                self._fault(f"unknown index '{index}'", argument.place, fix)
            elif index in indices[:position]:
                self._fault(
                    f"'{head.name}' has the index '{index}' twice", argument.place, "Declare another."
                )
            else:
                continue
            statement = Statement(head, BROKEN)
        self._statements[head.name], self._indices[head.name] = statement, indices

    def _element(self, statement: Statement) -> Element:
        head, known_before = statement.head, len(self.problems)
        common: dict[str, Any] = {"name": head.name, "place": head.place, "indices": self._indices[head.name]}
        common.update(label=statement.label, note=statement.note)
        if statement.keyword == BROKEN:
            self.faulty.add(head.name)
            return BasicEvent(**common)
        kind, rule = RULES[statement.keyword]
        count = 0 if kind is BasicEvent else self._add_inputs(statement, kind, common)
        doubtful = len(self.problems) > known_before or self._rests_on_a_fault(statement)
        own_problems: list[Problem] = []
        parameters, timed = self.declarations.parameters, self.declarations.timed
        fields = rule(
            statement.keyword, Attributes(statement, parameters, own_problems, timed, self._wording), count
        )
        # What is said of the element as a whole, such as too few inputs, may only echo another fault.
        self.problems += [p for p in own_problems if not (doubtful and self._echoes(p, statement))]
        if doubtful or own_problems:
            self.faulty.add(head.name)
        common.update(fields)
        return kind(**common)

    def _rests_on_a_fault(self, statement: Statement) -> bool:
        unknown = self.declarations.unknown
        if not unknown:
            return False
        values = [a.value for a in statement.attributes if isinstance(a.value, Expression)]
        values += [argument for reference in statement.inputs for argument in reference.arguments]
        return any(not unknown.isdisjoint(value.names) for value in values)

    def _echoes(self, problem: Problem, statement: Statement) -> bool:
        return problem.place == statement.head.place or any(
            isinstance(value, Expression)
            and value.place == problem.place
            and not self.declarations.unknown.isdisjoint(value.names)
            for _, value, _ in statement.attributes
        )

    def _add_inputs(self, statement: Statement, kind: type[Element], fields: Fields) -> int:
        """Resolves the inputs into `fields`, and returns their number with replicas counted."""
        head, known_before = statement.head, len(self.problems)
        inputs, arguments, counts = [], [], []
        for reference in statement.inputs:
            resolved = self._resolve(reference)
            if resolved is None:
                continue
            if self._is_constraint(reference.name):
                if not issubclass(kind, Event):  # Galileo hangs constraints under gates, only to list them
                    self._fault(f"'{reference.name}' is not an event, so it is never down", reference.place)
                elif doubt := listing_doubt(statement, self._statements[reference.name]):
                    self.warnings.append(doubt)
                continue
            free = {
                index
                for index in resolved
                if isinstance(index, str) and index not in self._indices[head.name]
            }
            inputs.append(reference.name)
            arguments.append(resolved)
            counts.append(math.prod(self.declarations.indices[index] for index in free))
        if len(self.problems) == known_before and not self._rests_on_a_fault(statement):
            self._check_counts(statement, kind, counts)
        elif issubclass(kind, Triggered | Maintenance):
            self.faulty.add(head.name)
        fields.update(inputs=tuple(inputs), arguments=tuple(arguments) if any(arguments) else ())
        return sum(counts)

    def _check_counts(self, statement: Statement, kind: type[Element], counts: list[int]) -> None:
        name, place, keyword = statement.head.name, statement.head.place, statement.keyword
        if issubclass(kind, Triggered) or keyword == "inhibit":
            if len(counts) < 2:
                self._fault(f"'{name}' needs a trigger and then at least one event to act on", place)
            elif counts[0] != 1:
                fix = f"Give '{name}' the same index, name one replica, or put a gate over the replicas."
                self._fault(f"the trigger of '{name}' must be one event", statement.inputs[0].place, fix)
        elif issubclass(kind, Maintenance):
            is_revealed = any(attribute.name == REVEALED for attribute in statement.attributes)
            if len(counts) <= is_revealed:
                self._fault(f"'{name}' lists no events", place, f"Write: {name} {keyword} A B every=8760;")
            elif is_revealed and counts[-1] != 1:
                fix = f"Give '{name}' the same index, name one replica, or put a gate over the replicas."
                self._fault(f"revealed= of '{name}' must be one event", statement.inputs[-1].place, fix)
        elif kind is Stock:
            if not sum(counts):
                self._fault(f"'{name}' lists no events", place, f"Write: {name} stock A B size=2 lead=168;")
        elif kind is Restrictor:
            if len(counts) < 2 and not any(reference.arguments for reference in statement.inputs):
                self._fault(f"'{name}' needs at least two inputs", place)
        elif not sum(counts):
            self._fault(f"'{name}' has no inputs", place, "A gate needs at least one event as input.")

    def _is_constraint(self, name: str) -> bool:
        keyword = self._statements[name].keyword
        return keyword != BROKEN and not issubclass(RULES[keyword][0], Event)

    def _resolve(self, reference: Reference) -> Arguments | None:
        name, place = reference.name, reference.place
        if name not in self._statements:
            if len(self.problems) <= limits.ERRORS:
                self._fault(f"unknown name '{name[:80]}'", place, self._fix_for_unknown(name))
            return None
        indices = self._indices[name]
        if not indices and not reference.arguments:
            return ()
        if len(self.declarations.indices.keys() & indices) < len(indices):
            self.problems.append(self.problems[-1])  # its definition is at fault; repeats are merged
            return None
        if len(indices) != len(reference.arguments):
            cause = f"'{name}' has {len(indices)} index(es), but {len(reference.arguments)} given"
            self._fault(cause, place, f"Write {replica_name(name, indices)}.")
            return None
        try:
            return tuple(map(self._argument, reference.arguments, indices, [name] * len(indices)))
        except ModelError as error:
            self.problems.extend(error.problems)
            return None

    def _fix_for_unknown(self, name: str) -> str:
        if name.lower() in RULES:
            return "Is a ';' missing before this statement?"
        return suggest(name, self._statements, f"Define it, for instance: {name[:80]} lambda=1e-6;")

    def _argument(self, argument: Expression, index: str, name: str) -> str | int:
        sizes, unknown = self.declarations.indices, self.declarations.unknown
        size = 2**53 if index in unknown else sizes[index]
        if argument.word in sizes:
            if sizes[argument.word] > size:
                cause = (
                    f"'{argument.word}' runs to {sizes[argument.word]}, but '{name}' has {size} replica(s)"
                )
                raise ModelError(cause, argument.place)
            return argument.word
        if any(word in sizes for word in argument.names):
            raise ModelError("an index cannot be used in arithmetic", argument.place)
        if argument.word and argument.word not in self.declarations.parameters:
            fix = suggest(argument.word, sizes, f"Declare it: index {argument.word} = 3;")
            raise ModelError(f"unknown index '{argument.word}'", argument.place, fix)
        allowed = Range(1, size, f"a whole number from 1 to {size}", whole=True)
        value = float(argument.evaluate(self.declarations.parameters))
        return int(within(value, allowed, f"the replica of '{name}'", argument.place))

    def _top(self, draft: Draft) -> str:
        if not draft.tops:
            read = {name for element in self.elements.values() for name in element.inputs}
            roots = [name for name, e in self.elements.items() if name not in read and isinstance(e, Event)]
            fix = f"Add: toplevel NAME; No other element reads {listed(roots)}." if roots else ""
            self._fault("the model has no toplevel statement", Place(draft.source, 1, 1), fix)
            return ""
        top, *others = draft.tops
        for other in others:
            where = top.place.seen_from(other.place)
            self._fault(f"the top event is already set {where}", other.place, "Remove one.")
        arguments = self._resolve(top)
        if arguments is None:
            return ""
        if self._is_constraint(top.name):
            self._fault(f"the top event '{top.name}' must be a gate or a basic event", top.place)
        if any(isinstance(argument, str) for argument in arguments):
            self._fault("the top event must be one event", top.place, "Put a gate over the replicas.")
            return ""
        return replica_name(top.name, arguments)
