"""Checks that the names in event trees are defined, and that no walk along them goes on for ever."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

from ftsim.formats.risk import (
    BRANCH,
    LINK,
    RULE,
    SEQUENCE,
    Condition,
    Fork,
    Jump,
    Named,
    Risk,
    instructions,
    test_words,
)
from ftsim.support.errors import Place, Problem, suggest
from ftsim.support.graphs import cycles

# The kind of a jump, the tree that defines its goal if any does, and the goal's name.
Key = tuple[str, str, str]


def misfits(risk: Risk) -> Iterator[Problem]:
    for initiator in risk.initiators.values():
        if initiator.tree not in risk.trees:
            yield _unknown("event tree", initiator.tree, initiator.place, risk.trees)
    yield from _clashes(risk)
    parts = goals(risk)
    phases = {
        ("phase", "", f"{name}.{own}"): phase
        for name, alignment in risk.alignments.items()
        for own, phase in alignment.phases.items()
    }
    after: dict[Key, list[Key]] = {}
    for key, part in (parts | phases).items():
        after[key] = []
        for step in instructions(part.block):
            if isinstance(step, Jump) and (goal := goal_of(step, key[1], risk)) in parts:
                after[key].append(goal)
            elif isinstance(step, Jump):
                known = [name for kind, _, name in parts if kind == step.kind]
                yield _unknown(step.kind.replace("-", " "), step.name, step.place, set(known) - {step.name})
            elif isinstance(step, Fork) and step.column not in (columns := risk.trees[key[1]].columns):
                yield _unknown("functional event", step.column, step.place, columns)
    for cycle in cycles(after, after.__getitem__):
        path = " -> ".join(name for _, _, name in [*cycle[:8], cycle[0]])
        yield Problem(f"'{cycle[0][2]}' leads back to itself: {path}", parts[cycle[0]].place)


def _clashes(risk: Risk) -> Iterator[Problem]:
    """Names with dots can spell one sequence in two ways."""
    owners: dict[str, str] = {}
    for name, initiator in risk.initiators.items():
        for sequence in risk.trees[initiator.tree].sequences if initiator.tree in risk.trees else ():
            if (first := owners.setdefault(event := f"{name}.{sequence}", name)) != name:
                cause = f"'{event}' names a sequence of both '{first}' and '{name}'"
                yield Problem(cause, initiator.place, "Rename one.")


def doubts(risk: Risk) -> Iterator[Problem]:
    """Tests that can never hold."""
    steps = [step for part in risk.parts for step in instructions(part.block)]
    possible = {(name,) for own, initiator in risk.initiators.items() for name in (own, *initiator.groups)}
    states = {(step.column, state) for step in steps if isinstance(step, Fork) for state in step.paths}
    for test in (step.test for step in steps if isinstance(step, Condition)):
        for _, *words in filter(None, map(test_words, test.names)):
            if tuple(words) not in possible | states:
                what = "fork on '{}' has the state '{}'" if words[1:] else "initiating event is named '{}'"
                yield Problem(f"this test never holds, since no {what.format(*words)}", test.place)


def goals(risk: Risk) -> dict[Key, Named]:
    found = {(RULE, "", name): rule for name, rule in risk.rules.items()}
    for name, tree in risk.trees.items():
        found[LINK, name, name] = tree.start
        found |= {(BRANCH, name, own): branch for own, branch in tree.branches.items()}
        found |= {(SEQUENCE, name, own): sequence for own, sequence in tree.sequences.items()}
    return found


def goal_of(jump: Jump, tree: str, risk: Risk) -> Key:
    """A path may end in a sequence that another tree defines."""
    home = {RULE: "", LINK: jump.name}.get(jump.kind, tree)
    if jump.kind == SEQUENCE:
        home = next((name for name in (tree, *risk.trees) if jump.name in risk.trees[name].sequences), tree)
    return jump.kind, home, jump.name


def _unknown(what: str, name: str, place: Place, known: Iterable[str]) -> Problem:
    return Problem(f"unknown {what} '{name[:80]}'", place, suggest(name, sorted(known), "Define it."))
