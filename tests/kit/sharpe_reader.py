"""Reads and evaluates SHARPE's fault trees, after the grammar in okamumu/relpy. It shares nothing with ftsim."""

import re
from functools import cache

NAME = r"[A-Za-z_]\w*"
NUMBER = r"\d+\.\d*(?:e[+-]?\d+)?"
KEYWORDS = {
    "and",
    "basic",
    "bind",
    "cdf",
    "end",
    "exp",
    "expr",
    "exrss",
    "format",
    "ftree",
    "include",
    "kofn",
}
KEYWORDS |= {"markov", "or", "prob", "repeat", "reward", "sysprob"}


class FaultTree:
    def __init__(self):
        self.events, self.gates, self.top = {}, {}, None

    def read(self, line):
        if found := re.fullmatch(rf"repeat ({NAME}) prob\(({NUMBER})\)", line):
            assert 0 <= float(found[2]) <= 1
            self.events[self._new(found[1])] = float(found[2])
        elif found := re.fullmatch(rf"(and|or) ({NAME})((?: {NAME}){{2,}})", line):
            inputs = found[3].split()
            self._gate(found[2], len(inputs) if found[1] == "and" else 1, inputs)
        else:
            found = re.fullmatch(rf"kofn ({NAME}) (\d+), (\d+),((?: {NAME})+)", line)
            assert found and 1 <= int(found[2]) <= int(found[3]) == len(found[4].split()), line
            self._gate(found[1], int(found[2]), found[4].split())

    def _new(self, name):
        assert name.lower() not in KEYWORDS | {known.lower() for known in (*self.events, *self.gates)}
        return name

    def _gate(self, name, threshold, inputs):
        assert all(read in self.events or read in self.gates for read in inputs)
        self.gates[self._new(name)], self.top = (threshold, inputs), name

    def probability(self):
        """By Shannon's expansion, over formulas of the form (threshold, inputs)."""
        formulas = {name: name for name in self.events}
        for name, (threshold, inputs) in self.gates.items():
            formulas[name] = (threshold, tuple(formulas[read] for read in inputs))

        @cache
        def chance(formula):
            if isinstance(formula, bool):
                return float(formula)
            event = formula
            while isinstance(event, tuple):
                event = event[1][0]
            down, up = (chance(given(formula, event, value)) for value in (True, False))
            return self.events[event] * down + (1 - self.events[event]) * up

        return chance(formulas[self.top])


def given(formula, event, value):
    if isinstance(formula, str):
        return value if formula == event else formula
    inputs = [given(own, event, value) for own in formula[1]]
    threshold = formula[0] - sum(own is True for own in inputs)
    rest = tuple(own for own in inputs if not isinstance(own, bool))
    return (threshold, rest) if 0 < threshold <= len(rest) else threshold <= 0


def evaluate(text):
    """The value of each `expr` line."""
    lines = iter(line for line in text.splitlines() if line and not line.startswith("*"))
    trees, values = {}, []
    for line in iter(lines.__next__, "end"):
        if found := re.fullmatch(rf"ftree ({NAME})", line):
            trees[found[1]] = tree = FaultTree()
            for statement in iter(lines.__next__, "end"):
                tree.read(statement)
        elif found := re.fullmatch(rf"expr sysprob\(({NAME})\)", line):
            values.append(trees[found[1]].probability())
        else:
            assert re.fullmatch(r"format \d+", line), line
    assert not list(lines)
    return values
