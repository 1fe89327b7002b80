"""Random folded models as data, so that a test can write the same model in other ways without ftsim's help."""

import math
from dataclasses import dataclass, field, replace
from itertools import product

import ftsim

RATES = (0.2, 0.5, 1.0, 1.5)
UNORDERED = ("and", "or", "vot", "mutex", "ccf", "inspection", "replacement", "stock")
CHAINS = (
    "chain=[1->2: 1*{unit}, 1->down: 0.25*{unit}, 2->down: 2*{unit}]",
    "chain=[1->down: 0.5*{unit}, 2->down: 2*{unit}] start=[1: 0.25, 2: 0.75]",
    "chain=[1->down: {unit}, 2->down: 3*{unit}] dormant=[1->3: 0.5*{unit}] activate=[3->2]",
)


@dataclass(frozen=True)
class Name:
    base: str
    arguments: tuple = ()  # each an index or a number

    def __str__(self):
        return f"{self.base}({','.join(map(str, self.arguments))})" if self.arguments else self.base

    def bound(self, numbers):
        return replace(self, arguments=tuple(numbers.get(a, a) for a in self.arguments))

    def free(self, bound=()):
        return list(dict.fromkeys(a for a in self.arguments if isinstance(a, str) and a not in bound))

    def flat(self):
        return Name("_".join(map(str, (self.base, *self.arguments))))


@dataclass(frozen=True)
class Line:
    """`{unit}` in the attributes stands where a rate depends on the unit of time."""

    head: Name
    keyword: str = ""
    inputs: tuple = ()
    attributes: str = ""
    revealer: Name | None = None


@dataclass(frozen=True)
class Blueprint:
    sizes: dict
    lines: tuple
    top: Name
    watched: Name  # a second event to measure
    unit: float = 1.0
    declarations: tuple = field(default=())
    penalties: tuple = ()  # each an event, with its cost for one unit of time

    def text(self):
        lines = [f"toplevel {self.top};", *self.declarations]
        lines += [f"index {index} = {size};" for index, size in self.sizes.items()]
        for line in self.lines:
            words = [line.head, line.keyword, *line.inputs, line.attributes.format(unit=self.unit)]
            words.append(line.revealer and f"revealed={line.revealer}")
            lines.append(" ".join(str(word) for word in words if word) + ";")
        lines += [f"penalty {name} = {cost}*{self.unit};" for name, cost in self.penalties]
        return "\n".join(lines) + "\n"

    def load(self):
        return ftsim.loads(self.text())

    def bindings(self, indices):
        for numbers in product(*(range(1, self.sizes[index] + 1) for index in indices)):
            yield dict(zip(indices, numbers, strict=True))

    def replicas(self, name):
        return [name.bound(numbers) for numbers in self.bindings(name.free())]

    @property
    def draws_lots(self):
        """Spare gates and crews choose among replicas by lot, which no list of names can say."""
        is_stocked = any(line.keyword == "stock" for line in self.lines)  # then every box keeps an order
        return any(
            name.free(line.head.arguments)
            for line in self.lines
            if line.keyword in ("wsp", "csp")
            or "crews" in line.attributes
            or (is_stocked and "srt" in line.attributes)
            for name in line.inputs
        )


def unfolded(plan):
    lines = []
    for line in plan.lines:
        for numbers in plan.bindings(line.head.arguments):
            inputs = [one.flat() for name in line.inputs for one in plan.replicas(name.bound(numbers))]
            if len(inputs) > 1 or line.keyword not in ("seq", "mutex"):
                head, revealer = (name and name.bound(numbers).flat() for name in (line.head, line.revealer))
                lines.append(replace(line, head=head, inputs=tuple(inputs), revealer=revealer))
    return replace(plan, sizes={}, lines=tuple(lines), **_measured(plan, Name.flat))


def _measured(plan, change):
    """The fields of a blueprint that name events outside its lines, with other names."""
    penalties = tuple((change(name), cost) for name, cost in plan.penalties)
    return {"top": change(plan.top), "watched": change(plan.watched), "penalties": penalties}


def renamed(plan, random):
    old = [*(line.head.base for line in plan.lines), *plan.sizes]
    new = {name: f"n{number}" for name, number in zip(old, random.sample(range(100), len(old)), strict=True)}

    def rename(name):
        return name and Name(new[name.base], tuple(new.get(a, a) for a in name.arguments))

    lines = (
        replace(
            line,
            head=rename(line.head),
            inputs=tuple(map(rename, line.inputs)),
            revealer=rename(line.revealer),
        )
        for line in plan.lines
    )
    sizes = {new[index]: size for index, size in plan.sizes.items()}
    return replace(plan, sizes=sizes, lines=tuple(lines), **_measured(plan, rename))


