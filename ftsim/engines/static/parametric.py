"""Parametric BDDs: a static tree solved folded (after Codetta-Raiteri 2005, chapter 3).

A variable is an event or a box. A box stands for "at least k of these n replicas are down", and
holds the diagram of one replica. What the replicas share is decided above the box, so that within
it they are independent and alike.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ftsim.model.closed_forms import event_odds
from ftsim.model.elements import BasicEvent, Element, Negation, Vote
from ftsim.model.laws import Law, has_closed_form
from ftsim.model.model import Model
from ftsim.numerics.arrays import Vector
from ftsim.numerics.diagrams.diagram import Diagram
from ftsim.numerics.diagrams.manager import Function, Manager
from ftsim.numerics.odds import Odds, at_least_of_copies, signs
from ftsim.support.graphs import postorder

MOST_VARIABLES = 2000  # past this, an unfolded tree split into modules is the better bet
MOST_NODES = 20_000
LONGEST_SUM = 10_000  # terms, for a vote over several kinds of replica


class CannotFoldError(Exception):
    """The tree must be unfolded. The message says why."""


class _Variable(NamedTuple):
    scope: frozenset[str]  # the indices that tell its replicas apart
    events: int  # a bit for each folded event that it depends on
    event: BasicEvent | None = None
    threshold: int = 0
    copies: tuple[tuple[int, Diagram], ...] = ()  # (how many, the diagram of one)


class _Group(NamedTuple):
    """The replicas that one input of a gate stands for."""

    function: Function
    free: frozenset[str]


class ParametricDiagram:
    def __init__(self, model: Model, event: str) -> None:
        self._sizes, self._manager = model.indices, Manager(0)
        self._variables: list[_Variable] = []
        self._boxes: dict[tuple[int, tuple[_Group, ...]], Function] = {}
        if any(not isinstance(element, BasicEvent | Vote | Negation) for element in model.elements.values()):
            raise CannotFoldError("it is not static")
        functions: dict[str, Function] = {}
        root = model.folded(event)[0]
        for name in postorder([root], lambda name: model.elements[name].inputs):
            element = model.elements[name]
            groups = []
            for read, arguments in element.references():
                if arguments != model.elements[read].indices:
                    raise CannotFoldError(f"'{name}' singles out replicas of '{read}'")
                groups.append(_Group(functions[read], frozenset(element.free_indices(arguments))))
            functions[name] = self._function(element, groups)
        self._root = self._checked(functions[root])[0]
        self._used = sorted(postorder(self._root.variable[1:].tolist(), self._inner))

    @property
    def events(self) -> list[BasicEvent]:
        return [variable.event for variable in self._variables if variable.event]

    @property
    def laws(self) -> list[Law]:
        return [event.lifetime for event in self.events]

    @property
    def variable_nodes(self) -> int:
        """The nodes that test a basic event, in all the boxes."""
        diagrams = [
            self._root,
            *(diagram for used in self._used for _, diagram in self._variables[used].copies),
        ]
        return sum(self._variables[tested].event is not None for d in diagrams for tested in d.variable[1:])

    def odds(self, times: Vector, support: bool = False) -> Odds:
        """With `support`, only whether each value is 0 is meaningful."""
        found = [Odds(np.zeros(()), np.ones(()))] * len(self._variables)
        for number in self._used:
            variable = self._variables[number]
            if event := variable.event:
                found[number] = event_odds(event, times)
            else:
                copies = [(count, diagram.evaluate(found, times.shape)) for count, diagram in variable.copies]
                found[number] = at_least_of_copies(variable.threshold, copies, support)
            found[number] = signs(found[number]) if support else found[number]
        return self._root.evaluate(found, times.shape)

    def _inner(self, number: int) -> list[int]:
        return [
            int(tested) for _, diagram in self._variables[number].copies for tested in diagram.variable[1:]
        ]

    def _add(self, variable: _Variable) -> Function:
        if len(self._variables) == MOST_VARIABLES:
            raise CannotFoldError("its parametric diagram is too large")
        self._variables.append(variable)
        return self._manager.add_variable()

    def _count(self, group: _Group) -> int:
        return math.prod(self._sizes[index] for index in group.free)

    def _function(self, element: Element, groups: list[_Group]) -> Function:
        manager = self._manager
        if isinstance(element, BasicEvent):
            if not has_closed_form(element.lifetime, element.repair):
                raise CannotFoldError(f"'{element.name}' needs a Markov chain")
            return self._add(_Variable(frozenset(element.indices), 1 << len(self._variables), element))
        groups = [group for group in groups if self._count(group)]
        if not isinstance(element, Vote):
            if any(group.free for group in groups):
                raise CannotFoldError(f"'{element.name}' negates replicas")
            functions = [group.function for group in groups]
            return ~functions[0] if len(groups) == 1 else manager.bdd.apply("xor", *functions)
        if element.threshold in (1, sum(map(self._count, groups))):
            every = element.threshold > 1
            result = manager.at_least(len(groups) if every else 1, [self._nested(g, every) for g in groups])
        else:
            result = self._vote(element.threshold, groups)
        if len(result) > MOST_NODES:
            raise CannotFoldError("its parametric diagram is too large")
        return result

    def _nested(self, group: _Group, every: bool) -> Function:
        """An AND or OR over several indices is one over each, from the innermost outwards."""
        function = group.function
        scopes = [self._variables[number].scope for number in self._manager.support(function)]
        for index in sorted(group.free, key=lambda index: (sum(index in scope for scope in scopes), index)):
            function = self._over(self._sizes[index] if every else 1, (_Group(function, frozenset([index])),))
        return function

    def _vote(self, threshold: int, groups: list[_Group]) -> Function:
        singles = [group.function for group in groups if not group.free]
        replicated = tuple(group for group in groups if group.free)
        if not replicated:
            return self._manager.at_least(threshold, singles)
        result = self._over(threshold, replicated)
        for down in range(1, min(threshold, len(singles)) + 1):
            rest = self._over(threshold - down, replicated)
            result = self._manager.bdd.ite(self._manager.at_least(down, singles), rest, result)
        return result

    def _over(self, threshold: int, groups: tuple[_Group, ...]) -> Function:
        """Splits on the variables that the replicas share, until only their own are left."""
        bdd, results = self._manager.bdd, dict[tuple[_Group, ...], Function]()
        splits: dict[tuple[_Group, ...], tuple[int | None, list[tuple[_Group, ...]]]] = {}

        def split(case: tuple[_Group, ...]) -> list[tuple[_Group, ...]]:
            if len(splits) > MOST_NODES:
                raise CannotFoldError("its parametric diagram is too large")
            supports = ((n, group) for group in case for n in self._manager.support(group.function))
            shared = min(
                (n for n, group in supports if group.free.isdisjoint(self._variables[n].scope)), default=None
            )
            values = () if shared is None else (True, False)
            cases = [
                tuple(g._replace(function=bdd.let({str(shared): v}, g.function)) for g in case)
                for v in values
            ]
            splits[case] = shared, cases
            return cases

        for case in postorder([groups], split):
            shared, cases = splits[case]
            if shared is None:
                results[case] = self._box(threshold, case)
            else:
                results[case] = bdd.ite(self._manager.variables[shared], *(results[inner] for inner in cases))
        return results[groups]

    def _box(self, threshold: int, groups: tuple[_Group, ...]) -> Function:
        bdd = self._manager.bdd
        threshold -= sum(self._count(group) for group in groups if group.function == bdd.true)
        groups = tuple(group for group in groups if group.function not in (bdd.true, bdd.false))
        if not 0 < threshold <= sum(map(self._count, groups)):
            return bdd.true if threshold <= 0 else bdd.false
        if (threshold, groups) not in self._boxes:
            self._boxes[threshold, groups] = self._add(self._new_box(threshold, groups))
        return self._boxes[threshold, groups]

    def _new_box(self, threshold: int, groups: tuple[_Group, ...]) -> _Variable:
        inner = [
            (g.free, self._variables[n].scope) for g in groups for n in self._manager.support(g.function)
        ]
        scopes = {scope - free for free, scope in inner}
        if len(scopes) > 1 or not all(free <= scope for free, scope in inner):
            raise CannotFoldError("its indices cut across each other")
        if len(groups) > 1 and threshold > LONGEST_SUM:
            raise CannotFoldError("it has a large vote over several kinds of replica")
        events, copies = 0, []
        for group in groups:
            diagram, own = self._checked(group.function)
            events = _disjoint(events, own)
            copies.append((self._count(group), diagram))
        return _Variable(scopes.pop(), events, None, threshold, tuple(copies))

    def _checked(self, function: Function) -> tuple[Diagram, int]:
        """The diagram and its events. The variables along any path must be independent."""
        diagram, below = self._manager.flatten(function), [0]
        for tested, low, high in zip(diagram.variable[1:], diagram.low[1:], diagram.high[1:], strict=True):
            below.append(_disjoint(below[low // 2] | below[high // 2], self._variables[tested].events))
        return diagram, below[diagram.root // 2]


def _disjoint(events: int, others: int) -> int:
    if events & others:
        raise CannotFoldError("several gates read the same replicas")
    return events | others
