"""Minimal cut sets from T-invariants (Bobbio, Franceschinis, Gaeta and Portinale, section 3).

Without its inhibitor arcs and self-loops, and with a sink after the top event, the net returns to the
empty marking exactly when the failures that fired make up a cut set.
"""

from __future__ import annotations

import math
from itertools import combinations
from typing import NamedTuple

from ftsim.model.elements import BasicEvent, Vote
from ftsim.model.tree import Tree
from ftsim.support import progress
from ftsim.support.errors import LimitError, UnsupportedError

MOST_INVARIANTS = 20_000


class Row(NamedTuple):
    """A sum of transitions."""

    effect: dict[str, int]  # on each place
    sources: frozenset[str] = frozenset()  # the events that fail in it


def _transitions(tree: Tree) -> list[Row]:
    rows = [Row({tree.top: -1})]
    for name, element in tree.elements.items():
        if isinstance(element, BasicEvent):
            if not element.is_constant:
                rows.append(Row({name: 1}, frozenset([name])))
            elif element.probability > 0:
                rows.append(Row({name: 1}))
        elif not isinstance(element, Vote):
            raise UnsupportedError(
                f"T-invariants need and, or and vot gates, and '{name}' is none", element.place
            )
        elif math.comb(len(element.inputs), element.threshold) > MOST_INVARIANTS:
            raise _too_many()
        else:
            for inputs in combinations(element.inputs, element.threshold):
                rows.append(Row({name: 1} | dict.fromkeys(inputs, -1)))
    return rows


def cut_sets(tree: Tree) -> list[frozenset[str]]:
    """By Farkas's elimination, place by place from the top. Every producer makes one token, so no scaling is needed."""
    rows = _transitions(tree)
    for place in reversed(tree.elements):
        makers = [row for row in rows if row.effect.get(place, 0) > 0]
        takers = [row for row in rows if row.effect.get(place, 0) < 0]
        if len(makers) * len(takers) + len(rows) > MOST_INVARIANTS:
            raise _too_many()
        rows = [row for row in rows if place not in row.effect]
        rows += [_cancelled(maker, taker, place) for maker in makers for taker in takers]
        progress.report("finding T-invariants", len(rows))
    minimal: list[frozenset[str]] = []
    for sources in sorted({row.sources for row in rows}, key=lambda own: (len(own), sorted(own))):
        if not any(known <= sources for known in minimal):
            minimal.append(sources)
    return minimal


def _cancelled(maker: Row, taker: Row, place: str) -> Row:
    times = -taker.effect[place]
    others = {*maker.effect, *taker.effect} - {place}
    effect = {other: times * maker.effect.get(other, 0) + taker.effect.get(other, 0) for other in others}
    return Row(effect, maker.sources | taker.sources)


def _too_many() -> LimitError:
    return LimitError(f"the net has more than {MOST_INVARIANTS:,} T-invariants", fix="Use the engine zdd.")