def reordered(plan, random):
    def shuffled(items):
        return tuple(random.sample(items, len(items)))

    lines = [
        replace(line, inputs=shuffled(line.inputs)) if line.keyword.startswith(UNORDERED) else line
        for line in plan.lines
    ]
    return replace(plan, lines=shuffled(lines))


def with_unrelated_parts(plan, random):
    """A dynamic, repaired part of its own, and a gate that only watches."""
    x, y, z, gate = map(Name, ("UnX", "UnY", "UnZ", "UnGate"))
    events = [line.head for line in plan.lines if line.head.base[0] in "EG"]
    lines = [
        *(Line(name, attributes="lambda={unit} repair=2*{unit}") for name in (x, y, z)),
        Line(gate, random.choice(("pand", "csp", "xor")), (x, y)),
        Line(Name("UnTie"), random.choice(("fdep", "seq", "mutex")), (z, x)),
        Line(Name("UnWatch"), "or", (z, *random.sample(events, min(3, len(events))))),
    ]
    return replace(plan, lines=(*plan.lines, *lines))


class _Drafter:
    """Draws statements at random, with replicas read folded, singly, or through another index."""

    def __init__(self, random, repair, static):
        self.random, self.repair, self.static = random, repair, static
        self.sizes = {"i": random.choice((2, 2, 3)), "j": random.choice((1, 2))}
        self.singles = random.choice((0.05, 0.25, 0.6))  # how often a reference names one replica
        self.lines, self.events, self.gates = [], [], []

    def chance(self, probability):
        return self.random.random() < probability

    def head(self, letter, replicated):
        indices = self.random.choice((("i",), ("i",), ("j",), ("i", "j"))) if self.chance(replicated) else ()
        return Name(f"{letter}{len(self.lines)}", indices)

    def add(self, head, keyword, inputs, attributes=""):
        self.lines.append(Line(head, keyword, tuple(inputs), attributes))

    def reference(self, name, owner, single=False):
        def argument(index):
            if self.chance(self.singles) or (single and index not in owner.arguments):
                return self.random.randint(1, self.sizes[index])
            return "j" if index == "i" and not single and self.chance(0.05) else index

        return replace(name, arguments=tuple(map(argument, name.arguments)))

    def references(self, names, owner, most):
        chosen = self.random.sample(names, self.random.randint(1, min(most, len(names))))
        again = chosen[:1] if self.chance(0.1) else []  # perhaps another replica of the same
        return [self.reference(name, owner) for name in chosen + again]

    def law(self):
        pick = self.random.choice
        law = f"lambda={pick(RATES)}*{{unit}}"
        if self.chance(0.2):
            law = pick((f"{law} phases=2", "lambda=0", "prob=0.25", "prob=0.25", *CHAINS))
        if "dormant" not in law and self.chance(0.8):
            law += f" dorm={pick((0, 0.5, 1))}"
        if self.repair and self.chance(0.7):
            law += f" repair={pick((1, 3))}*{{unit}}"
        return law

    def basic_events(self, most):
        left, law = most, self.law()
        while left > 0:
            head = self.head("E", 0.5)
            count = math.prod(self.sizes[index] for index in head.arguments)
            if count <= left:
                left -= count
                law = law if self.chance(0.3) else self.law()  # twins can form a group
                self.events.append(head)
                self.add(head, "", (), law)

    def gate(self, head, unread):
        pick = self.random.choice
        dynamic = ("pand", "pand", "por", "pand-excl", "por-excl", "wsp", "wsp", "csp")
        keyword = pick(("and", "or", "or", "vot2", *(() if self.static else dynamic)))
        inputs = self.references(self.events + self.gates, head, 2)
        inputs = [self.reference(name, head) for name in unread if name.base != inputs[0].base] + inputs
        if keyword in ("wsp", "csp") and self.chance(0.8):
            primary = next(name for name in self.events + self.gates if name.base == inputs[0].base)
            inputs[0] = self.reference(primary, head, single=True)
        forever = self.repair and keyword[0] == "p" and self.chance(0.3)
        self.add(head, keyword, inputs, "memory=forever" if forever else "")
        self.gates.append(head)

    def standby(self):
        """Spare modules, which chance alone seldom makes valid: nested, pooled, or with a shared event."""
        random, shared = self.random, Name(f"E{len(self.lines)}")
        self.add(shared, "", (), f"lambda=0.3*{{unit}} dorm=1{' repair={unit}' * self.repair}")
        units = []
        for event in self.events:
            head = Name(f"G{len(self.lines)}", event.arguments)
            if self.chance(0.4):
                self.add(head, random.choice(("or", "or", "and", "pand")), (event, shared))
                self.gates.append(head)
                event = head
            units.append(event)
        while len(units) > 1:
            primary, spares = units.pop(), random.sample(units, min(len(units), random.randint(1, 2)))
            heads = [(Name(f"G{len(self.lines)}", primary.arguments), primary)]
            if self.chance(self.singles):
                replicas = Blueprint(self.sizes, (), primary, primary).replicas(primary)
                heads = [(Name(f"G{len(self.lines) + at}"), one) for at, one in enumerate(replicas)]
            for head, first in heads:
                others = [self.reference(name, head) for name in spares]
                self.add(head, random.choice(("wsp", "csp")), (first, *others))
                self.gates.append(head)
            units = [name for name in units if name not in spares or self.chance(0.3)]
            if self.chance(0.6):
                units[:0] = [head for head, _ in heads]

    def unread(self):
        read = {name.base for line in self.lines for name in line.inputs}
        return [name for name in self.events + self.gates if name.base not in read]

    def constraint(self):
        pick, head = self.random.choice, self.head("C", 0.3)
        keyword = pick(("fdep", "fdep", "pdep=0.5", "seq", "seq", "mutex", "inhibit", "ratedep", "ratedep"))
        among = self.events if keyword == "ratedep" or self.chance(0.7) else self.events + self.gates
        inputs = self.references(among, head, 2)
        if keyword not in ("seq", "mutex") or self.chance(0.5):
            inputs.insert(0, self.reference(pick(self.events + self.gates), head, single=True))
        effect = pick(("factor=3", "factor=0.5", "lambda=2*{unit}")) if keyword == "ratedep" else ""
        self.add(head, keyword, inputs, effect)

    def box(self):
        pick, head = self.random.choice, self.head("B", 0.3)
        trigger = self.reference(pick(self.events + self.gates), head, single=True)
        options = ["policy=grt rate=2*{unit}"]
        if self.chance(0.6):
            choices = (("", "rate=2*{unit}"), ("", "crews=1", "crews=2"), ("", "until=trigger"))
            options = ["policy=srt", *map(pick, choices)]
        options.append(pick(("", "", "freeze=true", "freeze=false")))
        self.add(head, "repairbox", [trigger, *self.references(self.events, head, 2)], " ".join(options))

    def group(self):
        laws = {line.head: line.attributes for line in self.lines}
        first = self.random.choice(self.events)
        members = [name for name in self.events if laws[name] == laws[first]]
        shares = (
            "beta=0.25",
            "beta=0.25",
            "model=mgl factors=[2: 0.3]",
            "model=alpha factors=[1: 0.8, 2: 0.2]",
        )
        self.add(Name(f"K{len(self.lines)}"), "ccf", members, self.random.choice(shares))

    def blueprint(self, grouped):
        random = self.random
        top = Name("GTop")
        self.basic_events(random.randint(2, 5 if self.repair or grouped else 6))
        if not self.static and self.chance(0.3):
            self.standby()
            inputs = [name for name in self.unread() if name in self.gates] or self.events
            self.add(top, random.choice(("and", "or", "pand")), inputs)
            self.gates.append(top)
        else:
            for _ in range(random.randint(0, 3)):
                self.gate(self.head("G", 0.4), self.unread()[:1])
            self.gate(top, self.unread() if self.chance(0.8) else [])
        for _ in range(0 if self.static else random.randint(0, 2)):
            self.constraint()
        for _ in range(random.randint(0, 2) if self.repair and not self.static else 0):
            self.box()
        if grouped:
            self.group()
        watched = self.reference(random.choice(self.events + self.gates), top, single=True)
        return Blueprint(self.sizes, tuple(self.lines), top, watched)


