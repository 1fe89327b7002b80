"""Copies of fault trees in which house events, gates, laws or parameters are set otherwise.

Only what a setting bears on is copied, so the flavours of a tree share all the rest.
"""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

from ftsim.formats.expressions import MISSION_TIME, Call, Expression, Term
from ftsim.formats.functions import UNCERTAIN
from ftsim.formats.reference import Reference
from ftsim.formats.risk import Setting
from ftsim.formats.syntax import EVENT, Attribute, Statement
from ftsim.model.risk.statements import Statements
from ftsim.support.errors import ModelError, Place
from ftsim.support.graphs import postorder, reachable

_WORD = "model"  # the attribute of a common-cause group whose value is no parameter
_RATES = {"lambda": "*", "repair": "*", "scale": "/"}  # the laws in which the time is not written


class Change(NamedTuple):
    kind: str
    name: str
    value: tuple[Term, ...]  # for a gate, the name of its replacement
    text: str  # for the names of the copies


Flavour = frozenset[Change]
PLAIN: Flavour = frozenset()


def with_change(flavour: Flavour, change: Change) -> Flavour:
    return frozenset({change, *(own for own in flavour if own[:2] != change[:2])})


def shorter_time(fraction: float, phase: str) -> Flavour:
    change = Change("parameter", MISSION_TIME, (fraction, MISSION_TIME, Call("*", 2)), phase)
    return frozenset([change] * (fraction != 1))


