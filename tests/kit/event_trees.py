"""Random Open-PSA event trees, and two other opinions on them: a truth table's, and SCRAM's."""

import math
import shutil
import subprocess
from itertools import count, product
from xml.etree import ElementTree

import pytest

from mef import asking, call, define, end, event, event_tree, fork, gate, initiator, mef, named, truth, weigh

needs_scram = pytest.mark.skipif(not shutil.which("scram"), reason="scram is not installed")

_EVENTS, _HOUSES, _GATES, _DEPTH = "ABCDE", ("H1", "H2"), 5, 3


def random_model(random, kinds):
    """Each fork is of one of the `kinds`: "formula", "split" for shares of 1, or "loose" for any factors."""
    trees = _Trees(random, kinds)
    rule = define("rule", "Rule", trees.setting() + trees.setting())
    second, first = trees.tree("Second", "W"), trees.tree("First", "F", Onward=named("event-tree", "Second"))
    outside = (
        initiator("I", "First") + initiator("J", random.choice(["First", "Second"])) + first + second + rule
    )
    return mef(*_fault_trees(random), outside=outside)


def _fault_trees(random):
    known = [named("basic-event", name) for name in _EVENTS] + [
        named("house-event", name) for name in _HOUSES
    ]
    for number in range(_GATES):
        yield gate(f"G{number}", call(random.choice(["and", "or", "or"]), *random.sample(known, 3)))
        known.append(named("gate", f"G{number}"))
    yield from (event(name, round(random.uniform(0.05, 0.6), 2)) for name in _EVENTS)
    yield from (define("house-event", name, truth(random.random() < 0.3)) for name in _HOUSES)


class _Trees:
    def __init__(self, random, kinds):
        self._random, self._kinds, self._numbers = random, kinds, count()

    def tree(self, name, letter, **steps):
        self._letter, self._branches = letter, {}
        self._ends = [*steps, *(f"{letter}S{number}" for number in range(3))]
        start = self._fork(0)
        return event_tree(name, start, *(text for _, text in self._branches.values()), **steps)

    def setting(self):
        return named("set-house-event", self._random.choice(_HOUSES), truth(self._random.random() < 0.5))

    def _fork(self, level):
        random, column = self._random, f"{self._letter}{level}"
        kind = random.choice(self._kinds)
        if kind == "formula":
            formula = named("gate", f"G{random.randrange(_GATES)}")
            return asking(column, formula, self._rest(level + 1), self._rest(level + 1))
        weights = [random.randint(1, 9) for _ in range(random.randint(1, 3))]
        whole = 10 if kind == "loose" else sum(weights) + random.choice([0, 0, 3])
        return fork(
            column, **{f"s{at}": weigh(own / whole) + self._rest(level + 1) for at, own in enumerate(weights)}
        )

    def _rest(self, level):
        random = self._random
        tests = [
            named("test-initiating-event", "J"),
            named("test-functional-event", f"{self._letter}0", state="down"),
        ]
        steps = [
            "",
            "",
            self.setting(),
            named("rule", "Rule"),
            call("if", random.choice(tests), self.setting(), call("block", self.setting())),
        ]
        step, later = (
            random.choice(steps),
            [name for name, (own, _) in self._branches.items() if own >= level],
        )
        if level == _DEPTH or random.random() < 0.25:
            return step + end(random.choice(self._ends))
        if later and random.random() < 0.3:
            return step + named("branch", random.choice(later))
        if random.random() < 0.7:
            return step + self._fork(level)
        name = f"Branch{next(self._numbers)}"
        self._branches[name] = level, define("branch", name, self._fork(level))
        return step + named("branch", name)


def by_truth_table(text):
    """In each state of the basic events, a sequence counts for the factors of each path that holds."""
    root = ElementTree.fromstring(text)
    defined = {own.get("name"): own for own in root.iter() if own.tag.startswith("define-")}
    chances = [float(defined[name][0].get("value")) for name in _EVENTS]
    houses = {name: defined[name][0].get("value") == "true" for name in _HOUSES}

    def holds(tag, state):
        if tag.tag == "gate":
            return holds(defined[tag.get("name")][0], state)
        if tag.tag.endswith("-event"):
            return state[tag.get("name")]
        down = sum(holds(own, state) for own in tag)
        return {"not": not down, "or": down > 0, "and": down == len(tag)}[tag.tag]

    def paths(steps, state, facts, weight):
        step, *rest = steps
        name = step.get("name")
        if step.tag == "fork":
            for path in step:
                yield from paths(
                    path, state, {*facts, (step.get("functional-event"), path.get("state"))}, weight
                )
        elif step.tag == "sequence":
            yield from paths(defined[name], state, facts, weight) if len(defined[name]) else [(name, weight)]
        elif step.tag == "collect-formula":
            yield from paths(rest, state, facts, weight * holds(step[0], state))
        elif step.tag == "collect-expression":
            yield from paths(rest, state, facts, weight * float(step[0].get("value")))
        elif step.tag == "set-house-event":
            yield from paths(rest, state | {name: step[0].get("value") == "true"}, facts, weight)
        elif step.tag == "if":
            yield from paths(
                [step[1 if (step[0].get("name"), step[0].get("state")) in facts else 2], *rest],
                state,
                facts,
                weight,
            )
        else:
            inner = step if step.tag == "block" else defined[name]
            yield from paths(
                [*(inner[-1] if step.tag == "event-tree" else inner), *rest], state, facts, weight
            )

    values = {}
    for start, downs in product(
        root.iter("define-initiating-event"), product([False, True], repeat=len(_EVENTS))
    ):
        chance = math.prod(own if down else 1 - own for own, down in zip(chances, downs, strict=True))
        state, name = dict(zip(_EVENTS, downs, strict=True)) | houses, start.get("name")
        for sequence, weight in paths(defined[start.get("event-tree")][-1], state, {(name, None)}, chance):
            values[f"{name}.{sequence}"] = values.get(f"{name}.{sequence}", 0) + weight
    return values


def by_scram(*arguments):
    """Sequences and top gates, under ftsim's names."""
    command = ["scram", "--probability", "true", *map(str, arguments)]
    report = ElementTree.fromstring(subprocess.run(command, capture_output=True, check=True).stdout)

    def phase(tag):
        return f"@{tag.get('alignment')}.{tag.get('phase')}" if tag.get("phase") else ""

    gates = (own for own in report.iter("sum-of-products") if not own.get("initiating-event"))
    return {own.get("name") + phase(own): float(own.get("probability")) for own in gates} | {
        f"{tree.get('name')}.{own.get('name')}{phase(tree)}": float(own.get("value"))
        for tree in report.find("results").iter("initiating-event")
        for own in tree
    }
