"""Says what an agreement rests on."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from itertools import combinations
from typing import NamedTuple

from ftsim.validation.crosschecking.judging import Finding

_STEP, _NET, _PROCESSES = "the step function", "the Petri net", "the SimPy processes"
_READINGS = {
    **dict.fromkeys(("auto", "bdd", "ctmc", "compose", "compiled", "unbiased", "strategy"), _STEP),
    **dict.fromkeys(("swn", "storm", "modules"), _NET),
    "simpy": _PROCESSES,
}


class Evidence(NamedTuple):
    engines: tuple[str, ...]  # that agree
    resolution: float  # a fault that moves one reading's answer by more than this share would have shown

    @property
    def is_agreement(self) -> bool:
        return len(_engines(self.engines)) > 1

    @property
    def readings(self) -> dict[str, list[str]]:
        found: dict[str, list[str]] = {}
        for name in self.engines:
            found.setdefault(_READINGS[name], []).append(name)
        return found

    def sentence(self, subject: str) -> str:
        if not self.is_agreement:
            return f"{subject} is not confirmed."
        *others, last = (f"{reading} ({', '.join(names)})" for reading, names in self.readings.items())
        closely = (
            f"{100 * self.resolution:.2g}%" if 1e-3 <= self.resolution < 0.99 else f"{self.resolution:.2g}"
        )
        if others:
            return f"{subject} is confirmed by {', '.join(others)} and {last}, to a relative {closely}."
        return (
            f"{subject} is confirmed to a relative {closely} by one reading only, {last}. "
            "That checks the methods, and not the model's meaning."
        )


def _engines(names: Iterable[str]) -> set[str]:
    """On a static tree, bdd is the very method that auto uses."""
    return {{"bdd": "auto", "unbiased": "compiled"}.get(name, name) for name in names}


def evidence_of(agreeing: Mapping[str, Finding]) -> Evidence:
    """By the closest pair from two readings, or failing that from one."""

    def rank(pair: tuple[str, str]) -> tuple[bool, float]:
        one, other = (agreeing[name] for name in pair)
        shared = min(one.relative_error, other.relative_error)
        return _READINGS[pair[0]] == _READINGS[pair[1]], one.width + other.width - shared

    pairs = (pair for pair in combinations(agreeing, 2) if len(_engines(pair)) > 1)
    return Evidence(tuple(agreeing), min(map(rank, pairs), default=(True, 0.0))[1])
