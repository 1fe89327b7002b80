"""Storm's transient faults, which happen only if they take the top event down at once."""

from __future__ import annotations

from dataclasses import replace

from ftsim.formats.reference import Reference
from ftsim.formats.syntax import Draft, Statement


def with_transient_rules(draft: Draft) -> Draft:
    """A gate over each transient event may go down only with the top event, which is what `seq` asks of gates.

    Each event has a gate of its own, since a common one would join their spare modules.
    """
    taken = {statement.head.name for statement in draft.statements} if draft.transients else set()
    rules = []
    for event in draft.transients:
        if event.name != draft.tops[0].name:
            gate = Reference(_unused(f"{event.name} stays", taken), event.place)
            order = Reference(_unused(f"{event.name} is transient", taken), event.place)
            rules += [Statement(gate, "or", (event,)), Statement(order, "seq", (draft.tops[0], gate))]
    return replace(draft, statements=[*draft.statements, *rules]) if rules else draft


def _unused(name: str, taken: set[str]) -> str:
    while name in taken:
        name += "'"
    taken.add(name)
    return name
