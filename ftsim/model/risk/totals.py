"""Which sequences a total is over, and how those of several initiating events add up."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterable, Mapping

from ftsim.formats.reference import Reference
from ftsim.formats.risk import Total
from ftsim.model.risk.paths import Paths
from ftsim.model.risk.shares import Part, Shares
from ftsim.model.risk.statements import Statements
from ftsim.support.errors import ModelError, Place, suggest
from ftsim.support.graphs import cycles, reachable


def is_a_total(name: str) -> bool:
    return "+" in name or "*" in name


def total_of(name: str, known: Collection[str], place: Place) -> Total:
    """From a name such as `Leak.Melt+Trip.*`, in which a star stands for any text."""
    members = []
    for pattern in map(str.strip, name.split("+")):
        matching = re.compile(".*".join(map(re.escape, re.split(r"\*+", pattern))))
        members += [own for own in known if matching.fullmatch(own)] or [pattern]
    return Total(tuple(Reference(member, place) for member in members), place)


def sequences_in(totals: Mapping[str, Total], sequences: Collection[str]) -> dict[str, set[str]]:
    def members(name: str) -> list[str]:
        return [member.name for member in totals[name].members] if name in totals else []

    for member in (member for total in totals.values() for member in total.members):
        if member.name not in totals and member.name not in sequences:
            fix = suggest(member.name, [*sequences, *totals], "Write INITIATOR.SEQUENCE.")
            raise ModelError(f"no path ends in a sequence '{member.name}'", member.place, fix)
    for cycle in cycles(totals, members):
        raise ModelError(f"the total '{cycle[0]}' is part of itself", totals[cycle[0]].place)
    return {name: reachable([name], members) - totals.keys() for name in totals}


def parts_of(
    name: str, wanted: Iterable[tuple[Paths, list[str]]], statements: Statements, shares: Shares, place: Place
) -> list[Part]:
    """Frequencies and factors add up. Initiating events that are events may coincide, so they are joined by `or`."""
    by_tree = {paths: paths.parts(sequences) for paths, sequences in wanted}
    if not by_tree:  # no path leads there in this phase
        return [Part(name, statements.joined(name, "or", [], place))]
    if len(by_tree) == 1 or all(paths.weight for paths in by_tree):
        return [part for parts in by_tree.values() for part in parts]
    for paths in (paths for paths in by_tree if paths.is_conditional):
        cause = f"'{name}' cannot add the sequences of '{paths.name}' to others: nothing says how often that happens"
        raise ModelError(cause, place, "Give each initiating event a frequency.")
    sums = [shares.added(f"{name} of {paths.name}", parts, place) for paths, parts in by_tree.items()]
    if any(own.scale for own in sums):
        raise ModelError(
            f"'{name}' would add frequencies to probabilities",
            place,
            "Give each initiating event a frequency.",
        )
    return [Part(name, statements.joined(f"{name} by any", "or", (own.event for own in sums), place))]
