"""Open-PSA's event trees as `initiator`, `fork` and `sequence`, if their paths part only by the state of an event."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import islice
from typing import NamedTuple

from ftsim.exporters.ft_logic import Logic
from ftsim.exporters.ft_rewriting import Rewriting, statement
from ftsim.formats.expressions import Expression, constant
from ftsim.formats.reference import Reference
from ftsim.formats.risk import Risk
from ftsim.formats.syntax import NEXT_STEPS, NOWHERE, Statement
from ftsim.model.elements import Negation, Quantity
from ftsim.model.risk.walk import Stretch
from ftsim.support.errors import UnsupportedError
from ftsim.support.graphs import postorder, reachable


class _Step(NamedTuple):
    """A path goes on only if this event is down."""

    event: Reference
    stretch: Stretch


@dataclass(eq=False)
class _Node:
    """Where some paths stand after the same steps."""

    step: _Step  # the last of those
    after: dict[int, _Node] = field(default_factory=dict)  # by the logic of the next step
    ends: list[Stretch] = field(default_factory=list)


def with_forks(rewriting: Rewriting, risk: Risk) -> None:
    """Replaces the gates that the paths were expanded into, or raises `UnsupportedError`."""
    model, draft = rewriting.model, rewriting.draft
    forks = _Forks(rewriting, risk)
    steps = forks.statements()
    totals = [
        Statement(Reference(name, own.place), "or", own.members, (), own.label, own.note)
        for name, own in risk.totals.items()
    ]
    draft.statements = [*steps, *totals, *_systems(rewriting, risk, steps)]
    draft.tops = [] if forks.first_sequence == model.top else draft.tops


def _systems(rewriting: Rewriting, risk: Risk, steps: list[Statement]) -> list[Statement]:
    """Less the gates and events that only join paths, which reading the forks makes anew."""
    by_name = {own.head.name: own for own in rewriting.draft.statements}
    roots = [own.name for own in (*risk.top_gates, *(read for step in steps for read in step.inputs))]
    roots += [own.head.name for own in rewriting.model.stated.statements if not own.inputs]
    roots += [name for name, own in by_name.items() if own.keyword == "ccf"]
    needed = reachable(roots, lambda name: [read.name for read in by_name[name].inputs])
    return [own for name, own in by_name.items() if name in needed]


class _Forks:
    def __init__(self, rewriting: Rewriting, risk: Risk) -> None:
        self._rewriting, self._model, self._risk = rewriting, rewriting.model, risk
        self._logic = Logic().numbers(self._model.elements)
        self._forks: dict[tuple[str, int, str, str], Statement] = {}  # like forks with like ends are one
        self._sequences: dict[str, Statement] = {}
        parts = (part for tree in risk.trees.values() for part in (tree.columns | tree.sequences).items())
        self._notes = {name: own.note for name, own in parts if own.note}
        self.first_sequence = ""  # which is the top event, unless the model names another

    def statements(self) -> list[Statement]:
        """Each fork comes before those that it leads to."""
        initiators = list(map(self._initiator, self._risk.initiators))
        forks = {own.head.name: own for own in self._forks.values()}

        def onwards(steps: list[Statement]) -> list[str]:
            return [goal for own in steps for goal in _goals(own) if goal in forks][::-1]

        order = postorder(onwards(initiators), lambda name: onwards([forks[name]]))
        return [*initiators, *(forks[name] for name in reversed(order)), *self._sequences.values()]

    def _initiator(self, name: str) -> Statement:
        given, first = self._risk.initiators[name], self._model.outcomes.trees[name]
        root, events = self._merged(first), []
        if first.events and len(root.after) == 1:  # the initiating event is an event
            (root,) = root.after.values()
            events = [root.step.event]
        values = self._frequency(name, first) | {"then": Expression((self._tree(name, root),), given.place)}
        own = statement(Reference(name, given.place), "initiator", *events, **values)
        return own._replace(label=given.label, note=given.note)

    def _frequency(self, name: str, first: Stretch) -> dict[str, Expression]:
        outcomes, sequence = self._model.outcomes, f"{name}.{first.onwards()[0].sequence}"
        if outcomes.has_frequency(sequence) and (frequency := outcomes.frequency(sequence)) is not None:
            if isinstance(frequency, Quantity):
                return {"frequency": frequency.expression}
            return {"frequency": constant(frequency, first.place)}
        if first.factors:
            raise UnsupportedError(f"'{name}' collects a factor that is no frequency", first.place)
        return {}

    def _merged(self, first: Stretch) -> _Node:
        """The paths, joined as far as they take the same steps."""
        root = _Node(_Step(Reference("", first.place), first))
        for end in (own for own in first.onwards() if not own.after):
            node = root
            for step in _steps_to(end):
                node = node.after.setdefault(self._logic[step.event.name], _Node(step))
            node.ends.append(end)
        return root

    def _tree(self, initiator: str, root: _Node) -> str:
        """Gives the name of its first fork."""
        names: dict[_Node, str] = {}
        for node in postorder([root], lambda own: self._sides(own).values()):
            if sides := self._sides(node):
                up, down = (names[sides[side]] if side in sides else NOWHERE for side in NEXT_STEPS["fork"])
                step = sides["down"].step if "down" in sides else self._opposite(sides["up"].step)
                names[node] = self._fork(step, up, down)
            else:
                names[node] = self._sequence(node.ends[0])
                self.first_sequence = self.first_sequence or f"{initiator}.{names[node]}"
        return names[root]

    def _sides(self, node: _Node) -> dict[str, _Node]:
        """Where the paths go on with the event up, and with it down. An end has neither."""
        match node.ends, list(node.after.values()):
            case [_], []:
                return {}
            case [], [only]:
                return {"up" if self._is_a_not(only.step) else "down": only}
            case [], [one, other] if not sum(node.after):
                is_up = self._is_a_not(one.step) and (
                    self._opposite(one.step).event.name == other.step.event.name
                    or not self._is_a_not(other.step)
                )
                return {"up": one, "down": other} if is_up else {"up": other, "down": one}
        stretch = node.ends[0] if node.ends else next(iter(node.after.values())).step.stretch
        where = f"the fork on '{stretch.column}'" if stretch.column else "the start of an event tree"
        raise UnsupportedError(f"the paths of {where} do not part by the state of one event", stretch.place)

    def _is_a_not(self, step: _Step) -> bool:
        gate = self._model.elements[step.event.name]
        return isinstance(gate, Negation) and gate.keyword == "not"

    def _opposite(self, negation: _Step) -> _Step:
        (name,) = self._model.elements[negation.event.name].inputs
        return negation._replace(event=Reference(name, negation.event.place))

    def _fork(self, step: _Step, up: str, down: str) -> str:
        key, stretch = (step.stretch.column, self._logic[step.event.name], up, down), step.stretch
        if key not in self._forks:
            head = Reference(self._rewriting.unused(stretch.column or step.event.name), stretch.place)
            goals = {side: Expression((goal,), head.place) for side, goal in (("up", up), ("down", down))}
            note = self._notes.get(stretch.column, "")
            self._forks[key] = statement(head, "fork", step.event, **goals)._replace(
                label=stretch.label, note=note
            )
        return self._forks[key].head.name

    def _sequence(self, end: Stretch) -> str:
        head, note = Reference(end.sequence, end.place), self._notes.get(end.sequence, "")
        self._sequences.setdefault(
            head.name, Statement(head, "sequence", label=end.sequence_label, note=note)
        )
        return head.name


def _steps_to(end: Stretch) -> Iterator[_Step]:
    formulas = iter(end.formulas)  # as they are read on this path, in the order of collection
    for stretch in end.trail:
        for event in (*stretch.chances, *islice(formulas, len(stretch.events))):
            yield _Step(event, stretch)


def _goals(step: Statement) -> list[str]:
    return [own.expressions[0].names[0] for own in step.attributes if own.name in NEXT_STEPS[step.keyword]]