class _Upkeep:
    """Draws maintenance for what a drafter has drawn."""

    def __init__(self, drafter, fixed):
        self.drafter, self.fixed = drafter, fixed
        self.pick, self.chance = drafter.random.choice, drafter.chance

    def one_event(self, owner):
        return self.drafter.reference(self.pick(self.drafter.events + self.drafter.gates), owner, single=True)

    def timing(self):
        if self.fixed and self.chance(0.8):
            first = self.pick(("", "", " first=0.25/{unit}", " first=1/{unit}"))
            return f"every={self.pick((0.5, 0.5, 0.75, 1))}/{{unit}}{first}"
        return "every=" + self.pick(("exponential({unit})", "exponential(2*{unit})", "erlang(2, 3*{unit})"))

    def inspection(self):
        drafter, head = self.drafter, self.drafter.head("I", 0.25)
        listed = drafter.references(drafter.events, head, 3)
        options = [self.timing(), self.pick(("", "", "detect=0.75")), self.pick(("", "cost=2"))]
        if self.chance(0.35):
            options.append("renew=all")
            listed += drafter.references(drafter.gates, head, 1) if self.chance(0.4) else []
        revealer = self.one_event(head) if self.chance(0.35) else None
        drafter.lines.append(Line(head, "inspection", tuple(listed), " ".join(options), revealer))

    def replacement(self):
        drafter, head = self.drafter, self.drafter.head("R", 0.25)
        timing = f"age={self.pick((0.5, 0.8))}/{{unit}}" if self.fixed and self.chance(0.3) else self.timing()
        drafter.add(head, "replacement", drafter.references(drafter.events, head, 2), f"{timing} cost=7")

    def queue(self):
        drafter, head = self.drafter, self.drafter.head("B", 0.1)
        repaired = [line.head for line in drafter.lines if "repair=" in line.attributes]
        if repaired:
            listed = drafter.references(repaired, head, 4)
            options = ("", "", "rate=2*{unit}", "until=trigger")
            attributes = f"policy=srt order=arrival crews={self.pick((1, 1, 2))} {self.pick(options)}"
            drafter.add(head, "repairbox", [self.one_event(head), *listed], attributes)

    def with_wear_and_cost(self, line, is_grouped):
        if line.keyword:
            return line
        law = line.attributes
        if not is_grouped and law.startswith("lambda") and "phases" not in law and self.chance(0.25):
            law += self.pick((" phases=2", " phases=3", " phases=2 res=0.25"))
        if "phases" in law:
            law += self.pick(("", " interval=1", " interval=1", " interval=2"))
        return replace(line, attributes=law + self.pick(("", " cost=3", " cost=5")))

    def added_to(self, plan):
        drafter = self.drafter
        for _ in range(self.pick((1, 1, 2))):
            self.pick((self.inspection, self.inspection, self.inspection, self.replacement))()
        if self.chance(0.2):
            self.replacement()
        if not drafter.static and self.chance(0.4):
            self.queue()
        members = {name.base for line in plan.lines if line.keyword == "ccf" for name in line.inputs}
        lines = tuple(self.with_wear_and_cost(line, line.head.base in members) for line in drafter.lines)
        return replace(plan, lines=lines, penalties=((plan.top, 10), (plan.watched, 4))[: self.pick((1, 2))])


