"""One form for each class of symmetric assignments, given families that nest."""

from __future__ import annotations

from collections.abc import Sequence

from ftsim.plan.symmetry import Family


def nested(families: Sequence[Family]) -> list[Family]:
    """Drops the families that cut across an outer one. Inner ones come first, before and after."""
    kept: list[Family] = []
    innermost: dict[int, tuple[int, int]] = {}  # by node: the family and block that hold it so far
    for family in reversed(families):
        if len({innermost.get(node) for block in family for node in block}) == 1:
            innermost.update((node, (len(kept), at)) for at, block in enumerate(family) for node in block)
            kept.append(family)
    return kept[::-1]


def sorting(values: Sequence[int], families: Sequence[Family]) -> list[int]:
    """For each position of the sorted form, the position that its value comes from."""
    origin = list(range(len(values)))
    for family in families:
        blocks = sorted(
            ([origin[at] for at in block] for block in family),
            key=lambda block: [values[at] for at in block],
            reverse=True,
        )
        for block, sources in zip(family, blocks, strict=True):
            for at, source in zip(block, sources, strict=True):
                origin[at] = source
    return origin


def canonical(values: Sequence[int], families: Sequence[Family]) -> tuple[int, ...]:
    return tuple([values[at] for at in sorting(values, families)]) if families else tuple(values)
