"""The decision process as an MDP whose long-run average of the reward "cost" is the optimum."""

from __future__ import annotations

from itertools import product

from ftsim.engines.strategy import continuous
from ftsim.engines.strategy.discrete import units
from ftsim.engines.strategy.problem import EVENT, GATE, REPAIR, Problem, Repair, Slot
from ftsim.errors import LimitError
from ftsim.exporters.listing import matrix_rows, one_of, state_command
from ftsim.exporters.program import Command, Program, Term, Variable, at_least, joined, negated, op
from ftsim.exporters.request import Names, Request
from ftsim.model.elements import BasicEvent, Negation, Vote

MOST_BRANCHES = 1_000_000


def mdp_of(request: Request) -> Program:
    if request.model.is_discrete:
        return _Modules(request, Problem(request.model, lumped=False)).program
    process = continuous.build(Problem(request.model, lumped=True), request.max_states)
    remark = (
        f"Its states are listed. A step is {process.step!r} units of time, and costs are per unit of time."
    )
    program = Program(
        "mdp", [request.credit, remark], variables=[Variable("state", len(process), len(process))]
    )
    rows, starts = matrix_rows(process.chance.matrix()), process.starts
    ends: list[dict[int, float]] = [
        {state: 0.0} for state in range(len(process))
    ]  # where to wait, at what price
    for start in (start for layer in process.layers for start in layer):
        for end, price in ends[starts.target[start]].items():
            own = ends[starts.source[start]]
            own[end] = min(own.get(end, float("inf")), price + float(starts.cost[start]))
    actions: dict[float, str] = {}
    for state, own in enumerate(ends):
        for end, price in own.items():
            action = actions.setdefault(
                (price + float(process.cost[state])) / process.step, f"pay_{len(actions)}"
            )
            program.commands.append(state_command(state, rows[end], timed=False)._replace(action=action))
    first = [(int(state), float(process.initial[state])) for state in process.initial.nonzero()[0]]
    program.commands.append(state_command(len(process), first, timed=False)._replace(action="begin"))
    program.cost = [(action, True, cost) for cost, action in actions.items()]
    if process.problem.status(request.model.top) >= 0:
        program.labels["failed"] = one_of(process.is_down(request.model.top).nonzero()[0].tolist())
    return program


