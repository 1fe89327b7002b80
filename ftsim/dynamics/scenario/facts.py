"""What the step function's state says of one event: what holds it, and who works on it."""

from __future__ import annotations

from collections.abc import Sequence

from ftsim.dynamics.scenario.rig import Rig, State
from ftsim.dynamics.step.causes import has_coin, is_held_down
from ftsim.dynamics.step.gates import fail, forbids
from ftsim.dynamics.step.stocks import lacks_parts
from ftsim.dynamics.step.tables import BUSY, DOWN, HEADS, PHASE_SHIFT, Work, linked
from ftsim.model.elements import BasicEvent
from ftsim.model.laws import as_phase_type
from ftsim.plan.circuit import CAUSE, GRT, GUARD, JOB

IN_PHASE = "in phase"


def triggered_causes(rig: Rig, state: State, event: int) -> list[int]:
    triggers = ((cause, rig.rules.nodes[cause].first) for cause in linked(rig.rules, event, CAUSE))
    return [cause for cause, trigger in triggers if trigger >= 0 and state[trigger] & DOWN]


def holders(rig: Rig, state: State, event: int) -> list[str]:
    """The dependencies that hold it down."""
    causes = triggered_causes(rig, state, event) if state[event] & DOWN else []
    return [rig.name(cause) for cause in causes if state[cause] & HEADS or not has_coin(rig.rules, cause)]


def forbidders(rig: Rig, state: Sequence[int], work: Work, event: int) -> list[str]:
    """The restrictions under which it cannot go down now."""
    rules, trial = rig.rules, list(state)
    fail(rules, trial, work, event)
    guards = linked(rules, event, GUARD)
    return [rig.name(guard) for guard in guards if forbids(rules, trial, work, guard, work.saved[guard])]


def repairer(rig: Rig, state: State, event: int) -> int | None:
    """The job or the box whose repair of it is under way, or the event itself."""
    for job in linked(rig.rules, event, JOB):
        if state[job] & BUSY:
            return job
    for box in linked(rig.rules, event, GRT):
        if state[box] & BUSY and _is_work_for(rig, state, event, box):
            return box
    return event if _repairs_itself(rig, state, event) else None


def _is_work_for(rig: Rig, state: State, event: int, box: int) -> bool:
    if state[event] & DOWN:
        return not lacks_parts(state, event)
    worn_from = rig.repairs[box].worn_from.get(rig.name(event), 0) if box in rig.repairs else 0
    return 0 < worn_from <= state[event] >> PHASE_SHIFT


def _repairs_itself(rig: Rig, state: State, event: int) -> bool:
    if state[event] != DOWN or is_held_down(rig.rules, state, event):
        return False
    own = basic_event(rig, event)
    return own.name not in rig.tree.covered and bool(own.repair or own.prepair)


def phase_in_words(rig: Rig, event: int, phase: int) -> str:
    """It can follow "it is". With both lambda= and prob=, immunity is a phase, and may be followed by a twin of the first."""
    own = basic_event(rig, event)
    law = as_phase_type(own.lifetime)
    moving = {move.source for move in law.moves} if own.may_be_immune else set(range(law.phases))
    phases = next((own for own in range(law.phases) if own not in moving), law.phases)
    return "immune" if phase == phases else f"{IN_PHASE} {phase + 1 if phase < phases else 1} of {phases}"


def basic_event(rig: Rig, event: int) -> BasicEvent:
    element = rig.tree.elements[rig.name(event)]
    assert isinstance(element, BasicEvent)
    return element
