"""Event trees, rules, totals, phases and substitutions in Open-PSA, as they were written."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Protocol
from xml.etree.ElementTree import Element

from ftsim.exporters.open_psa_values import Identifiers, Values, definition, tag
from ftsim.exporters.request import number
from ftsim.formats.reference import Reference
from ftsim.formats.risk import (
    Block,
    Condition,
    EventTree,
    Factor,
    Fork,
    Formula,
    Initiator,
    Instruction,
    Jump,
    Named,
    Risk,
    Setting,
    Substitution,
    Total,
    instructions,
)


def words_of(risk: Risk | None) -> Identifiers:
    """The names of all that is neither an event nor a parameter."""
    if risk is None:
        return Identifiers(())
    names = [*risk.initiators, *risk.trees, *risk.rules, *risk.totals, *risk.alignments]
    names += [group for own in risk.initiators.values() for group in own.groups]
    names += [name for own in risk.trees.values() for name in (*own.columns, *own.sequences, *own.branches)]
    names += [name for own in risk.alignments.values() for name in own.phases]
    names += [own.name for own in risk.substitutions]
    forks = (step for part in risk.parts for step in instructions(part.block) if isinstance(step, Fork))
    return Identifiers([*names, *(state for fork in forks for state in fork.paths)])


class Events(Protocol):
    """The writer of the fault trees, which defines each event that it is asked about."""

    def name(self, event: Reference) -> str: ...

    def kind(self, event: Reference) -> str: ...

    def formula(self, event: Reference) -> Element: ...


class RiskWriter:
    def __init__(self, risk: Risk, words: Identifiers, values: Values, events: Events) -> None:
        self._risk, self._words, self._values, self._events = risk, words, values, events
        self._plain_sequences: set[str] = set()
        self._consequences: dict[str, Element] = {}

    def definitions(self) -> Iterator[Element]:
        risk, words = self._risk, self._words
        yield from (self._initiator(name, own) for name, own in risk.initiators.items())
        for group in dict.fromkeys(group for own in risk.initiators.values() for group in own.groups):
            members = (name for name, own in risk.initiators.items() if group in own.groups)
            yield definition(
                "initiating-event-group",
                words(group),
                "",
                *(tag("initiating-event", name=words(own)) for own in members),
            )
        yield from (self._tree(name, own) for name, own in risk.trees.items())
        yield from (self._named("rule", name, own) for name, own in risk.rules.items())
        yield from [self._total(name, own) for name, own in risk.totals.items()]
        yield from self._consequences.values()
        for name, alignment in risk.alignments.items():
            phases = (
                self._named("phase", own, phase, time_fraction=number(phase.fraction))
                for own, phase in alignment.phases.items()
            )
            yield definition("alignment", words(name), alignment.label, *phases, note=alignment.note)
        yield from map(self._substitution, risk.substitutions)

    def _initiator(self, name: str, initiator: Initiator) -> Element:
        """It can carry an event or a frequency. With both, it has a tree of its own, which takes the event."""
        items = [self._values.rate(f"{name} frequency", initiator.frequency)] if initiator.frequency else []
        if initiator.event and not items:
            items = [tag(self._events.kind(initiator.event), name=self._events.name(initiator.event))]
        return definition(
            "initiating-event",
            self._words(name),
            initiator.label,
            *items,
            note=initiator.note,
            event_tree=self._words(initiator.tree),
        )

    def _tree(self, name: str, tree: EventTree) -> Element:
        """SCRAM wants a sequence that several trees end in to be defined once."""
        sequences = {
            own: end for own, end in tree.sequences.items() if end.block or own not in self._plain_sequences
        }
        others = (other.sequences for other in self._risk.trees.values())
        with_steps = {own for other in others for own, end in other.items() if end.block}
        self._plain_sequences |= sequences.keys() - with_steps
        initiator = self._risk.initiators.get(name)
        first = (Formula(initiator.event),) if initiator and initiator.event and initiator.frequency else ()
        return definition(
            "event-tree",
            self._words(name),
            tree.start.label,
            *(self._named("functional-event", *own) for own in tree.columns.items()),
            *(self._named("sequence", *own) for own in sequences.items()),
            *(self._named("branch", *own) for own in tree.branches.items()),
            tag("initial-state", *self._block((*first, *tree.start.block))),
            note=tree.start.note,
        )

    def _named(self, kind: str, name: str, part: Named, **attributes: str) -> Element:
        return definition(
            kind, self._words(name), part.label, *self._block(part.block), note=part.note, **attributes
        )

    def _block(self, block: Block) -> list[Element]:
        return list(map(self._instruction, block))

    def _instruction(self, step: Instruction) -> Element:
        words, values = self._words, self._values
        match step:
            case Formula(event):
                return tag("collect-formula", self._events.formula(event))
            case Factor(value, is_rate):
                return tag(
                    "collect-expression",
                    values.rate("frequency", value) if is_rate else values.expression(value),
                )
            case Condition(test, then, otherwise):
                return tag(
                    "if",
                    values.expression(test),
                    *(tag("block", *self._block(own)) for own in (then, otherwise)),
                )
            case Jump(kind, name):
                return tag(kind, name=words(name))
            case Fork(column, paths):
                ways = (tag("path", *self._block(path), state=words(state)) for state, path in paths.items())
                return tag("fork", *ways, functional_event=words(column))
            case Setting():
                return self._setting(step)

    def _setting(self, setting: Setting) -> Element:
        kind, given = setting.kind, setting.value
        value: Element | float
        if isinstance(given, Reference):
            value = self._events.formula(given)
        else:
            value = (
                _constant(given.terms != (0.0,)) if kind == "house-event" else self._values.expression(given)
            )
        name = (
            self._values.names(setting.subject.name)
            if kind == "parameter"
            else self._events.name(setting.subject)
        )
        return tag(
            f"set-{kind}",
            value,
            name=name,
            **({} if setting.direction == "forward" else {"direction": setting.direction}),
        )

    def _total(self, name: str, total: Total) -> Element:
        if self._is_one_sequence(name):
            return self._consequence(self._words(name), total.members[0].name, total.label, total.note)
        return definition(
            "consequence-group",
            self._words(name),
            total.label,
            *map(self._member, total.members),
            note=total.note,
        )

    def _is_one_sequence(self, total: str) -> bool:
        members = self._risk.totals[total].members
        return len(members) == 1 and members[0].name not in self._risk.totals

    def _member(self, member: Reference) -> Element:
        name = member.name
        if name in self._risk.totals:
            return tag(
                "consequence" if self._is_one_sequence(name) else "consequence-group", name=self._words(name)
            )
        self._consequences[name] = self._consequence(self._words(name, "consequence"), name)
        return tag("consequence", name=self._words(name, "consequence"))

    def _consequence(self, name: str, sequence: str, label: str = "", note: str = "") -> Element:
        initiator = max((own for own in self._risk.initiators if sequence.startswith(f"{own}.")), key=len)
        parts = {"initiating-event": initiator, "sequence": sequence.removeprefix(f"{initiator}.")}
        return definition(
            "consequence",
            name,
            label,
            *(tag(kind, name=self._words(own)) for kind, own in parts.items()),
            note=note,
        )

    def _substitution(self, own: Substitution) -> Element:
        sources, targets = (
            [tag("basic-event", name=self._events.name(event)) for event in events or ()]
            for events in (own.sources, own.targets)
        )
        return definition(
            "substitution",
            self._words(own.name),
            own.label,
            tag("hypothesis", self._events.formula(own.hypothesis)),
            *[tag("source", *sources)] * bool(sources),
            tag("target", *(targets or [_constant(own.targets is not None)])),
            note=own.note,
        )


def _constant(value: bool) -> Element:
    return tag("constant", value=str(value).lower())
