"""A decision process in discrete time as modules that take each step together.

An action is a set of repairs to start. The module `strategy` says which are allowed. Every other module
holds one event, or those that share a global repair, and draws what happens to them in the step.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import product
from typing import NamedTuple

from ftsim.dynamics.decisions.discrete import units
from ftsim.dynamics.decisions.problem import EVENT, GATE, REPAIR, Problem, Repair, Slot
from ftsim.exporters.constants import Constants
from ftsim.exporters.naming import Names
from ftsim.exporters.program import (
    RESERVED,
    SURE_AND_IDLE,
    Branches,
    Command,
    Program,
    Term,
    Updates,
    Variable,
    at_least,
    joined,
    negated,
    op,
)
from ftsim.exporters.request import Request
from ftsim.model.elements import BasicEvent, Negation, Vote
from ftsim.support.errors import LimitError

MOST_BRANCHES = 1_000_000

Repairs = tuple[Repair, ...]

_GUIDE = [
    "Each transition is one step. Its action names the repairs that start, and the module strategy says",
    "when it is allowed. The other modules then draw, all at once, what fails and which repairs end.",
    "X_dn: X is down. X_busy: the repair X is under way. X_changes: the chance that X goes down or comes up.",
]


class Coin(NamedTuple):
    chance: Term
    hit: Updates
    miss: Updates = ()


class Steps:
    def __init__(self, request: Request, problem: Problem) -> None:
        self._problem, self._model, self._names = problem, problem.model, Names(RESERVED)
        self._constants = Constants(self._model.params, self._names)
        self._local = {repair.name: repair for repair in problem.repairs if not repair.is_global}
        self._branches = 0
        self.program = Program("mdp", [request.credit, *_GUIDE], self._constants.used)
        self._define_gates()
        if problem.status(request.event) >= 0:
            self.program.labels["failed"] = self._down(request.event)
        self._define_starts()
        self._define_resources()
        actions = {self._action(started): started for started in self._sets(problem.repairs)}
        self._add_strategy(actions)
        for unit in units(problem, with_symmetry=False):
            self._add_module([problem.slots[at] for at in unit], actions)

    def _down(self, name: str) -> str:
        return self._names(f"{name}_dn", "down")

    def _busy(self, repair: str) -> str:
        return self._names(f"{repair}_busy", "busy")

    def _may_start(self, repair: Repair) -> str:
        return self._names(f"{repair.name}_may_start", "may start")

    def _free(self, resource: str) -> str:
        return self._names(f"{resource}_free", "free")

    def _action(self, started: Repairs) -> str:
        names = tuple(repair.name for repair in started)
        return self._names(f"start {' and '.join(names)}" if names else "wait", names)

    def _define_gates(self) -> None:
        for slot in self._problem.slots:
            gate = self._model.tree.elements[slot.name] if slot.kind == GATE else None
            if isinstance(gate, Vote | Negation):
                inputs: list[Term] = [self._down(name) for name in gate.inputs]
                self.program.formulas[self._down(gate.name)] = (
                    at_least(gate.threshold, inputs)
                    if isinstance(gate, Vote)
                    else negated(inputs[0] if len(inputs) == 1 else op("=", *inputs))
                )

    def _define_starts(self) -> None:
        for repair in self._problem.repairs:
            triggers = dict.fromkeys(trigger for _, trigger in repair.offers)
            conditions = [joined("|", map(self._down, repair.events))]
            if not set(repair.events) <= set(triggers):
                conditions.append(joined("|", map(self._down, triggers)))
            conditions += [negated(self._busy(r.name)) for r in self._problem.repairs if _overlap(r, repair)]
            self.program.formulas[self._may_start(repair)] = joined("&", conditions)

    def _define_resources(self) -> None:
        for name, amount in self._model.resources.items():
            users = [(repair, _needed([repair], name)) for repair in self._problem.repairs]
            if in_use := [op("ite", self._busy(repair.name), n, 0) for repair, n in users if n]:
                self.program.amounts[self._free(name)] = op("-", amount, joined("+", in_use))

    def _sets(self, repairs: Sequence[Repair]) -> list[Repairs]:
        """Those of these repairs that can be under way together, the smallest first."""
        sets: list[Repairs] = [()]
        for repair in repairs:
            larger = [(*own, repair) for own in sets if not any(_overlap(repair, other) for other in own)]
            sets += filter(self._is_affordable, larger)
            _check_size(len(sets))
        return sorted(sets, key=len)

    def _is_affordable(self, repairs: Repairs) -> bool:
        return all(_needed(repairs, name) <= amount for name, amount in self._model.resources.items())

    def _add_strategy(self, actions: dict[str, Repairs]) -> None:
        self.program.cost = [("", self._down(name), cost) for name, cost in self._problem.penalties]
        for action, started in actions.items():
            needs = {name: _needed(started, name) for name in self._model.resources}
            enough = (op(">=", self._free(name), amount) for name, amount in needs.items() if amount)
            guard = joined("&", [*map(self._may_start, started), *enough])
            self.program.commands.append(Command(guard, SURE_AND_IDLE, False, "", action, "strategy"))
            self.program.cost += [(action, *price) for repair in started for price in self._prices(repair)]

    def _prices(self, repair: Repair) -> Iterator[tuple[Term, Term]]:
        """The cheapest option that is open is paid."""
        triggers = [self._down(trigger) for _, trigger in repair.offers]
        for at, (cost, _) in enumerate(repair.offers):
            if cost:
                yield joined("&", [triggers[at], *map(negated, triggers[:at])]), cost

    def _add_module(self, slots: list[Slot], actions: dict[str, Repairs]) -> None:
        events = [slot.name for slot in slots if slot.kind == EVENT]
        repairs = [repair for repair in self._problem.repairs if Slot(REPAIR, repair.name) in slots]
        shared = [repair for repair in repairs if repair.is_global]
        module = self._names(shared[0].name if shared else events[0], "module")
        variables = [*map(self._down, events), *(self._busy(repair.name) for repair in repairs)]
        self.program.variables += [Variable(name, False, None, module) for name in variables]
        for action, started in actions.items():
            own = [repair for repair in started if repair in repairs]
            possible = [repair for repair in shared if not any(_overlap(repair, other) for other in own)]
            for running in self._sets(possible):
                guard = [
                    self._busy(r.name) if r in running else negated(self._busy(r.name)) for r in possible
                ]
                branches = self._outcomes(list(self._coins(events, own, running)))
                self.program.commands.append(Command(joined("&", guard), branches, False, "", action, module))

    def _coins(self, events: list[str], started: list[Repair], running: Repairs) -> Iterator[Coin]:
        """One for each repair that starts, each global one that runs on, and each event that is in neither."""
        for repair in (*started, *running):
            busy, speed = self._busy(repair.name), self._constants.term(repair.speed)
            mended = tuple((self._down(name), False) for name in repair.events)
            if repair in running:
                yield Coin(speed, (*mended, (busy, False)))
            else:
                yield Coin(speed, mended, ((busy, True),))
        in_hand = {name for repair in (*started, *running) for name in repair.events}
        for name in events:
            if name not in in_hand:
                ended = ((self._busy(name), False),) if name in self._local else ()
                yield Coin(self._changes(name), ((self._down(name), negated(self._down(name))), *ended))

    def _changes(self, name: str) -> str:
        event, term = self._model.tree.elements[name], self._constants.term
        assert isinstance(event, BasicEvent)
        by_itself = 0.0 if name in self._model.tree.covered else event.prepair or 0.0
        chance = op("ite", self._down(name), term(by_itself), term(event.pfail or 0.0))
        if name in self._local:
            chance = op("ite", self._busy(name), term(self._local[name].speed), chance)
        formula = self._names(f"{name}_changes", "changes")
        self.program.amounts[formula] = chance
        return formula

    def _outcomes(self, coins: list[Coin]) -> Branches:
        self._branches += 2 ** len(coins)
        _check_size(self._branches)
        sides = [((coin.chance, coin.hit), (op("-", 1, coin.chance), coin.miss)) for coin in coins]
        return tuple(
            (joined("*", [chance for chance, _ in own]), tuple(u for _, updates in own for u in updates))
            for own in product(*sides)
        )


def _check_size(branches: int) -> None:
    if branches > MOST_BRANCHES:
        cause = f"the MDP would have more than {MOST_BRANCHES:,} branches"
        raise LimitError(cause, fix="Use fewer events or resources.")


def _overlap(first: Repair, second: Repair) -> bool:
    return not set(first.events).isdisjoint(second.events)


def _needed(repairs: Sequence[Repair], resource: str) -> int:
    return sum(dict(repair.needs).get(resource, 0) for repair in repairs)
