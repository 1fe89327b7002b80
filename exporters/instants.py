"""Folds a net's immediate transitions into its timed ones, for languages that have only those.

The instant after a timed transition is run for all markings at once: each place holds a BDD over the
marking before. Only a lottery splits it into cases.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import takewhile
from typing import NamedTuple

from ftsim.dynamics.net.net import LOTTERIES, Mark, Stage
from ftsim.dynamics.net.unfolding import Firing, Gspn, Spot, bindings, spots
from ftsim.numerics.diagrams.manager import Function, Manager
from ftsim.support import progress
from ftsim.support.graphs import postorder, reachable

MOST_NODES = 300_000
MOST_CASES = 500  # for one timed transition


class TooIntricateError(Exception):
    """The instants cannot be written compactly."""


class Draw(NamedTuple):
    """One outcome of a lottery, and all that take part in it: (condition, weight)."""

    conditions: list[Function]
    weight: float
    entrants: list[tuple[Function, float]]
    given: Function  # what is known before the draw


@dataclass
class Case:
    given: Function
    draws: list[Draw] = field(default_factory=list)  # with no entrants, only a condition
    places: dict[Spot, Function] = field(default_factory=dict)  # those that have changed
    touched: set[Spot] = field(default_factory=set)  # those, and the definitions that read them
    payments: tuple[tuple[Function, float], ...] = ()  # where each is made, and its amount


class Instants:
    def __init__(self, gspn: Gspn, observed: list[Spot]) -> None:
        self.definitions = dict(_definitions(gspn))
        self._immediate = [f for f in gspn.firings if f.stage not in (Stage.LOGIC, Stage.TIMED)]
        self.timed = [firing for firing in gspn.firings if firing.stage == Stage.TIMED]
        self._readers: dict[Spot, list[Spot]] = {}
        for spot, (_, conditions) in self.definitions.items():
            for read, _ in conditions:
                self._readers.setdefault(read, []).append(spot)
        causes: dict[Spot, list[Spot]] = {}
        for firing in self._immediate + self.timed:
            for spot in firing.change:
                causes.setdefault(spot, []).extend([*firing.needs, *firing.bars])
        order = postorder([*observed, *causes], lambda spot: causes.get(spot) or self._reads(spot))
        self.memory = [spot for spot in order if spot in causes and not gspn.net.places[spot[0]].fleeting]
        self.manager = Manager(len(self.memory))
        self._before = dict(zip(self.memory, self.manager.variables, strict=True))
        self.recipes: dict[Function, tuple[int, list[Function]]] = {}  # how each was first made, as a vote
        self._possible = self._invariant(gspn)
        self._by_function = {
            f: spot for spot, f in self._before.items() if spot in self.definitions and len(f) > 2
        }

    def _reads(self, spot: Spot) -> list[Spot]:
        return [read for read, _ in self.definitions[spot][1]] if spot in self.definitions else []

    def _value(self, spot: Spot, case: Case) -> Function:
        def known(spot: Spot) -> dict[Spot, Function]:
            return case.places if spot in case.touched else self._before

        for own in postorder([spot], lambda spot: () if spot in known(spot) else self._reads(spot)):
            if own not in known(own):
                threshold, conditions = self.definitions.get(own, (1, []))
                inputs = [
                    known(read)[read] if present else ~known(read)[read] for read, present in conditions
                ]
                known(own)[own] = self._made(threshold, inputs)
        return known(spot)[spot]

    def _made(self, threshold: int, inputs: list[Function]) -> Function:
        bdd = self.manager.bdd
        threshold, inputs = (
            threshold - inputs.count(bdd.true),
            [f for f in inputs if f not in (bdd.true, bdd.false)],
        )
        if not 0 < threshold <= len(inputs):
            return bdd.true if threshold <= 0 else bdd.false
        result = self.manager.at_least(threshold, inputs)
        if result not in inputs and ~result not in self.recipes:
            self.recipes.setdefault(result, (threshold, inputs))
        return result

    def _all(self, functions: Iterable[Function]) -> Function:
        result = self.manager.bdd.true
        for count, function in enumerate(functions):
            result &= function
            if count % 20 == 19 and len(result) > MOST_NODES:
                raise TooIntricateError
        return result

    def _enabled(self, firing: Firing, case: Case) -> Function:
        inputs = [
            *(self._value(s, case) for s in firing.needs),
            *(~self._value(s, case) for s in firing.bars),
        ]
        return self._made(len(inputs), inputs)

    def _invariant(self, gspn: Gspn) -> Function:
        """Some of what holds whenever time passes. It keeps impossible cases out."""
        net, start = gspn.net, Case(self.manager.bdd.true)
        facts = [~self._enabled(firing, start) for firing in self._immediate]
        for variables, marks in net.exclusions:
            for binding in bindings(net, variables):
                tokens = [
                    self._value(s, start)
                    for mark in marks
                    for s in spots(net, mark.over_all(variables), binding)
                ]
                facts += [~self.manager.at_least(2, tokens)] if len(tokens) > 1 else []
        return self._all(facts)

    def defined_as(self, function: Function) -> Spot | None:
        """A place whose definition is just this function of the marking before."""
        return self._by_function.get(function)

    def start(self) -> list[Case]:
        """The first instant. The places hold constants."""
        case = Case(self.manager.bdd.true, places=dict.fromkeys(self.memory, self.manager.bdd.false))
        case.touched = {*self.memory, *self.definitions}
        return list(self._finish(case))

    def after(self, firing: Firing) -> Iterator[Case]:
        """The cases of the instant that a timed transition begins."""
        case = Case(self._possible)
        if any(self._before.get(spot) is None or spot in self._read for spot in firing.change):
            case.given &= self._enabled(firing, case)
            self._fire(firing, self.manager.bdd.true, case)
            yield from self._finish(case) if case.given != self.manager.bdd.false else ()
        else:  # nothing immediate can follow, however large the logic is
            case.given = self.manager.bdd.true
            case.payments = _payments(firing, case.given)
            case.places = {
                s: self.manager.bdd.true if n > 0 else self.manager.bdd.false
                for s, n in firing.change.items()
            }
            yield case

    @cached_property
    def _read(self) -> set[Spot]:
        return reachable(
            (s for firing in self._immediate for s in (*firing.needs, *firing.bars)), self._reads
        )

    def _fire(self, firing: Firing, where: Function, case: Case) -> None:
        new = {
            s: self._made(1, [self._value(s, case), where])
            if n > 0
            else self._made(2, [self._value(s, case), ~where])
            for s, n in firing.change.items()
        }
        stale = reachable(new, lambda spot: self._readers.get(spot, ()))
        case.places = {spot: value for spot, value in case.places.items() if spot not in stale} | new
        case.touched = case.touched | stale
        case.payments += _payments(firing, where)

    def _next(self, case: Case, everything: bool) -> list[tuple[Firing, Function]]:
        """The transitions of the highest priority that are enabled in any marking, each with where."""
        false = self.manager.bdd.false
        awake = (f for f in self._immediate if everything or not case.touched.isdisjoint((*f.needs, *f.bars)))
        enabled = ((f, where) for f in awake if (where := self._enabled(f, case)) & case.given != false)
        first = next(enabled, None)
        if first is None or first[0].stage not in LOTTERIES:
            return [first] if first else []
        return [first, *takewhile(lambda pair: pair[0].priority == first[0].priority, enabled)]

    def _finish(self, first: Case) -> Iterator[Case]:
        pending, false, count, everything = (
            [first],
            self.manager.bdd.false,
            0,
            first.given == self.manager.bdd.true,
        )
        while pending:
            progress.report("folding the net's instants", count)
            case = pending.pop()
            entrants = self._next(case, everything)
            conditions = [where for _, where in entrants]
            if not entrants:
                yield case
            elif len(entrants) == 1 or self.manager.at_least(2, conditions) & case.given == false:
                self._fire(*entrants[0], case)
                pending.append(case)
            elif (count := count + len(entrants)) > MOST_CASES:
                raise TooIntricateError
            else:
                pending += self._drawn(case, entrants)

    def _drawn(self, case: Case, entrants: list[tuple[Firing, Function]]) -> Iterator[Case]:
        weights = [(where, firing.weight) for firing, where in entrants]
        nobody = self._all(~where for _, where in entrants)
        if nobody & case.given != self.manager.bdd.false:
            yield replace(
                case,
                given=case.given & nobody,
                draws=[*case.draws, Draw([~where for _, where in entrants], 1, [], case.given)],
                places=dict(case.places),
            )
        for firing, where in entrants:
            draw = Draw([where], firing.weight, weights, case.given)
            won = replace(case, given=case.given & where, draws=[*case.draws, draw], places=dict(case.places))
            self._fire(firing, self.manager.bdd.true, won)
            yield won


def _payments(firing: Firing, where: Function) -> tuple[tuple[Function, float], ...]:
    return ((where, firing.transition.cost),) if firing.transition.cost else ()


def _definitions(gspn: Gspn) -> Iterator[tuple[Spot, tuple[int, list[tuple[Spot, bool]]]]]:
    net = gspn.net

    def conditions(marks: Iterable[Mark], binding: dict[str, int]) -> list[tuple[Spot, bool]]:
        return [
            (spot, mark.present) for mark in marks for spot in spots(net, mark.over_all(binding), binding)
        ]

    for definition in net.definitions:
        for binding in bindings(net, list(dict.fromkeys(definition.mark.variables))):
            for spot in spots(net, definition.mark, binding):
                yield spot, (definition.threshold, conditions(definition.conditions, binding))
