"""The rules for the costs of events. Whatever makes an event pay marks a place, and one transition collects."""

from __future__ import annotations

from collections.abc import Sequence

from ftsim.dynamics.net.net import Mark, Stage, Term
from ftsim.dynamics.net.rules.builder import Builder
from ftsim.model.elements import BasicEvent


def debt(net: Builder, name: str, terms: Sequence[Term] | None = None) -> list[Mark]:
    """The token by which an event pays once, if its cost counts."""
    return [net.own("owes", name, terms, fleeting=True)] if net.source.standing[name].pays else []


def collection(net: Builder, event: BasicEvent) -> None:
    name, standing = event.name, net.source.standing[event.name]
    owes = debt(net, name)
    net.add(f"{name}_pay", Stage.RESTORE, takes=owes, cost=event.cost)
    if event.repair and not standing.is_covered:
        billed = net.own("billed", name)
        net.add(f"{name}_bill", Stage.BOXES, [net.seen(name), ~billed], gives=[billed, *owes])
        net.clear(Stage.TIDY, billed, ~net.down(name))
