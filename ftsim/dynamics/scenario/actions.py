"""How each verb opens an instant, or why it cannot."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

from ftsim.dynamics.scenario.clocks import Clocks, own_moves
from ftsim.dynamics.scenario.facts import basic_event, forbidders, holders, repairer
from ftsim.dynamics.scenario.forks import Point, next_point
from ftsim.dynamics.scenario.options import possible_starts, start_repair
from ftsim.dynamics.scenario.rig import Rig, State
from ftsim.dynamics.step.boxes import is_frozen
from ftsim.dynamics.step.causes import strike
from ftsim.dynamics.step.dynamics import start, take_move
from ftsim.dynamics.step.repairs import begin_renewals, renew
from ftsim.dynamics.step.tables import DOWN, FAIL, MEND, PHASE_SHIFT, SPARED, Work
from ftsim.model.laws import NEVER
from ftsim.plan.circuit import CAUSE, GRT
from ftsim.support.errors import ModelError, Place, listed
from ftsim.support.graphs import reachable


class Opening(NamedTuple):
    story: str
    point: Point
    is_natural: bool = True  # the model could have done this by itself
    failed: str = ""  # the basic event that the story says goes down
    restored: str = ""


def begin(rig: Rig, state: State, work: Work) -> Opening:
    start(rig.rules, state, work)
    for cause in quiet_coins(rig):
        strike(rig.rules, state, work, cause, SPARED)
    return Opening("", next_point(rig, state, work))


def quiet_coins(rig: Rig) -> list[int]:
    """Those of prob= events that are likelier up, and for which a later failure is the same as one at time 0."""
    rows = ((cause, rig.rules.nodes[cause]) for cause in rig.rows(CAUSE))
    return [cause for cause, row in rows if row.first < 0 and row.rate <= 0.5 and not row.acts_on]


def fail(rig: Rig, state: State, work: Work, name: str) -> Opening:
    name, event = _basic_event(rig, name)
    if state[event] & DOWN:
        raise ModelError(f"'{name}' is down already", _place(rig, name))
    if guards := forbidders(rig, state, work, event):
        raise ModelError(f"'{name}' cannot go down now: '{guards[0]}' forbids it", _place(rig, guards[0]))
    is_natural = _can_fail(rig, state, work, event)
    for own in (event, *rig.copies.get(event, ())):
        take_move(rig.rules, state, work, own, FAIL)
    return Opening(f"{name} goes down.", next_point(rig, state, work), is_natural, failed=rig.name(event))


def _can_fail(rig: Rig, state: State, work: Work, event: int) -> bool:
    """By itself, while all else stays as it is."""
    own, trial = basic_event(rig, event), list(state)
    if own.is_discrete:
        return bool(own.pfail) and not is_frozen(rig.rules, state, event)

    def targets(phase: int) -> list[int]:
        trial[event] = phase << PHASE_SHIFT
        return [] if phase == FAIL else [target for _, target, _ in own_moves(rig, trial, work, event)]

    return own.lifetime != NEVER and FAIL in reachable([state[event] >> PHASE_SHIFT], targets)


def restore(rig: Rig, state: State, work: Work, name: str) -> Opening:
    name, event = _basic_event(rig, name)
    if not state[event] & DOWN and state[rig.events[name]] & DOWN:
        common = listed(own for own in rig.tree.elements[name].inputs if state[rig.events[own]] & DOWN)
        raise ModelError(f"'{name}' is down through {common}", _place(rig, name), "Restore that instead.")
    held_by, worker = holders(rig, state, event), repairer(rig, state, event)
    for copy in rig.copies.get(event, ()):
        renew(rig.rules, state, work, copy)
    if worker is None or (held_by and rig.rules.nodes[worker].kind != GRT):
        renew(rig.rules, state, work, event)
        begin_renewals(rig.rules, state, work)
        story, is_natural = f"{name} is made new.", False
    else:
        take_move(rig.rules, state, work, worker, MEND)
        story, is_natural = _repaired(rig, name, worker), True
    point = next_point(rig, state, work)
    if held_by and (still := holders(rig, state, event)):
        cause = f"'{name}' cannot come up now: '{still[0]}' holds it down"
        trigger = rig.tree.elements[still[0]].inputs[0]
        raise ModelError(cause, _place(rig, still[0]), f"It does so while '{trigger}' is down.")
    return Opening(story, point, is_natural, restored=rig.name(event))


def _repaired(rig: Rig, name: str, worker: int) -> str:
    is_global = rig.rules.nodes[worker].kind == GRT and rig.name(worker) != name
    return (
        f"The global repair of {rig.name(worker)} ends, and restores {name}."
        if is_global
        else f"{name} is repaired."
    )


def advance(rig: Rig, state: State, work: Work, name: str) -> Opening:
    clocks = Clocks(rig, state, work).running()
    clock = clocks.get(rig.model.exact(name))
    if clock is None:
        fix = f"You can advance {listed(clocks)}." if clocks else ""
        raise ModelError(f"'{name}' has nothing to advance now", _place(rig, name), fix)
    return Opening(clock.story, clock.ring())


def start_option(rig: Rig, state: State, work: Work, name: str) -> Opening:
    starts, name = possible_starts(rig, state), rig.model.exact(name)
    if name not in starts:
        fix = f"You can start {listed(starts)}." if starts else "No repair option can start."
        raise ModelError(f"the repair '{name}' cannot start now", _place(rig, name), fix)
    start_repair(rig, state, work, starts[name])
    return Opening(f"The repair of {name} starts.", next_point(rig, state, work))


def _basic_event(rig: Rig, name: str) -> tuple[str, int]:
    """Its exact name and its row. A member of a common-cause group has the row of its own event."""
    name = name if name in rig.events else rig.model.event(name)
    if (own := rig.own_events.get(name, name)) not in rig.basic:
        raise ModelError(
            f"'{name}' is a gate, and follows its inputs", _place(rig, name), "Name a basic event."
        )
    return name, rig.basic[own]


def _place(rig: Rig, name: str) -> Place:
    return rig.tree.elements[name].place if name in rig.tree.elements else Place(rig.model.source)


VERBS: dict[str, Callable[[Rig, State, Work, str], Opening]] = {
    "fail": fail,
    "restore": restore,
    "advance": advance,
    "start": start_option,
}
