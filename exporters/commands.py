"""A model as guarded commands over variables named after its events, or failing that as a list of states."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator

from ftsim.dynamics.net.build import net_of
from ftsim.dynamics.net.net import CHOICES, Stage
from ftsim.dynamics.net.unfolding import Firing, Gspn, Spot, unfold
from ftsim.exporters.constants import Constants
from ftsim.exporters.decisions import mdp_of
from ftsim.exporters.instants import Case, Draw, Instants, TooIntricateError
from ftsim.exporters.listing import Listing
from ftsim.exporters.naming import Names
from ftsim.exporters.outages import outage_reward
from ftsim.exporters.program import (
    RESERVED,
    Command,
    Program,
    Reward,
    Sizes,
    Term,
    Variable,
    at_least,
    joined,
    negated,
    op,
)
from ftsim.exporters.properties import COST, DOWN, OUTAGES, refuse_cost_at_start, rewards_of
from ftsim.exporters.request import Request
from ftsim.model.elements import replica_name
from ftsim.numerics.diagrams.manager import Function
from ftsim.support.graphs import postorder

_FEW_VARIABLES = 7  # a condition over more is built up from named formulas
# Written out, the formulas of a queue grow a hundredfold with each event.
_LONGEST_QUEUE, _MOST_NODES_WITH_A_QUEUE = 4, 200_000


def program_of(request: Request) -> Program:
    if request.model.needs_strategy:
        return mdp_of(request)
    program = _chain_of(request)
    if DOWN in rewards_of(request):
        program.rewards[DOWN] = [(program.labels["failed"], 1.0)]
    if rewards_of(request) & {DOWN, COST}:  # Storm takes the rewards off a state that has no move
        program.commands.append(Command(True, ((program.slowest, ()),), remark="keep_earning"))
    return program


def _chain_of(request: Request) -> Program:
    try:
        return _compact(request)
    except TooIntricateError:
        why = "No compact program expresses this model, so its states are listed, lumped by symmetry."
        return Listing(request).program([request.credit, why])


def _compact(request: Request) -> Program:
    """Only the list of states tells whether an open order matters to the costs."""
    net, observed = net_of(request.model, request.events, payers=request.payers)
    gspn = unfold(net)
    if any(
        net.places[name].capacity > 1 for f in gspn.firings if f.stage != Stage.LOGIC for name, _ in f.change
    ):
        raise TooIntricateError  # the parts of a stock, where a compact program has only truth values
    calls = Counter(firing.transition.element for firing in gspn.firings if firing.stage == Stage.CALL)
    if max(calls.values(), default=0) > _LONGEST_QUEUE**2:  # one for each event and position
        raise TooIntricateError
    if has_choices(gspn) and (request.payers or request.solver.open_choices(request.events)):
        raise TooIntricateError
    program = _Writer(request, gspn, observed).program
    if calls and sum(map(Sizes(program).of_command, program.commands)) > _MOST_NODES_WITH_A_QUEUE:
        raise TooIntricateError
    return program


def has_choices(gspn: Gspn) -> bool:
    return sum(firing.stage in CHOICES for firing in gspn.firings) > 1


class _Writer:
    def __init__(self, request: Request, gspn: Gspn, observed: list[Spot]) -> None:
        self._instants, self._names = Instants(gspn, observed), Names(RESERVED)
        self._constants = Constants(request.model.params, self._names)
        self._bdd, self._memory = self._instants.manager.bdd, set(self._instants.memory)
        self._terms: dict[Function, Term] = {}
        self.program = program = Program("ctmc", [request.credit], self._constants.used)
        if has_choices(gspn):
            program.remarks.append(
                "Dependents go down in one fixed order, which makes no difference to that event."
            )
        start, *others = self._instants.start()
        if others:
            raise TooIntricateError
        program.variables = [
            Variable(self._name(s), start.places[s] == self._bdd.true) for s in self._instants.memory
        ]
        refuse_cost_at_start(request, sum(amount for _, amount in start.payments))
        program.slowest = min((firing.weight for firing in self._instants.timed), default=1.0)
        costs: Reward = []
        for firing in self._instants.timed:
            for case in self._instants.after(firing):
                program.commands.append(self._command(firing, case))
                costs += self._payments(program.commands[-1], case)
        labels, event_of = Names(), {place: event for event, place in gspn.net.down.items()}
        program.labels["failed"] = self._place(observed[0])
        for spot in (*observed, *(spot for spot in gspn.spots if spot[0] in event_of)):
            event = replica_name(event_of[spot[0]], spot[1])
            program.label_of[event] = labels(event)
            program.labels[labels(event)] = self._place(spot)
        if OUTAGES in rewards_of(request):
            program.rewards[OUTAGES] = outage_reward(program, self._names)
        if COST in rewards_of(request):
            down = dict(zip(request.events, map(self._place, observed), strict=True))
            penalties = [(down[name], self._constants.term(price)) for name, price in request.penalties]
            program.rewards[COST] = costs + penalties

    def _name(self, spot: Spot) -> str:
        place, colours = spot
        if place.endswith("_dn"):
            return self._names(f"{replica_name(place[:-3], colours)}_dn", spot)
        return self._names(replica_name(place, colours), spot)

    def _place(self, spot: Spot) -> Term:
        """A variable, or a formula that is written down along with all that it uses."""
        definitions, formulas = self._instants.definitions, self.program.formulas

        def unwritten(spot: Spot) -> list[Spot]:
            return [
                read
                for read, _ in definitions[spot][1]
                if read in definitions and self._name(read) not in formulas
            ]

        def term(spot: Spot) -> Term:
            return self._name(spot) if spot in definitions or spot in self._memory else False

        for own in (
            postorder([spot], unwritten) if spot in definitions and self._name(spot) not in formulas else ()
        ):
            threshold, conditions = definitions[own]
            formulas[self._name(own)] = at_least(
                threshold, [term(s) if present else negated(term(s)) for s, present in conditions]
            )
        return term(spot)

    def _command(self, firing: Firing, case: Case) -> Command:
        guard = [*map(self._place, firing.needs), *(negated(self._place(spot)) for spot in firing.bars)]
        guard += [
            self._condition(condition, draw.given) for draw in case.draws for condition in draw.conditions
        ]
        rate = joined(
            "*",
            [
                *map(self._constants.term, firing.transition.factors),
                *(self._chance(draw) for draw in case.draws if draw.entrants),
            ],
        )
        return Command(joined("&", guard), ((rate, tuple(self._updates(case))),), remark=firing.name)

    def _payments(self, command: Command, case: Case) -> Iterator[tuple[Term, Term]]:
        """A state earns the rate of each of its commands, times what that pays."""
        ((rate, _),) = command.branches
        for where, amount in case.payments:
            when = joined("&", [command.guard, self._condition(where, case.given)])
            yield when, op("*", rate, self._constants.term(amount))

    def _updates(self, case: Case) -> Iterator[tuple[str, Term]]:
        for spot, before in zip(self._instants.memory, self._instants.manager.variables, strict=True):
            if (
                spot in case.places
                and self._bdd.apply("xor", case.places[spot], before) & case.given != self._bdd.false
            ):
                yield self._name(spot), self._condition(case.places[spot], case.given)

    def _chance(self, draw: Draw) -> Term:
        entrants = [
            (self._condition(where, draw.given & draw.conditions[0]), weight)
            for where, weight in draw.entrants
        ]
        certain = sum(weight for where, weight in entrants if where is True)
        by_weight: dict[float, list[Term]] = {}
        for where, weight in entrants:
            if not isinstance(where, bool):
                by_weight.setdefault(weight, []).append(where)
        uncertain = [
            op("count", *own) if weight == 1 else op("*", weight, op("count", *own))
            for weight, own in by_weight.items()
        ]
        return (
            op("/", draw.weight, joined("+", [certain, *uncertain])) if uncertain else draw.weight / certain
        )

    def _condition(self, function: Function, given: Function) -> Term:
        """A short expression that equals the function wherever `given` holds."""
        holds, fails = function & given, ~function & given
        if self._bdd.false in (holds, fails):
            return bool(fails == self._bdd.false)
        if spot := self._instants.defined_as(function):
            return self._place(spot)
        if spot := self._instants.defined_as(~function):
            return negated(self._place(spot))
        support = sorted(self._bdd.support(function), key=int)
        if len(support) > _FEW_VARIABLES:
            return self._built_up(function)
        plain, inverse = list(self._cubes(holds, fails, support)), list(self._cubes(fails, holds, support))
        return joined("|", plain) if len(plain) <= len(inverse) else negated(joined("|", inverse))

    def _built_up(self, function: Function) -> Term:
        """As the net computed it, step by step. Commands share the formulas of the steps."""
        recipes, terms = self._instants.recipes, self._terms

        def recipe(own: Function) -> tuple[int, list[Function]]:
            is_small = (
                len(self._bdd.support(own)) <= 2
                or self._instants.defined_as(own)
                or self._instants.defined_as(~own)
            )
            return (0, []) if is_small or own in terms else recipes.get(own, (-1, [~own]))

        for own in postorder([function], lambda own: recipe(own)[1]):
            threshold, parts = recipe(own)
            if threshold > 0:
                terms[own] = name = self._names("when", own)
                self.program.formulas[name] = at_least(threshold, [terms[part] for part in parts])
                self.program.steps.add(name)
            elif own not in terms:
                terms[own] = negated(terms[parts[0]]) if parts else self._condition(own, self._bdd.true)
        return terms[function]

    def _cubes(self, wanted: Function, forbidden: Function, support: list[str]) -> Iterator[Term]:
        bdd = self._bdd
        while wanted != bdd.false:
            example = bdd.pick(wanted, {*support, *bdd.support(wanted)})
            cube = {name: example[name] for name in support}
            for name in sorted(support, key=lambda name: example[name]):  # what is down says the most
                rest = {other: value for other, value in cube.items() if other != name}
                cube = rest if bdd.cube(rest) & forbidden == bdd.false else cube
            wanted &= ~bdd.cube(cube)
            variables = (
                (self._name(self._instants.memory[int(name)]), value) for name, value in cube.items()
            )
            yield joined("&", [name if value else negated(name) for name, value in variables])
