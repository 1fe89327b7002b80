"""A common-cause group that divides an exponential probability, where one of the model language divides the rate."""

from __future__ import annotations

import math
from collections.abc import Iterator
from itertools import combinations

from ftsim.exporters.ft_functions import filled
from ftsim.exporters.ft_rewriting import Rewriting, statement
from ftsim.formats.expressions import Expression
from ftsim.formats.reference import Reference
from ftsim.formats.syntax import EVENT, Statement
from ftsim.model.common_events import event_name


def as_events(
    group: Statement, members: list[Statement], rate: Expression, rewriting: Rewriting
) -> Iterator[Statement]:
    """Beside lambda=, prob= is the chance that an event can fail at all, and so multiplies its probability."""
    causes: dict[str, list[Reference]] = {own.head.name: [] for own in members}
    for size, share in _shares(group).items():
        for names in combinations(causes, size):
            event = rewriting.model.tree.elements.get(event_name(names))
            if event is None:  # its share is 0
                rewriting.fixed += share.names
            else:
                head = Reference(event.name, event.place)
                law = statement(head, EVENT, **{"lambda": rate, "prob": share})
                yield law._replace(label=event.label, note=event.note)
                for name in names:
                    causes[name].append(head)
    for own in members:
        yield own._replace(keyword="or", inputs=tuple(causes[own.head.name]), attributes=())


def _shares(group: Statement) -> dict[int, Expression]:
    """By the size of a set. These are the shares of `model/common_cause.py`, as formulas of the factors."""
    model, entries = (own.value for own in group.attributes)
    assert isinstance(model, Expression) and model.word and isinstance(entries, tuple)
    factors, count = {entry.source: entry.value for entry in entries if entry.value}, len(group.inputs)
    named = {f"f{level}": factor for level, factor in factors.items()}
    sizes = (1, count) if model.word == "beta" else range(1, max(factors) + 1)
    return {
        size: filled(_share(model.word, max(factors), count, size), model.place, **named) for size in sizes
    }


def _share(model: str, last: int, count: int, size: int) -> str:
    if model == "beta":
        return f"1-f{count}" if size == 1 else f"f{count}"
    if model == "phi":
        return f"f{size}"
    sets = math.comb(count - 1, size - 1)
    if model == "mgl":
        terms = [*(f"f{level}" for level in range(2, size + 1)), *[f"(1-f{size + 1})"] * (size < last)]
        whole = "*".join(terms)
    else:
        whole = f"{size}*f{size}/({'+'.join(f'{level}*f{level}' for level in range(1, last + 1))})"
    return whole if sets == 1 else f"{whole}/{sets}"
