"""The parts of a playbook: from what is at stake, and from the solution of an outline."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ftsim.dynamics.decisions.plant import Plant
from ftsim.dynamics.decisions.process import WAIT
from ftsim.engines.strategy.large.outline import Outline, Solution
from ftsim.engines.strategy.large.playbook import Entry, Playbook, View, viewed_slots
from ftsim.engines.strategy.large.urgency import Stakes, stakes
from ftsim.engines.strategy.lists.priorities import Order
from ftsim.model.elements import BasicEvent
from ftsim.model.laws import Erlang
from ftsim.numerics.arrays import Indices, Mask

_MOST_DECISIONS = 50_000
_TRUSTED = 0.25  # the share of a state's failures that may be forgiven, if a crew is to idle there
_RARE = 2e-3  # the share of all failures below which an event is not left down, as no run would outlast that
_PARTNERS, _WORTH_NOTING = 24, 0.1  # the events that an entry heeds, and what each must add to its urgency
# Taking the last crew delays the next failure's repair, and leaving it delays this one. The two balance at about
# this share of the rate at which stakes arrive.
_RESERVE = 0.35
_CAUTION = 1.3  # on the stakes, which leave out the wait for a crew


def by_urgency(plant: Plant, at_stake: Stakes) -> Order:
    """First what saves most for each unit of a crew's time."""
    urgencies = [_entry(plant, at_stake, repair).urgency for repair in range(len(plant.problem.repairs))]
    return tuple(np.argsort(-np.array(urgencies), kind="stable").tolist())


def _entry(plant: Plant, at_stake: Stakes, repair: int) -> Entry:
    own = plant.problem.repairs[repair]
    events = [plant.problem.status(name) for name in own.events]
    urgency, more = own.speed * at_stake.alone[events].max(), own.speed * at_stake.more[events].max(axis=0)
    partners = sorted(
        slot for slot in np.argsort(-more)[:_PARTNERS].tolist() if more[slot] > _WORTH_NOTING * urgency
    )
    return Entry(repair, 0, float(urgency), tuple((slot, float(more[slot])) for slot in partners))


def urgent_playbook(plant: Plant, at_stake: Stakes) -> Playbook:
    """It ranks the repairs anew in each state, and keeps the last crew for those that matter."""
    entries = [_entry(plant, at_stake, repair) for repair in by_urgency(plant, at_stake)]
    arriving = float(at_stake.alone @ [part.rate * (not part.is_doomed) for part in plant.parts])
    return Playbook(plant.problem, (*entries, *_preventive_entries(plant, at_stake)), _RESERVE * arriving)


def thrifty_playbook(plant: Plant, at_stake: Stakes) -> Playbook | None:
    """One that never repairs the events that are not worth their price, if there are any."""
    given_up: set[int] = set()
    while more := _not_worth_repairing(plant, at_stake, given_up):
        given_up |= more
        at_stake = stakes(plant, given_up)
    playbook, problem = urgent_playbook(plant, at_stake), plant.problem
    kept = [
        own
        for own in playbook.entries
        if not given_up.issuperset(map(problem.status, problem.repairs[own.repair].events))
    ]
    return replace(playbook, entries=tuple(kept)) if given_up else None


def _not_worth_repairing(plant: Plant, at_stake: Stakes, given_up: set[int]) -> set[int]:
    """Some more parts, none of which backs up another. Those of a global repair stay, since it may renew them."""
    problem, found = plant.problem, set[int]()
    shared = {name for repair in problem.repairs if repair.is_global for name in repair.events}
    prices = {
        problem.status(own.name): own.offers[0][0]
        for own in problem.repairs
        if not own.is_global and own.name not in shared
    }
    gains = {
        at: price * plant.parts[at].rate - _CAUTION * at_stake.alone[at]
        for at, price in prices.items()
        if at not in given_up
    }
    for at in sorted(gains, key=gains.__getitem__, reverse=True):
        ties = (
            at_stake.more[one, other] > _WORTH_NOTING * at_stake.alone[one]
            for own in found
            for one, other in ((at, own), (own, at))
        )
        if gains[at] > 0 and not any(ties):
            found.add(at)
    return found


def _preventive_entries(plant: Plant, at_stake: Stakes) -> Iterator[Entry]:
    """For the events that, each taken on its own, are cheaper to replace in their last phase than after it."""
    problem = plant.problem
    for number, repair in enumerate(problem.repairs):
        event = problem.model.tree.elements[repair.name]
        if repair.worn_from and isinstance(event, BasicEvent) and isinstance(life := event.lifetime, Erlang):
            early = min(ground.cost for ground in repair.grounds if ground.worn_from)
            late = min((ground.cost for ground in repair.grounds if not ground.worn_from), default=np.inf)
            late += at_stake.alone[problem.status(event.name)] / repair.speed
            phases = life.phases + life.rate / repair.speed  # the length of a cycle
            if early / (phases - 1) < late / phases:
                yield Entry(number, life.phases - 1)


def decisions(solution: Solution, playbook: Playbook) -> dict[View, int]:
    """Where the outline's best policy differs from the playbook, as far as that matters most and can be trusted."""
    process, policy = solution.outline.process, solution.policy
    starts, own = process.starts, playbook.policy(process)
    states = np.flatnonzero(policy != own)
    starting = starts.cost[own[states]] + solution.values[starts.target[own[states]]]
    regrets = np.where(own[states] == WAIT, solution.waiting[states], starting) - solution.values[states]
    gains = np.maximum(solution.occupancy.entries[states], 1e-20) * regrets
    gains[(policy[states] == WAIT) & _is_unsafe_to_wait(solution.outline, states)] = 0
    count = min(_MOST_DECISIONS, int(np.count_nonzero(gains > 0)))
    states = states[np.argsort(-gains, kind="stable")[:count]]
    viewed = np.array(viewed_slots(process.problem))
    rows = process.situations.T[viewed].take(states, axis=1).T
    chosen = np.where(policy[states] == WAIT, WAIT, starts.repair[policy[states]])
    return {tuple(viewed[row > 0].tolist()): int(own) for row, own in zip(rows, chosen, strict=True)}


def _is_unsafe_to_wait(outline: Outline, states: Indices) -> Mask:
    """Where the outline may just be waiting to be forgiven, or would leave a rare event down with nothing to do."""
    problem, situations = outline.process.problem, outline.process.situations[states]
    rates = np.array([part.rate for part in outline.lattice.plant.parts])
    rare = [slot for slot in viewed_slots(problem) if slot < len(rates) and rates[slot] < _RARE * rates.sum()]
    is_idle = ~situations[:, problem.repair_slots].any(axis=1)
    return np.asarray((outline.forgiven[states] > _TRUSTED) | is_idle & situations[:, rare].any(axis=1))
