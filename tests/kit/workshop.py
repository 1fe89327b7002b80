"""Small models with repair options, and their decision process written out again, with none of ftsim's code."""

import re
from typing import NamedTuple

import numpy as np
from scipy.optimize import linprog
from scipy.sparse import lil_array
from scipy.sparse.csgraph import connected_components

import ftsim

DOWN = -1  # in place of a phase


class Machine(NamedTuple):
    rate: float
    phases: int
    repair: float
    crews: int


class Offer(NamedTuple):
    trigger: str
    events: tuple
    cost: float
    preventive: str = "false"
    rate: float | None = None  # of a global one


class State(NamedTuple):
    phases: tuple
    busy: frozenset
    shelf: int


class Workshop:
    """`stiff` spreads the rates over many decades. With `plain`, each event has one option and needs no trigger."""

    def __init__(self, random, size=4, plain=False, wear=False, stock=False, stiff=False):
        def rate(low, high):
            return float(f"{10 ** random.uniform(low, high):.3g}")

        self.crews, names = random.choice((1, 1, 2, 3)), [f"M{at}" for at in range(size)]
        self.machines = {
            name: Machine(
                rate(-7, -1.5) if stiff else rate(-2.3, -0.8),
                random.choice((1, 2, 3)) if wear and at < 2 else 1,
                rate(-2, 1.5) if stiff else rate(-0.8, 0.4),
                1 if plain else random.choice((1, 1, 1, min(2, self.crews))),
            )
            for at, name in enumerate(names)
        }
        self.gates = {"Pair": (random.choice((1, 1, 2)), names[:2])}
        self.gates["Rest"] = (
            random.randint(1, size - 1),
            [*names[2:], random.choice(names[:2])][: size - random.randint(1, 2)],
        )
        self.gates["Rest"] = (min(self.gates["Rest"][0], len(self.gates["Rest"][1])), self.gates["Rest"][1])
        self.gates["Top"] = (random.choice((1, 2)), ["Pair", "Rest"])
        self.penalties = {"Top": 10} | ({"Pair": 0.5} if random.random() < 0.3 else {})
        prices = random.choice(((0,), (0, 0.5, 3, 20)))
        self.offers = {}
        for name in names:
            trigger = name if plain or random.random() < 0.8 else random.choice(["Top", "Rest"])
            self.offers[f"fix{name}"] = Offer(trigger, (name,), random.choice(prices))
            if self.machines[name].phases > 1:
                trigger, kind = random.choice((name, name, "Rest")), random.choice(("true", "only"))
                self.offers[f"swap{name}"] = Offer(trigger, (name,), random.choice(prices) / 3, kind)
        if not plain and random.random() < 0.5:
            kind = "true" if wear and random.random() < 0.5 else "false"
            self.offers["overhaul"] = Offer(
                "Pair", tuple(names[:2]), random.choice(prices), kind, rate(-0.8, 0.4)
            )
        self.stocked = names[:3] if stock else []
        self.size, self.lead = random.choice((0, 1, 2)) if stock else 0, rate(-1, 0)

    def text(self):
        lines = [f"resource crew = {self.crews}; toplevel Top;"]
        lines += [f"{name} vot{least} {' '.join(inputs)};" for name, (least, inputs) in self.gates.items()]
        lines += [f"penalty {name} = {price};" for name, price in self.penalties.items()]
        for name, own in self.machines.items():
            lines.append(
                f"{name} lambda={own.rate} phases={own.phases} repair={own.repair} needs={own.crews}*crew;"
            )
        for name, own in self.offers.items():
            scope = f"global rate={own.rate} needs=crew" if own.rate else "local"
            how = f"scope={scope} cost={own.cost} preventive={own.preventive}"
            lines.append(f"{name} option {own.trigger} {' '.join(own.events)} {how};")
        if self.stocked:
            terms = f"size={self.size} lead=exponential({self.lead}) cost=0.3 holding=0.01"
            lines.append(f"Parts stock {' '.join(self.stocked)} {terms};")
        return "\n".join(lines)

    def model(self):
        return ftsim.loads(self.text())

    @property
    def repairs(self):
        return [*self.machines, *(name for name, own in self.offers.items() if own.rate)]

    def _events(self, repair):
        return self.offers[repair].events if repair in self.offers else (repair,)

    def _phase(self, state, name):
        return state.phases[list(self.machines).index(name)]

    def _with(self, state, changes):
        return state._replace(
            phases=tuple(changes.get(*own) for own in zip(self.machines, state.phases, strict=True))
        )

    def is_down(self, state, name):
        if name in self.machines:
            return self._phase(state, name) == DOWN
        least, inputs = self.gates[name]
        return sum(self.is_down(state, own) for own in inputs) >= least

    def _free(self, state):
        return self.crews - sum(self.machines[own].crews if own in self.machines else 1 for own in state.busy)

    def _in_hand(self, state):
        return {name for repair in state.busy for name in self._events(repair)}

    def _brings_down(self, event, trigger):
        least, inputs = self.gates.get(trigger, (0, ()))
        return event == trigger or (least == 1 and any(self._brings_down(event, own) for own in inputs))

    def start(self, state, repair):
        """The price and the state after it, or None if it is not allowed."""
        events = self._events(repair)
        offers = (
            [self.offers[repair]]
            if repair in self.offers
            else [own for own in self.offers.values() if own.events == events]
        )
        worn = [
            name
            for name in events
            if self._phase(state, name) > 0 and any(own.preventive != "false" for own in offers)
        ]
        down = [name for name in events if self.is_down(state, name)]
        prices = [
            own.cost
            for own in offers
            for name in (down if own.preventive != "only" else [])
            + (worn if own.preventive != "false" else [])
            if self.is_down(state, own.trigger) or self._brings_down(name, own.trigger)
        ]
        after = State(
            state.phases, state.busy | {repair}, state.shelf - len(set(down + worn) & set(self.stocked))
        )
        if not prices or self._in_hand(state) & set(events) or self._free(after) < 0 or after.shelf < 0:
            return None
        return min(prices) + 0.3 * len(set(worn) & set(self.stocked)), after

    def moves(self, state):
        """Each with its rate, its price and the state after it."""
        in_hand = self._in_hand(state)
        for name, own in self.machines.items():
            if (phase := self._phase(state, name)) != DOWN and name not in in_hand:
                fails = phase + 1 == own.phases
                yield (
                    own.rate,
                    0.3 * (fails and name in self.stocked),
                    self._with(state, {name: DOWN if fails else phase + 1}),
                )
        for repair in state.busy:
            rate = self.offers[repair].rate if repair in self.offers else self.machines[repair].repair
            yield (
                rate,
                0,
                self._with(state, dict.fromkeys(self._events(repair), 0))._replace(
                    busy=state.busy - {repair}
                ),
            )
        lacking = sum(self.is_down(state, name) and name not in in_hand for name in self.stocked)
        if orders := self.size + lacking - state.shelf:
            yield orders * self.lead, 0, state._replace(shelf=state.shelf + 1)

    def _cost_rate(self, state):
        penalty = sum(price for name, price in self.penalties.items() if self.is_down(state, name))
        return penalty + 0.01 * state.shelf + sum(rate * price for rate, price, _ in self.moves(state))

    def _first(self):
        return State((0,) * len(self.machines), frozenset(), self.size)

    def states(self):
        found = [self._first()]
        known = set(found)
        for state in found:
            started = (own[1] for repair in self.repairs if (own := self.start(state, repair)))
            new = {*(after for _, _, after in self.moves(state)), *started} - known
            known |= new
            found += new
        return found

    def least_cost(self):
        """By a linear programme over the time spent waiting in each state, and the frequency of each start."""
        number = {state: at for at, state in enumerate(self.states())}
        columns = [
            (self._cost_rate(own), 1, own, [(rate, after) for rate, _, after in self.moves(own)])
            for own in number
        ]
        starts = ((own, self.start(own, repair)) for own in number for repair in self.repairs)
        columns += [(found[0], 0, own, [(1, found[1])]) for own, found in starts if found]
        balance = lil_array((len(number) + 1, len(columns)))
        for column, (_, time, state, moves) in enumerate(columns):
            balance[-1, column] = time
            for rate, after in moves:
                balance[number[state], column] -= rate
                balance[number[after], column] += rate
        precise = {"primal_feasibility_tolerance": 1e-10, "dual_feasibility_tolerance": 1e-10}
        total = 1e4 * np.eye(1, len(number) + 1, len(number))[0]
        return (
            linprog([own[0] for own in columns], A_eq=balance.tocsr(), b_eq=total, options=precise).fun / 1e4
        )

    def cost_of(self, choose):
        """Of a strategy, which gives a state's next repair or None. By elimination without subtraction."""

        def landing(state):
            paid = 0
            while repair := choose(state):
                price, state = self.start(state, repair)
                paid += price
            return paid, state

        number, rows, costs = {}, [], []
        found = [landing(self._first())[1]]
        number[found[0]] = 0
        for state in found:
            ends = [(rate, *landing(after)) for rate, _, after in self.moves(state)]
            for *_, end in ends:
                if number.setdefault(end, len(found)) == len(found):
                    found.append(end)
            rows.append([(number[end], rate) for rate, _, end in ends])
            costs.append(self._cost_rate(state) + sum(rate * paid for rate, paid, _ in ends))
        rates = np.zeros((len(found), len(found)))
        for source, row in enumerate(rows):
            for target, rate in row:
                rates[source, target] += rate
        return _stationary(rates) @ costs

    def holds(self, state, condition):
        if found := re.fullmatch(r"(\w+) is (down|up)", condition):
            return self.is_down(state, found[1]) == (found[2] == "down")
        if found := re.fullmatch(r"(\w+) is (not )?being worked on", condition):
            return (found[1] in state.busy) == (not found[2])
        if found := re.fullmatch(r"(\w+) is in phase (\d+)( or later)?", condition):
            phase = self._phase(state, found[1]) + 1
            return phase >= int(found[2]) if found[3] else phase == int(found[2])
        if found := re.fullmatch(r"(\w+) has (not )?got (its )?parts", condition):
            return (self.is_down(state, found[1]) and found[1] in self._in_hand(state)) == (not found[2])
        if found := re.fullmatch(r"Parts has (.*) on (the shelf|order)", condition):
            lacking = sum(
                self.is_down(state, name) and name not in self._in_hand(state) for name in self.stocked
            )
            return _is_so_many(
                found[1], state.shelf if found[2] == "the shelf" else self.size + lacking - state.shelf
            )
        return _is_so_many(re.fullmatch(r"(.*) crew is free", condition)[1], self._free(state))

    def by_list(self, order, exceptions=()):
        """As the manual says that `priority_list` is to be read."""

        def choose(state):
            mending = [own for own in order if any(self.is_down(state, name) for name in self._events(own))]
            ranks = {own: order.index(own) for own in mending}
            for number, own in enumerate(exceptions):
                repair, kind = own["start"].split()[1], own["kind"]
                applies = kind == "hold" or (repair in mending) == (kind == "first")
                if applies and all(self.holds(state, condition) for condition in own["conditions"]):
                    ranks[repair] = {"first": -1 - number, "hold": None, "preventive": 99 + number}[kind]
            able = [
                repair for repair, rank in ranks.items() if rank is not None and self.start(state, repair)
            ]
            return min(able, key=ranks.get, default=None)

        return choose

    def by_rules(self, rules):
        def choose(state):
            said = (
                own["start"].split()[1]
                for own in rules
                if all(self.holds(state, it) for it in own["conditions"])
            )
            return next((repair for repair in said if self.start(state, repair)), None)

        return choose