class Flavours:
    def __init__(self, statements: Statements) -> None:
        self._statements = statements
        self.originals: dict[str, str] = {}  # by copy
        self._felt: dict[Flavour, dict[str, Flavour]] = {}  # for each element, the changes that bear on it
        self._copies: dict[tuple[str, Flavour], str] = {}
        self._groups: dict[
            str, Flavour
        ] = {}  # by copy of a member: the changes that its group was copied for
        self._formulas: dict[Flavour, dict[str, Expression]] = {}
        groups = (own for own in statements.by_name.values() if own.keyword == "ccf")
        self._group_of = {member.name: group for group in groups for member in group.inputs}

    def change(self, setting: Setting, flavour: Flavour) -> Change:
        """The new value of a parameter may refer to the one that it has so far."""
        name, value = setting.subject.name, setting.value
        if isinstance(value, Reference):
            return Change(setting.kind, name, (value.name,), f"{name}={value.name}")
        terms = (self.expression(value, flavour) if setting.kind == "parameter" else value).terms
        shown = f"{terms[0]:g}" if len(terms) == 1 and isinstance(terms[0], float) else value.word or "..."
        if setting.kind == "house-event":
            shown = "true" if terms[0] else "false"
        return Change(setting.kind, name, terms, f"{name}={shown}")

    def expression(self, value: Expression, flavour: Flavour) -> Expression:
        return value.substituted(self._changed_parameters(flavour, value.place))

    def event(self, event: Reference, flavour: Flavour) -> Reference:
        if not flavour:
            return event
        felt = self._felt.setdefault(flavour, {})
        own = {change.name: change for change in flavour if change.kind != "parameter"}
        for name in postorder(
            [event.name], lambda name: () if name in felt or name in own else self._statements.inputs(name)
        ):
            if name not in felt and name in self._statements.by_name:
                statement = self._statements.by_name[name]
                felt[name], copy = (
                    self._as_set(statement, own[name], flavour)
                    if name in own
                    else self._copy(statement, flavour)
                )
                self._keep(copy, felt[name], flavour)
        return self._copy_of(event, flavour)

    def require_one_law(self, events: Iterable[Reference], place: Place) -> None:
        """Nothing tells how two versions of one basic event, or of one common-cause group, depend on each other."""
        versions: dict[str, str] = {}
        groups: dict[str, Flavour] = {}
        fix = 'Set it before its first use, or with direction="both".'
        for name in sorted(reachable((event.name for event in events), self._statements.inputs)):
            original = self.originals.get(name, name)
            if (
                self._statements.by_name[name].keyword == EVENT
                and versions.setdefault(original, name) != name
            ):
                cause = f"this path reads '{original}' with two different probabilities"
                raise ModelError(cause, place, fix)
            if original in self._group_of and (name == original or name in self._groups):
                group, felt = self._group_of[original].head.name, self._groups.get(name, PLAIN)
                if groups.setdefault(group, felt) != felt:
                    cause = f"this path reads the common-cause group '{group}' with two values of a parameter"
                    raise ModelError(cause, place, fix)

    def _copy_of(self, event: Reference, flavour: Flavour) -> Reference:
        felt = self._felt.get(flavour, {}).get(event.name, PLAIN)
        return event._replace(name=self._copies.get((event.name, felt), event.name))

    def _as_set(self, statement: Statement, change: Change, flavour: Flavour) -> tuple[Flavour, Statement]:
        place = statement.head.place
        if change.kind == "gate":  # its replacement may read the gate as it was
            other, rest = Reference(str(change.value[0]), place), flavour - {change}
            inputs = (self.event(other, rest),)
            felt = self._felt.get(rest, {}).get(other.name, PLAIN)
            return felt | {change}, Statement(
                statement.head, "or", inputs, (), statement.label, statement.note
            )
        law = Attribute(
            "prob" if change.kind == "house-event" else "<formula>", Expression(change.value, place), place
        )
        if [(name, getattr(value, "terms", None)) for name, value, _ in statement.attributes] == [
            ("prob", change.value)
        ]:
            return PLAIN, statement
        changed = statement._replace(attributes=(law,))
        return self._bearing_on([changed], flavour) | {change}, self._with_parameters(changed, flavour)

    def _copy(self, statement: Statement, flavour: Flavour) -> tuple[Flavour, Statement]:
        if not statement.inputs:
            group = self._group_of.get(statement.head.name)
            felt = self._bearing_on([statement, group] if group else [statement], flavour)
            return felt, self._with_parameters(statement, flavour) if felt else statement
        felt = PLAIN.union(*(self._felt[flavour].get(read.name, PLAIN) for read in statement.inputs))
        return felt, statement._replace(
            inputs=tuple(self._copy_of(read, flavour) for read in statement.inputs)
        )

    def _keep(self, copy: Statement, felt: Flavour, flavour: Flavour) -> None:
        """The members of a common-cause group are copied together, and with their group."""
        name = copy.head.name
        if not felt or (name, felt) in self._copies:
            return
        group = self._group_of.get(name)
        if group is None or any(change.kind == "basic-event" for change in felt):
            self._add(copy, felt)
            return
        members = (self._with_parameters(self._statements.by_name[own.name], flavour) for own in group.inputs)
        inputs = tuple(self._add(member, felt) for member in members)
        self._groups |= {member.name: felt for member in inputs}
        self._add(self._with_parameters(group, flavour)._replace(inputs=inputs), felt)

    def _add(self, copy: Statement, felt: Flavour) -> Reference:
        name = copy.head.name
        head = copy.head._replace(name=f"{name}[{','.join(sorted(change.text for change in felt))}]")
        added = self._statements.add(copy._replace(head=head))
        self._copies[name, felt], self.originals[added.name] = added.name, name
        return added

    def _bearing_on(self, statements: list[Statement], flavour: Flavour) -> Flavour:
        changes = {change.name: change for change in flavour if change.kind == "parameter"}
        if not changes:
            return PLAIN
        attributes = [attribute for statement in statements for attribute in statement.attributes]
        names = [name for attribute in attributes for value in attribute.expressions for name in value.names]
        names += [MISSION_TIME for attribute in attributes if attribute.name in _RATES]
        formulas = self._statements.declared.formulas
        used = reachable(
            names, lambda name: formulas[name].names if name in formulas and name not in changes else ()
        )
        return frozenset(changes[name] for name in used & changes.keys())

    def _with_parameters(self, statement: Statement, flavour: Flavour) -> Statement:
        formulas = self._changed_parameters(flavour, statement.head.place)
        attributes = [attribute for attribute in statement.attributes if attribute.name == _WORD]
        for attribute in (attribute for attribute in statement.attributes if attribute.name != _WORD):
            changed = attribute.rewritten(lambda value: value.substituted(formulas))
            if attribute.name in _RATES and MISSION_TIME in formulas:
                pace = (formulas[MISSION_TIME].terms[0], Call(_RATES[attribute.name], 2))
                changed = changed._replace(
                    value=Expression((*changed.expressions[0].terms, *pace), changed.place)
                )
            attributes.append(changed)
        return statement._replace(attributes=tuple(attributes))

    def _changed_parameters(self, flavour: Flavour, place: Place) -> dict[str, Expression]:
        """Those that are set or depend on one that is, in terms of the parameters as they are written."""
        if flavour not in self._formulas:
            found = {own.name: Expression(own.value, place) for own in flavour if own.kind == "parameter"}
            written = self._statements.declared.formulas if found else {}
            for name in postorder(
                written, lambda name: [own for own in written[name].names if own in written]
            ):
                if name not in found and not found.keys().isdisjoint(written[name].names):
                    if (written[name].function or "").startswith(UNCERTAIN):
                        cause = "a path or a phase sets a parameter that this deviate depends on"
                        raise ModelError(
                            cause, written[name].place, "Set the parameter that holds the deviate."
                        )
                    found[name] = written[name].substituted(found)
            self._formulas[flavour] = found
        return self._formulas[flavour]
