"""Minimal cut sets from T-invariants (Bobbio, Franceschinis, Gaeta and Portinale, section 3).

Without its inhibitor arcs and self-loops, and with a sink after the top event, the net returns to the
empty marking exactly when the failures that fired make up a cut set.
"""

from __future__ import annotations

import math
from itertools import combinations

from ftsim.model.elements import BasicEvent, Vote
from ftsim.model.tree import Tree
from ftsim.support import progress
from ftsim.support.errors import LimitError, UnsupportedError

MOST_INVARIANTS = 20_000

Row = tuple[dict[str, int], frozenset[str]]  # a sum of transitions: its effect on each place, and its sources


def _transitions(tree: Tree) -> list[Row]:
    rows: list[Row] = [({tree.top: -1}, frozenset())]
    for name, element in tree.elements.items():
        if isinstance(element, BasicEvent):
            rows += [({name: 1}, frozenset([name] * (not element.is_constant)))] * (
                not element.is_constant or element.probability > 0
            )
        elif not isinstance(element, Vote):
            raise UnsupportedError(
                f"T-invariants need and, or and vot gates, and '{name}' is none", element.place
            )
        elif math.comb(len(element.inputs), element.threshold) > MOST_INVARIANTS:
            raise _too_many()
        else:
            rows += [
                ({name: 1} | dict.fromkeys(inputs, -1), frozenset())
                for inputs in combinations(element.inputs, element.threshold)
            ]
    return rows


def cut_sets(tree: Tree) -> list[frozenset[str]]:
    """By Farkas's elimination, place by place from the top. Every producer makes one token, so no scaling is needed."""
    rows = _transitions(tree)
    for place in reversed(tree.elements):
        makers, takers = ([row for row in rows if sign * row[0].get(place, 0) > 0] for sign in (1, -1))
        if len(makers) * len(takers) + len(rows) > MOST_INVARIANTS:
            raise _too_many()
        rows = [row for row in rows if place not in row[0]] + [
            _cancelled(m, t, place) for m in makers for t in takers
        ]
        progress.report("finding T-invariants", len(rows))
    minimal: list[frozenset[str]] = []
    for sources in sorted({sources for _, sources in rows}, key=lambda own: (len(own), sorted(own))):
        minimal += [sources] * (not any(known <= sources for known in minimal))
    return minimal


def _cancelled(maker: Row, taker: Row, place: str) -> Row:
    times = -taker[0][place]
    effect = {p: times * maker[0].get(p, 0) + taker[0].get(p, 0) for p in {*maker[0], *taker[0]} - {place}}
    return effect, maker[1] | taker[1]


def _too_many() -> LimitError:
    return LimitError(f"the net has more than {MOST_INVARIANTS:,} T-invariants", fix="Use the engine zdd.")