class _Modules:
    """One module for each event, or for those that share a global repair. An action is a set of repairs
    to start, on which all modules take their step together."""

    def __init__(self, request: Request, problem: Problem) -> None:
        self._problem, self._names, self._elements = problem, Names(), problem.model.tree.elements
        self.program = program = Program("mdp", [request.credit, 'The optimum is R{"cost"}min=? [LRA].'])
        for slot in problem.slots:
            gate = self._elements[slot.name] if slot.kind == GATE else None
            if isinstance(gate, Vote | Negation):
                inputs = [self._down(name) for name in gate.inputs]
                program.formulas[self._down(gate.name)] = (
                    at_least(gate.threshold, list(inputs))
                    if isinstance(gate, Vote)
                    else negated(inputs[0] if len(inputs) == 1 else op("=", *inputs))
                )
        program.cost = [("", self._down(name), cost) for name, cost in problem.penalties]
        if problem.status(problem.model.top) >= 0:
            program.labels["failed"] = self._down(problem.model.top)
        groups = [[problem.slots[at] for at in unit] for unit in units(problem, with_symmetry=False)]
        modules = [self._names(group[0].name, "module") for group in groups]
        program.variables = [
            Variable(self._variable(s), False, None, m)
            for group, m in zip(groups, modules, strict=True)
            for s in group
        ]
        for started in self._sets(sum(2 ** len(group) for group in groups)):
            action = self._names(
                "start " + " ".join(repair.name for repair in started) if started else "wait", "action"
            )
            program.cost += [
                (action, where, cost) for repair in started for where, cost in self._prices(repair) if cost
            ]
            guards = [self._allowed(started), *[True] * (len(groups) - 1)]
            program.commands += [
                Command(g, self._branches(group, started), False, "", action, m)
                for g, group, m in zip(guards, groups, modules, strict=True)
            ]

    def _down(self, name: str) -> str:
        return self._names(f"{name}_dn", name)

    def _busy(self, repair: Repair) -> str:
        return self._variable(Slot(REPAIR, repair.name))

    def _variable(self, slot: Slot) -> str:
        return self._names(f"{slot.name}_busy", slot) if slot.kind == REPAIR else self._down(slot.name)

    def _sets(self, branches: int) -> list[tuple[Repair, ...]]:
        sets: list[tuple[Repair, ...]] = [()]
        for repair in self._problem.repairs:
            larger = (
                (*own, repair)
                for own in sets
                if not any(set(repair.events) & set(other.events) for other in own)
            )
            sets += [
                own
                for own in larger
                if all(_needed(own, name) <= n for name, n in self._problem.model.resources.items())
            ]
            if len(sets) * branches > MOST_BRANCHES:
                raise LimitError(
                    f"the MDP would have more than {MOST_BRANCHES:,} branches",
                    fix="Use fewer events or resources.",
                )
        return sets

    def _prices(self, repair: Repair) -> list[tuple[Term, float]]:
        """The cheapest option that is open is paid."""
        triggers = [self._down(trigger) for _, trigger in repair.offers]
        return [
            (joined("&", [triggers[at], *map(negated, triggers[:at])]), cost)
            for at, (cost, _) in enumerate(repair.offers)
        ]

    def _allowed(self, started: tuple[Repair, ...]) -> Term:
        repairs, conditions = self._problem.repairs, list[Term]()
        for repair in started:
            conditions += [
                joined("|", [self._down(t) for _, t in repair.offers]),
                *[self._down(repair.events[0])] * (not repair.is_global),
            ]
            conditions += [
                negated(self._busy(other)) for other in repairs if set(other.events) & set(repair.events)
            ]
        for name, amount in self._problem.model.resources.items():
            if needed := _needed(started, name):
                in_use = joined(
                    "+",
                    [
                        op("ite", self._busy(r), _needed((r,), name), 0)
                        for r in repairs
                        if _needed((r,), name)
                    ],
                )
                conditions.append(op(">=", amount - needed, in_use))
        return joined("&", dict.fromkeys(conditions))

    def _branches(
        self, group: list[Slot], started: tuple[Repair, ...]
    ) -> tuple[tuple[Term, tuple[tuple[str, Term], ...]], ...]:
        """One for each set of slots that change by their own chance."""
        repairs = {
            r: r in started or self._busy(r) for r in self._problem.repairs if Slot(REPAIR, r.name) in group
        }
        events = [
            e
            for slot in group
            if slot.kind == EVENT and isinstance(e := self._elements[slot.name], BasicEvent)
        ]
        chances = [op("ite", active, repair.speed, 0.0) for repair, active in repairs.items()]
        for event in events:
            own = [active for repair, active in repairs.items() if event.name in repair.events]
            by_itself = op(
                "ite", self._down(event.name), 0.0 if own else event.prepair or 0.0, event.pfail or 0.0
            )
            chances.append(op("ite", joined("|", own), 0.0, by_itself))
        branches = []
        for flips in product((True, False), repeat=len(chances)):
            ended = [repair for repair, flip in zip(repairs, flips, strict=False) if flip]
            updates: list[tuple[str, Term]] = [
                (self._busy(r), r not in ended and active) for r, active in repairs.items()
            ]
            for event, flip in zip(events, flips[len(repairs) :], strict=True):
                mended, down = any(event.name in repair.events for repair in ended), self._down(event.name)
                updates.append((down, False if mended else negated(down) if flip else down))
            weight = joined(
                "*",
                [
                    chance if flip else op("-", 1.0, chance)
                    for chance, flip in zip(chances, flips, strict=True)
                ],
            )
            branches.append((weight, tuple(updates)))
        return tuple(branches)


def _needed(repairs: tuple[Repair, ...], resource: str) -> int:
    return sum(dict(repair.needs).get(resource, 0) for repair in repairs)