def _is_so_many(words, count):
    words = {"no": "at most 0", "some": "at least 1"}.get(words, words)
    limit = int(words.split()[-1])
    return count <= limit if "most" in words else count >= limit if "least" in words else count == limit


def _stationary(rates):
    """Grassmann, Taksar and Heyman's, for one closed class."""
    _, part = connected_components(rates > 0, connection="strong")
    (closed,) = [own for own in set(part) if not rates[part == own][:, part != own].any()]
    inside = part == closed
    within = rates[inside][:, inside]
    for last in range(len(within) - 1, 0, -1):
        within[:last, last] /= within[last, :last].sum()
        within[:last, :last] += np.outer(within[:last, last], within[last, :last])
    shares = np.zeros(len(rates))
    own = np.ones(len(within))
    for state in range(1, len(within)):
        own[state] = own[:state] @ within[:state, state]
    shares[inside] = own / own.sum()
    return shares


def with_dynamics(random):
    """The text of a model with options and some of: spares, dependencies, ordered gates and replicas."""

    def event(name, more=""):
        rates = f"lambda={random.choice((0.02, 0.05, 0.11))} repair={random.choice((0.3, 0.7, 1.5))}"
        return f"{name} {rates} needs=crew {more}; fix{name} option {name} {name} scope=local cost={random.choice((0, 0.2))};"

    gate = random.choice(
        [
            "wsp A B",
            "csp A B",
            "pand A B",
            "por A B",
            "pand A B memory=forever",
            "por A B memory=forever",
            "xor A B",
            "and A B",
        ]
    )
    lines = [
        f"resource crew = {random.choice((1, 2))}; toplevel Top; Top {random.choice(('or', 'and', 'or'))} G H;",
        f"G {gate}; H {random.choice(('and', 'vot2'))} C D(i); index i = 2;",
        *(event("A"), event("B", "dorm=0.3" * gate.startswith("wsp")), event("C"), event("D(i)")),
        random.choice(
            [
                "",
                "",
                "F fdep C A;",
                "F pdep=0.4 C B;",
                "F fdep C G;" * ("xor" not in gate),
                "S ratedep C A factor=3;",
                "S ratedep A C factor=0.5;",
            ]
        ),
    ]
    return "\n".join(lines)
