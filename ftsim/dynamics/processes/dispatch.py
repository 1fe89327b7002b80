"""Who gets a crew or a spare part next."""

from __future__ import annotations

from collections.abc import Iterable

from ftsim.dynamics.processes.boxes import GlobalRepair, Plant, SingleRepair

Boxes = list[GlobalRepair | SingleRepair]


def dispatch(system: Plant, called: Boxes, seen: Iterable[str]) -> list[str]:
    """Each box with a free crew has one lot, and so has each event that takes its parts without a crew.

    `seen` are the events that are known to be down. Returns those that took parts without a crew.
    """
    crewed, supplied = [box for box in called if isinstance(box, SingleRepair)], list[str]()
    while True:
        ready = [(box, jobs) for box in crewed if (jobs := box.next_jobs())]
        claimants = _claimants(system, called, seen) if system.tree.stocked else []
        if not (ready or claimants):
            return supplied
        lot = system.dice.random.randrange(len(ready) + len(claimants))
        if lot < len(ready):
            chosen, jobs = ready[lot]
            chosen.send_crew(system.dice.random.choice(jobs))
        else:
            supplied.append(claimants[lot - len(ready)])
            system.stores.take_parts(supplied[-1])
        if system.tree.stocked:  # a global repair may now have all its parts
            for box in called:
                box.review()


def _claimants(system: Plant, called: Boxes, seen: Iterable[str]) -> list[str]:
    names = {name for name in seen if system.components[name].repair and not system.is_held_down(name)}
    names.update(name for box in called if isinstance(box, GlobalRepair) for name in box.calls_for_parts())
    stores = system.stores
    return system.wiring.in_order(
        name for name in names if stores.lacks_parts(name) and stores.has_parts(name)
    )
