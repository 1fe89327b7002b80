"""Version 2 of saved strategies, for those that do not list their states. It names events and repairs, and then
refers to them by their places in those two lists."""

from __future__ import annotations

import math

from ftsim.dynamics.decisions.problem import EVENT, REPAIR, Problem, Slot
from ftsim.dynamics.decisions.process import WAIT
from ftsim.engines.strategy.large.playbook import Entry, Playbook
from ftsim.support.tabular import Json

VERSION = 2


def to_json(playbook: Playbook) -> Json:
    """A decision is the events that are down, the repairs under way, and the repair to start or null."""
    problem = playbook.problem
    events, repairs = problem.slots_of(EVENT), {slot: at for at, slot in enumerate(problem.repair_slots)}
    return {
        "version": VERSION,
        "events": [problem.slots[slot].name for slot in events],
        "repairs": [repair.name for repair in problem.repairs],
        "list": [entry._asdict() for entry in playbook.entries],
        "reserve": playbook.reserve,
        "decisions": [
            [
                [slot for slot in view if slot not in repairs],
                [repairs[slot] for slot in view if slot in repairs],
                None if start == WAIT else start,
            ]
            for view, start in playbook.decisions.items()
        ],
    }


def from_json(saved: Json, problem: Problem) -> Playbook:
    """Raises one of Python's own errors if it is malformed."""
    events = dict(enumerate(problem.position[Slot(EVENT, name)] for name in saved["events"]))
    slots = dict(enumerate(problem.position[Slot(REPAIR, name)] for name in saved["repairs"]))
    repairs = {at: problem.repair_slots.index(slot) for at, slot in slots.items()}
    entries = tuple(
        Entry(
            repairs[own["repair"]],
            int(_amount(own["worn_from"])),
            _amount(own["urgency"]),
            tuple((events[event], _amount(more)) for event, more in own["more"]),
        )
        for own in saved["list"]
    )
    decisions = {
        tuple(sorted({*(events[event] for event in down), *(slots[repair] for repair in under_way)})): (
            WAIT if start is None else repairs[start]
        )
        for down, under_way, start in saved["decisions"]
    }
    return Playbook(problem, entries, _amount(saved["reserve"]), decisions)


def _amount(value: float) -> float:
    if not 0 <= value < math.inf:
        raise ValueError(value)
    return float(value)
