"""An answer from the Petri net of each module, for a model that is too large for one net.

The static gates above the modules are evaluated here, case by case, without the plan or the decision
diagrams of `auto`. So the whole answer is independent of that engine's.
"""

from __future__ import annotations

from collections import Counter
from dataclasses import replace
from functools import cache, reduce

import numpy as np

from ftsim.engines.measures import AVAILABILITY, STEADY, STEADY_AVAILABILITY, UNAVAILABILITY
from ftsim.engines.query import Answer, Query
from ftsim.engines.swn import engine as swn
from ftsim.model.elements import BasicEvent, Dependency, Maintenance, Negation, RepairBox, Vote
from ftsim.model.model import Model
from ftsim.model.tree import Tree
from ftsim.numerics.arrays import Vector
from ftsim.numerics.odds import Odds, at_least
from ftsim.support import progress
from ftsim.support.errors import LimitError, UnsupportedError
from ftsim.support.graphs import postorder
from ftsim.validation.crosschecking.foresight import Foresight

_MOST_SHARED = 18  # events that several gates read. Each doubles the cases


def by_modules(model: Model, query: Query) -> Answer:
    tree = model.tree.relevant(query.event)
    if tree.all(Maintenance) or not _is_about_an_instant(tree, query):  # visits keep modules in step
        raise UnsupportedError(f"the {query.measure} does not follow from the chances of the modules")
    gates, modules = _split(tree)
    if not gates:
        raise UnsupportedError(f"'{query.event}' does not split into independent modules")
    readers = Counter(name for gate in gates for name in gate.inputs)
    shared = [name for name, count in readers.items() if count > 1]
    if len(shared) > _MOST_SHARED:
        raise LimitError(f"{len(shared)} events are read by several gates, which makes too many cases")
    laws, states = {}, 0
    for done, name in enumerate(modules):
        progress.report("solving the modules", done, len(modules))
        laws[name], size = _solved(model, replace(query, event=name))
        states += size
    values = np.empty(len(query.horizons))
    for at in range(len(values)):
        progress.report("joining the modules", at, len(values))
        found = _joined(gates, {name: Odds(law.down[at], law.up[at]) for name, law in laws.items()}, shared)
        values[at] = found.up if query.measure.is_complement else found.down
    return Answer(values, values, states, details={"modules": len(modules)})


def _is_about_an_instant(tree: Tree, query: Query) -> bool:
    """What stays down once it is down has been down by a time if it is down then."""
    repaired = tree.all(RepairBox) or any(event.repair for event in tree.all(BasicEvent))
    may_recover = bool(repaired) or bool(tree.all(Negation))
    return query.measure.is_chance_at_a_time and not (query.passage and may_recover)


def _split(tree: Tree) -> tuple[list[Vote | Negation], list[str]]:
    """The static gates from the top down, inputs first, and below them events that are independent."""
    dependents = {name for rule in tree.all(Dependency) for name in rule.targets}
    static = {
        name: gate
        for name, gate in tree.elements.items()
        if isinstance(gate, Vote | Negation) and name not in dependents
    }

    @cache
    def influences(name: str) -> list[str]:
        progress.report("finding the modules", 0)
        return list(tree.relevant(name).elements)

    while True:
        names = postorder([tree.top], lambda name: static[name].inputs if name in static else ())
        gates = [static[name] for name in names if name in static]
        modules = [name for name in names if name not in static]
        uses = Counter(element for name in modules for element in influences(name))
        tied = {name for name in modules if any(uses[element] > 1 for element in influences(name))}
        if not tied:
            return gates, modules
        for gate in gates:
            if not tied.isdisjoint(gate.inputs):
                del static[gate.name]


def _solved(model: Model, query: Query) -> tuple[Odds, int]:
    """The chances that a module is down and up, and the states of its chain."""
    sides = (UNAVAILABILITY, AVAILABILITY) if query.measure.needs_time else (STEADY, STEADY_AVAILABILITY)
    asked = [replace(query, measure=measure, negated=True) for measure in sides]
    if problem := swn.refusal(model, asked[0]):
        raise UnsupportedError([problem])
    if reason := Foresight(model, asked[0]).obstacle("swn", progress.seconds_left() / len(sides)):
        raise LimitError(reason)
    down, up = (swn.answer(model, own) for own in asked)
    if not down.is_exact:
        raise UnsupportedError(f"the module '{query.event}' leaves an order open")
    return Odds(down.high, up.high), down.states


def _joined(gates: list[Vote | Negation], modules: dict[str, Odds], shared: list[str]) -> Odds:
    """Each case says which of the shared events are down. Given that, every gate has independent inputs."""
    cases = np.arange(2 ** len(shared))
    weights: Vector = np.ones(len(cases))
    known: dict[str, Odds] = {}

    def settle(name: str, odds: Odds) -> None:
        if name in shared:
            is_down = (cases >> shared.index(name) & 1).astype(float)
            weights[:] *= np.where(is_down, odds.down, odds.up)
            odds = Odds(is_down, 1 - is_down)
        known[name] = odds

    for name, odds in modules.items():
        settle(name, odds)
    for gate in gates:
        settle(
            gate.name,
            _gate(gate, [known.pop(name) if name not in shared else known[name] for name in gate.inputs]),
        )
    top = known[gates[-1].name]
    return Odds(*(np.asarray(np.sum(weights * side)) for side in top))


def _gate(gate: Vote | Negation, inputs: list[Odds]) -> Odds:
    if isinstance(gate, Negation):
        return inputs[0].negated() if gate.keyword == "not" else reduce(_either, inputs)
    if not 0 < gate.threshold <= len(inputs):
        return Odds(np.array(float(gate.threshold <= 0)), np.array(float(gate.threshold > 0)))
    return at_least(gate.threshold, inputs)


def _either(first: Odds, second: Odds) -> Odds:
    return Odds(
        first.down * second.up + first.up * second.down, first.down * second.down + first.up * second.up
    )
