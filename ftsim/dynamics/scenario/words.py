"""Names within sentences."""

from __future__ import annotations

from collections.abc import Sequence


def joined(names: Sequence[str], most: int = 5) -> str:
    """As in "A, B and C", cut short when there are many."""
    shown = [*names[: most - 1], f"{len(names) - most + 1:,} more"] if len(names) > most else names
    return f"{', '.join(shown[:-1])} and {shown[-1]}" if len(shown) > 1 else shown[0]


def sentence(names: Sequence[str], singular: str, plural: str) -> str:
    """Empty if there are no names."""
    return f"{joined(names)} {plural if names[1:] else singular}." if names else ""
