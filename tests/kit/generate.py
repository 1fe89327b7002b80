"""Random models, as text. Each generator takes a `random.Random`."""

import ftsim

RATES = (0.2, 0.5, 1.0, 1.5)
PHASE_TYPES = (
    "chain=[1->2: 1, 1->down: 0.25, 2->down: 2]",
    "chain=[1->down: 0.5, 2->down: 2] start=[1: 0.25, 2: 0.75]",
    "chain=[1->down: 1, 2->down: 3] dormant=[1->3: 0.5, 3->down: 0.25] activate=[3->2]",
)


class Sketch:
    """Grows a tree from the top. `extended` adds what Storm does not have, or gets wrong."""

    def __init__(self, random, extended=False, repair=False, suffix="", prefix=""):
        self.random, self.extended, self.repair = random, extended, repair
        self.suffix, self.prefix = suffix, prefix
        self.lines, self.events, self.gates, self.shareable, self.spares = [], [], [], [], []
        self.exponential, self.repairable = [], []

    def name(self, letter):
        return f'"{self.prefix}{letter}{len(self.lines)}"{self.suffix}'

    def chance(self, probability):
        return self.random.random() < probability

    def event(self, in_module=False):
        name, pick = self.name("E"), self.random.choice
        law = f"lambda={pick(RATES)}"
        if self.chance(0.08) and not in_module:
            law = f"prob={pick((0.25, 0.5))}"
        elif self.extended and self.chance(0.15):
            law = pick((f"{law} phases=2", *PHASE_TYPES))
        else:
            law = "lambda=0" if self.chance(0.05) else law
            self.exponential.append(name)
        if "dormant" not in law:
            law += f" dorm={pick((0, 0.5, 1))}"
        if self.repair and self.chance(0.6):
            law += f" repair={pick((1, 3))}"
            self.repairable.append(name)
        self.lines.append(f"{name} {law};")
        self.events.append(name)
        return name

    def gate(self, keyword, inputs, attributes=""):
        name = self.name("G")
        self.lines.append(f"{name} {keyword} {' '.join(inputs)}{attributes};")
        return name

    def subtree(self, size, in_module=False):
        if not in_module and self.shareable and self.chance(0.25):
            return self.random.choice(self.shareable)
        if size <= 1:
            name = self.event(in_module)
        else:
            name = self.spare_gate(size) if self.chance(0.3) else self.logic_gate(size, in_module)
            self.gates.append(name)
        if not in_module:
            self.shareable.append(name)
        return name

    def logic_gate(self, size, in_module):
        count = self.random.randint(2, min(3, size))
        inputs = [self.subtree((size + at) // count, in_module) for at in range(count)]
        inputs = list(dict.fromkeys(inputs))
        keywords = ["and", "or", "or", f"vot{self.random.randint(1, len(inputs))}"]
        if self.extended or not in_module:  # Storm takes a disarmed gate under a spare gate for a failed one
            keywords += ["pand", "por"]
        keyword = self.random.choice(keywords + ["pand-excl", "por-excl"] * self.extended)
        forever = self.repair and keyword[0] == "p" and self.chance(0.3)
        return self.gate(keyword, inputs, " memory=forever" * forever)

    def spare_gate(self, size):
        primary = self.subtree(size // 2 if self.chance(0.3) else 1, in_module=True)
        known = list(self.spares)
        spares = []
        for _ in range(self.random.randint(1, 2)):
            if known and self.chance(0.6):
                spares.append(self.random.choice(known))
            else:
                spares.append(self.subtree(size // 2 if self.chance(0.3) else 1, in_module=True))
                self.spares.append(spares[-1])
        return self.gate("wsp", [primary, *dict.fromkeys(spares)])

    def some(self, names, most):
        return self.random.sample(names, self.random.randint(1, min(most, len(names))))

    def constraints(self, count):
        pick = self.random.choice
        for _ in range(count):
            keyword = pick(
                ["fdep", "fdep", "pdep=0.5", "seq", "mutex"] + ["inhibit", "ratedep"] * self.extended
            )
            first = pick(self.events + self.gates) if self.chance(0.7) else self.event()
            among = self.events + self.gates if self.extended and keyword != "ratedep" else self.exponential
            if among := [name for name in among if name != first]:
                attributes = pick((" factor=3", " factor=0.5", " lambda=2")) if keyword == "ratedep" else ""
                self.gate(keyword, [first, *self.some(among, 1 if keyword == "mutex" else 3)], attributes)

    def boxes(self, count):
        pick = self.random.choice
        for _ in range(count):
            trigger, freeze = pick(self.events + self.gates), pick(("", "", " freeze=true", " freeze=false"))
            if self.repairable and self.chance(0.5):
                options = (
                    pick(("", " rate=2")) + pick(("", " crews=1", " crews=2")) + pick(("", " until=trigger"))
                )
                self.gate(
                    "repairbox", [trigger, *self.some(self.repairable, 3)], f" policy=srt{options}{freeze}"
                )
            else:
                self.gate("repairbox", [trigger, *self.some(self.events, 3)], f" policy=grt rate=2{freeze}")


def valid(make):
    """Draws again until the text is a valid model."""

    def generator(random, **options):
        while True:
            text = make(random, **options)
            try:
                ftsim.loads(text)
            except ftsim.ModelError:
                continue
            return text

    return generator


@valid
def dynamic_tree(random, extended=False, repair=False, size=None):
    sketch = Sketch(random, extended, repair)
    top = sketch.subtree(size or random.randint(2, 4 if repair else 6))
    sketch.constraints(random.randint(0, 3))
    sketch.boxes(random.randint(0, 2) if repair else 0)
    return "\n".join([f"toplevel {top};", *sketch.lines]) + "\n"


@valid
def symmetric_tree(random, repair=False, flawed=False):
    """Replicated units that share a pool of spares, a trigger or a crew. If `flawed`, one unit stands out."""
    pick, unit = random.choice, Sketch(random, extended=True, repair=repair, suffix="(i)")
    shared = Sketch(random, repair=repair, prefix="s")
    common = shared.event(in_module=True)
    unit.shareable.append(common)
    body = unit.subtree(random.randint(1, 2))
    mend = " repair=2" * repair
    lines = [
        f"index i = {2 if repair else pick((2, 3))};",
        f"index j = {pick((1, 2))};",
        f"M(i) lambda=0.7{mend};",
    ]
    lines.append(f"R(j) lambda=0.4 dorm={pick((0, 0.5))}{mend};")
    lines += pick(
        (
            ["Part(i) wsp M(i) R(j);"],
            ["Part(i) wsp M(i) R(1) Last;", f"Last lambda=0.4 dorm={pick((0, 0.5))}{mend};"],
            ["Part(i) and Cell(i,j);", "Cell(i,j) wsp N(i,j) R(j);", "N(i,j) lambda=0.3;"],
            ["Part(i) pand R(1) M(i);"],
            ["Part(i) or M(i) Pool;", "Pool vot(1) R(j);"],
        )
    )
    lines.append(f"Unit(i) {pick(('or', 'and', 'pand'))} {body} Part(i);")
    lines.append(f"Units {pick(('and', 'or', 'vot2'))} Unit(i);")
    if random.random() < 0.5:
        lines.append(f"Common {pick(('fdep', 'pdep=0.5'))} {common} {pick(('M(i)', 'R(j)', 'Part(i)'))};")
    if repair and random.random() < 0.7:
        policy = pick(("policy=srt crews=1", "policy=srt crews=2 rate=3", "policy=grt rate=1"))
        lines.append(
            pick((f"Box repairbox Units M(i) R(j) {policy};", f"Box(i) repairbox Unit(i) M(i) {policy};"))
        )
    flaw = pick(("Top or Units Unit(1);", "Top and Units Part(2);", "Top or Units; Odd fdep R(1) M(2);"))
    lines.append(flaw if flawed else "Top or Units;")
    return "\n".join(["toplevel Top;", *lines, *shared.lines, *unit.lines]) + "\n"


def static_tree(random, negations=True, most_events=7):
    """The text, each event's probability, and the gates as (name, keyword, inputs), the top one last."""
    events = {
        f"e{number}": random.choice((0.0, 1.0, 1e-9, 0.1, 0.2, 0.3, 0.5, 0.9, 0.01, 0.25))
        for number in range(random.randint(1, most_events))
    }
    names, gates = list(events), []
    for number in range(random.randint(1, 7)):
        inputs = random.choices(names + names[-2:], k=random.randint(1, 4))
        keyword = random.choice(["and", "or", f"vot{random.randint(1, len(inputs))}"] + ["not"] * negations)
        if keyword == "not":
            keyword, inputs = ("not", inputs[:1]) if len(inputs) != 2 else ("xor", inputs)
        gates.append((f"g{number}", keyword, inputs))
        names.append(f"g{number}")
    lines = [f"toplevel {names[-1]};", *(f"{name} prob={chance};" for name, chance in events.items())]
    return (
        "\n".join(lines + [f"{name} {keyword} {' '.join(inputs)};" for name, keyword, inputs in gates]),
        events,
        gates,
    )


def holds(gates, down):
    """Whether the top gate is down when just these events are."""
    down = set(down)
    for name, keyword, inputs in gates:
        count = sum(read in down for read in inputs)
        threshold = {"and": len(inputs), "or": 1}.get(keyword) or int(keyword[3:] or 0)
        if count == {"not": 0, "xor": 1}[keyword] if keyword in ("not", "xor") else count >= threshold:
            down.add(name)
    return gates[-1][0] in down


@valid
def parametric_tree(random, negations=True):
    """A static tree over up to three indices, which may or may not be solvable folded."""
    sizes = {index: random.randint(1, 3) for index in "ijk"}
    lines, known = [f"index {index} = {size};" for index, size in sizes.items()], []

    def element(scope, depth):
        if known and random.random() < 0.2:
            return random.choice(known)
        name = f"N{len(lines)}_{depth}_{random.randrange(10**6)}" + (f"({','.join(scope)})" if scope else "")
        if depth == 0 or (scope and random.random() < 0.3):
            lines.append(f"{name} lambda={random.choice(RATES)};")
        else:
            spare = [index for index in sizes if index not in scope]
            scopes = [scope, scope[:-1], *[scope + spare[:count] for count in (1, 1, 1, 2)]]
            inputs = [element(random.choice(scopes), depth - 1) for _ in range(random.randint(1, 3))]
            keyword = random.choice(["and", "or", "or", "vot2", "vot3"] + ["not"] * negations)
            lines.append(f"{name} {keyword} {' '.join(inputs)};")
        known.append(name)
        return name

    top = element([], random.randint(1, 3))
    return "\n".join([f"toplevel {top};", *lines])
