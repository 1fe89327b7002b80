"""What there is to say of a basic event, in texts that can follow "it is"."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator

from ftsim.dynamics.scenario.facts import forbidders, holders, phase_in_words, triggered_causes
from ftsim.dynamics.scenario.rig import Rig, State
from ftsim.dynamics.scenario.words import joined
from ftsim.dynamics.step.boxes import is_frozen
from ftsim.dynamics.step.stocks import has_parts, lacks_parts
from ftsim.dynamics.step.tables import BUSY, DOWN, PHASE_SHIFT, TAILS, UNSEEN, Work, linked
from ftsim.model.elements import Option
from ftsim.plan.circuit import GRT, JOB

DOWN_UNSEEN = "down unseen"


class Conditions:
    def __init__(self, rig: Rig, state: State, work: Work) -> None:
        self._rig, self._state, self._work = rig, state, work
        self._free = Counter(rig.model.resources)
        for box, repair in rig.repairs.items():
            if state[box] & BUSY:
                self._free.subtract(dict(repair.needs))

    def of(self, event: int, worker: int | None) -> Iterator[str]:
        """`worker` is its `repairer`."""
        rig, state = self._rig, self._state
        if worker is not None:
            box = self.employer(rig.name(event), worker)
            yield f"under repair by {box}" if box else "under repair"
        if not state[event] & DOWN:
            yield from self._while_up(event, worker)
            return
        if held_by := holders(rig, state, event):
            yield f"held down by {joined(held_by, 2)}"
        if worker is None and state[event] & UNSEEN:
            yield DOWN_UNSEEN
        elif worker is None and not held_by and (awaited := self._awaited(event)):
            yield f"waiting for {awaited}"

    def employer(self, name: str, worker: int) -> str:
        """The box or the option that repairs an event. A local repair does not remember which of several started it."""
        rig = self._rig
        if rig.name(worker) != name:
            return rig.name(worker)
        options = rig.tree.all(Option) if worker in rig.repairs else []
        own = [option.name for option in options if option.scope == "local" and name in option.inputs[1:]]
        return own[0] if len(own) == 1 else ""

    def _while_up(self, event: int, worker: int | None) -> Iterator[str]:
        rig, state = self._rig, self._state
        if phase := state[event] >> PHASE_SHIFT:
            yield phase_in_words(rig, event, phase)
        if worker is None and is_frozen(rig.rules, state, event):
            yield "frozen"
        is_due = any(not state[cause] & TAILS for cause in triggered_causes(rig, state, event))
        if is_due and (guards := forbidders(rig, state, self._work, event)):
            yield f"held back by {joined(guards, 2)}"

    def _awaited(self, event: int) -> str:
        """What the repair of an event that is seen down lacks, if it has one."""
        rig, state, rules = self._rig, self._state, self._rig.rules
        if lacks_parts(state, event) and not has_parts(rules, state, event):
            return "parts"
        if any(state[rules.nodes[job].second] & BUSY for job in linked(rules, event, JOB)):
            return "a crew"
        boxes = [*linked(rules, event, JOB), *linked(rules, event, GRT)]
        if named := [rig.name(box) for box in boxes if box not in rig.repairs]:
            return named[0]
        short = [
            [name for name, amount in rig.repairs[box].needs if amount > self._free[name]] for box in boxes
        ]
        return "" if not boxes else short[0][0] if all(short) else "a repair to start"
