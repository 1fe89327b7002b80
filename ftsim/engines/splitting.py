"""Solving by modules for engines that know only whole models: at the top, where it is plainly valid."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ftsim.engines.query import Answer, Query
from ftsim.model.elements import BasicEvent, Maintenance, RepairBox, Stock, Vote
from ftsim.model.model import Model
from ftsim.numerics.odds import Odds, at_least
from ftsim.support.graphs import Partition

SMALL = 6  # basic events: a model with no more is solved whole
_DEEPEST = 4
_WIDEST = 100

Solve = Callable[[Model, Query], Answer]


def by_modules(model: Model, query: Query, whole: Solve, depth: int = 0) -> Answer:
    if query.payers:
        return _by_payers(model, query, whole)
    if not _splits(model, query, depth):
        return whole(model, query)
    gate = model.tree.elements[query.event]
    assert isinstance(gate, Vote)
    answers = [by_modules(model, replace(query, event=name), whole, depth + 1) for name in gate.inputs]
    # The gate is monotone, so bounds stay bounds, and rounding in 1 - x cannot show.
    odds = [Odds(p := np.array([a.low, a.high]), 1 - p) for a in answers]
    threshold = len(odds) - gate.threshold + 1 if query.measure.is_complement else gate.threshold
    low, high = at_least(threshold, odds).down
    undecided = tuple(dict.fromkeys(name for answer in answers for name in answer.undecided))
    details = {
        key: max(a.details.get(key, 0) for a in answers) for answer in answers for key in answer.details
    }
    return Answer(low, high, sum(answer.states for answer in answers), undecided, details=details)


def whole_events(model: Model, query: Query, depth: int = 0) -> list[str]:
    """Those that `by_modules` has solved whole."""
    if not _splits(model, query, depth):
        return [query.event]
    inputs = model.tree.elements[query.event].inputs
    return [own for name in inputs for own in whole_events(model, replace(query, event=name), depth + 1)]


def _by_payers(model: Model, query: Query, whole: Solve) -> Answer:
    """Expected costs add up, so only payers that are tied by more than a visit need one chain."""
    tied, first_payer = Partition[str](), dict[str, str]()
    for payer in query.payers:
        for event in model.tree.relevant(payer).all(BasicEvent):
            tied.join(first_payer.setdefault(event.name, payer), payer)
    answers = []
    for own in tied.groups(query.payers):
        first = model.tree.elements[own[0]]
        watched = first.inputs[0] if isinstance(first, Stock) else first.name
        answers.append(whole(model, replace(query, event=watched, payers=tuple(own))))
    low, high = np.sum([(answer.low, answer.high) for answer in answers], axis=0)
    return Answer(low, high, sum(answer.states for answer in answers), details=answers[0].details)


def _splits(model: Model, query: Query, depth: int) -> bool:
    if not query.measure.is_chance_at_a_time or query.negated or depth == _DEEPEST:
        return False
    tree = model.tree.relevant(query.event)
    gate, events = tree.elements[query.event], tree.all(BasicEvent)
    if not isinstance(gate, Vote) or len(events) <= SMALL or len(gate.inputs) > _WIDEST:
        return False
    if (
        query.passage
        and gate.threshold > 1
        and any((tree.all(RepairBox), tree.all(Maintenance), *(event.repair for event in events)))
    ):
        return False  # they would have to be down at the same time
    parts = [tree.relevant(name).elements for name in gate.inputs]
    together = {name for part in parts for name in part}
    return gate.name not in together and len(together) == sum(map(len, parts)) == len(tree.elements) - 1
