"""A policy as short rules. Each holds wherever it applies, so their order does not matter, and together
they start just what the policy does."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from ftsim.dynamics.decisions.problem import DOWN, EVENT, GATE, HOLD, REPAIR, Slot
from ftsim.dynamics.decisions.process import WAIT, Process, usage
from ftsim.model.elements import replica_name
from ftsim.support import progress

Condition = tuple[str, int, float]  # its wording, a bit for each start for which it holds, and its appeal

_PLAIN, _PATTERN, _PARTICULAR = 1.0, 0.7, 0.05  # how readily each kind of condition is used


@dataclass(frozen=True)
class Rule:
    """`frequency` is how often it starts a repair in the long run, per step or unit of time."""

    start: str
    conditions: tuple[str, ...]
    frequency: float
    states: int


def describe(slot: Slot, value: int, name: str) -> str:
    if slot.kind in (EVENT, GATE):
        return f"{name} is " + (f"in phase {value}" if value > DOWN else ("up", "down")[value])
    if slot.kind == REPAIR:
        return f"{name} is {('not being worked on', 'being worked on')[value]}"
    return (
        f"{name} {('does not use', 'uses')[value]} {slot.spare}"
        if slot.kind == HOLD
        else f"the memory of {name} is {value}"
    )


def _bits(mask: Any) -> int:
    return int.from_bytes(np.packbits(mask, bitorder="little").tobytes(), "little")


def _mask(bits: int, size: int) -> Any:
    return np.unpackbits(np.frombuffer(bits.to_bytes(size // 8 + 1, "little"), np.uint8), bitorder="little")[
        :size
    ].astype(bool)


class Learner:
    def __init__(self, process: Process, policy: Any, shares: Any) -> None:
        self._process, self._problem, starts = process, process.problem, process.starts
        landing, paid = process.landing(policy)
        self._chosen = policy[starts.source] == np.arange(len(starts.source))
        # A start is as good as the policy's own if the policy goes on from it to the same end.
        self._right = (landing[starts.target] == landing[starts.source]) & np.isclose(
            starts.cost + paid[starts.target], paid[starts.source], rtol=1e-12, atol=0
        )
        visits = shares / process.step
        for layer in reversed(process.layers):
            own = layer[self._chosen[layer]]
            visits = visits + np.bincount(starts.target[own], visits[starts.source[own]], len(process))
        self._use = visits[starts.source] * (policy[starts.source] != WAIT) * self._chosen
        families = self._problem.families
        self._outer = [
            f
            for at, f in enumerate(families)
            if f[0] and not any(f[0][0] in b for o in families[at + 1 :] for b in o)
        ]

    def rules(self) -> list[Rule]:
        kinds: dict[
            int, list[tuple[int, list[int]]]
        ] = {}  # by the first replica's slot: repairs, with their blocks
        for number, repair in enumerate(self._problem.repairs):
            slot = self._problem.position[Slot(REPAIR, repair.name)]
            found = next(((f[0][b.index(slot)], b) for f in self._outer for b in f if slot in b), (slot, []))
            kinds.setdefault(found[0], []).append((number, found[1]))
        rules = [rule for slot, members in kinds.items() for rule in self._cover(slot, members)]
        return sorted(rules, key=lambda rule: (-rule.frequency, -rule.states))

    def _general(self, slot: int) -> str:
        """The name that stands for any replica: A(i), or in an unfolded model "A or a twin"."""
        model, name = self._problem.model, self._problem.slots[slot].name
        family: Any = next((f for f in self._outer if slot in f[0]), None)
        if family is None:
            return name
        twins = [model.folded(self._problem.slots[block[family[0].index(slot)]].name) for block in family]
        (base, numbers), indices = twins[0], getattr(model.elements.get(twins[0][0]), "indices", ())
        if any(other != base for other, _ in twins) or not indices:
            return f"{name} (or its twin)"
        varies = [len({own[at] for _, own in twins}) > 1 for at in range(len(indices))]
        return replica_name(
            base, tuple(index if free else n for index, n, free in zip(indices, numbers, varies, strict=True))
        )

    def _cover(self, slot: int, members: list[tuple[int, list[int]]]) -> Iterator[Rule]:
        starts = self._process.starts
        own = np.flatnonzero(np.isin(starts.repair, [number for number, _ in members]))
        if not self._chosen[own].any():
            return
        conditions, use = list(self._conditions(own, members)), self._use[own]
        wrong, open_ = _bits(~self._right[own]), _bits(self._chosen[own])
        is_global = self._problem.repairs[members[0][0]].is_global
        for seed in np.flatnonzero(self._chosen[own])[
            np.argsort(-use[self._chosen[own]], kind="stable")
        ].tolist():
            if open_ >> seed & 1:
                progress.report("finding rules", seed)
                texts, covered = _grow([c for c in conditions if c[1] >> seed & 1], open_, wrong)
                action = f"{'start' if is_global else 'repair'} {self._general(slot)}"
                yield Rule(action, texts, float(use[_mask(covered, len(own))].sum()), covered.bit_count())
                open_ &= ~covered

    def _conditions(self, own: Any, members: list[tuple[int, list[int]]]) -> Iterator[Condition]:
        problem, starts = self._problem, self._process.starts
        states, lumped = (
            self._process.situations[starts.source[own]],
            {s for f in self._outer for b in f for s in b},
        )
        blocks = np.zeros((len(problem.repairs), len(members[0][1])), np.intp)
        blocks[[number for number, _ in members]] = [block for _, block in members]
        family: Any = next((f for f in self._outer if members[0][1] in f), [[]])
        for at, first in enumerate(family[0]):  # the replica that is to be repaired
            yield from self._values(
                first,
                states[np.arange(len(own)), blocks[starts.repair[own], at]],
                self._general(first),
                _PLAIN,
            )
        for at, slot in enumerate(problem.slots):
            name, appeal = (
                (f"{slot.name} (replicas sorted)", _PARTICULAR) if at in lumped else (slot.name, _PLAIN)
            )
            yield from self._values(at, states[:, at], name, appeal)
        for name, used in usage(problem, states).items():
            yield from _counts(f"\0 {name} is free", problem.model.resources[name] - used, _PLAIN)
        for family in self._outer:
            yield from self._tallies(family, states[:, family])
        for number, _ in members:
            yield (
                f"it is {problem.repairs[number].name} (replicas sorted)",
                _bits(starts.repair[own] == number),
                _PARTICULAR,
            )

    def _values(self, slot: int, values: Any, name: str, appeal: float) -> Iterator[Condition]:
        for value in np.unique(values).tolist() if values.min() < values.max() else ():
            yield describe(self._problem.slots[slot], value, name), _bits(values == value), appeal

    def _tallies(self, family: list[list[int]], values: Any) -> Iterator[Condition]:
        """`values` is by start, replica and slot."""
        slots, names = [self._problem.slots[at] for at in family[0]], [self._general(at) for at in family[0]]
        for at, slot in enumerate(slots):
            yield from _counts(
                describe(slot, DOWN, f"\0 {names[at]}"),
                (values[:, :, at] == DOWN).sum(axis=1),
                _PLAIN,
            )
        basic = [at for at, slot in enumerate(slots) if slot.kind != GATE]
        codes = np.zeros(values.shape[:2], np.int64)
        for at in basic:
            codes = codes * 1_000_003 + values[:, :, at]
        for code, example in zip(*np.unique(codes, return_index=True), strict=True) if len(basic) > 1 else ():
            pattern = values[np.unravel_index(example, codes.shape)]
            words = [
                describe(slots[at], int(pattern[at]), names[at])
                for at in basic
                if slots[at].kind == EVENT or pattern[at]
            ]
            yield from _counts(
                f"\0 replica has just [{', '.join(words)}]", (codes == code).sum(axis=1), _PATTERN
            )


def _counts(what: str, counts: Any, appeal: float) -> Iterator[Condition]:
    """`what` has a gap for the number."""
    for limit in range(counts.min(), counts.max()):
        yield what.replace("\0", f"at most {limit}" if limit else "no"), _bits(counts <= limit), appeal
        yield what.replace("\0", f"at least {limit + 1}" if limit else "some"), _bits(counts > limit), appeal


def _grow(conditions: list[Condition], wanted: int, wrong: int) -> tuple[tuple[str, ...], int]:
    """Adds the most telling condition until no wrong start is left, and then drops those that are not needed."""
    used, covered, left = list[Condition](), wanted, wrong
    while left:
        good, bad = covered.bit_count(), left.bit_count()
        scores = [
            (appeal * (bad - (left & bits).bit_count()) * ((covered & bits).bit_count() / good) ** 2)
            for _, bits, appeal in conditions
        ]
        used.append(conditions[scores.index(max(scores))])
        assert max(scores) > 0, "two states look alike"
        covered, left = covered & used[-1][1], left & used[-1][1]
    for condition in used[::-1]:
        if not _meet(wrong, [other for other in used if other is not condition]):
            used.remove(condition)
    return tuple(text for text, _, _ in used), _meet(wanted, used)


def _meet(bits: int, conditions: list[Condition]) -> int:
    for _, holds, _ in conditions:
        bits &= holds
    return bits