def _with_stocks(drafter, plan, fixed):
    """One or two, which may share events. Events cost something, so that the bills tell when repairs start."""
    pick = drafter.random.choice
    covered = {name.base for line in plan.lines if line.keyword == "repairbox" for name in line.inputs[1:]}
    repaired = [line.head for line in plan.lines if "repair=" in line.attributes or line.head.base in covered]
    leads = ("exponential({unit})", "exponential(2*{unit})", "exponential(0.5*{unit})", "erlang(2, 3*{unit})")
    lines = [
        line
        if line.keyword or "cost=" in line.attributes
        else replace(line, attributes=line.attributes + pick(("", " cost=3")))
        for line in plan.lines
    ]
    for number in range(pick((1, 1, 2))):
        head = replace(drafter.head("S", 0.15), base=f"S{number}")
        lead = pick(("0.5/{unit}", "1/{unit}", "uniform(0, 2/{unit})") if fixed else leads)
        prices = pick(("", "cost=6", "holding=2*{unit}", "cost=6 holding=2*{unit}"))
        listed = drafter.references(repaired or drafter.events, head, 3)
        lines.append(Line(head, "stock", tuple(listed), f"size={pick((0, 1, 1, 2))} lead={lead} {prices}"))
    return replace(plan, lines=tuple(lines))


def blueprint(
    random, repair=False, grouped=False, static=False, maintained=False, fixed=False, stocked=False
):
    """Draws again until it is a valid model. With `grouped` it has a common-cause group.

    With `maintained` it has inspections or replacements, costs, and perhaps queues. Their periods are of phase
    type, and with `fixed` they are mostly fixed times, with first= and age=. With `stocked` it has spare parts,
    whose lead times go by `fixed` too.
    """
    while True:
        drafter = _Drafter(random, repair, static)
        plan = drafter.blueprint(grouped)
        if maintained:
            plan = _Upkeep(drafter, fixed).added_to(plan)
        if stocked:
            plan = _with_stocks(drafter, plan, fixed)
        try:
            plan.load()
        except ftsim.ModelError:
            continue
        return plan
