"""A settled state in the model's own names."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator

from ftsim.dynamics.scenario.conditions import Conditions
from ftsim.dynamics.scenario.facts import IN_PHASE, holders, repairer
from ftsim.dynamics.scenario.rig import Rig, State
from ftsim.dynamics.scenario.words import joined
from ftsim.dynamics.step.stocks import awaits_parts
from ftsim.dynamics.step.tables import BUSY, DISARMED, DOWN, HELD, ON, PHASE_SHIFT, Work, linked
from ftsim.plan.circuit import AFTER, DELIVERY, GRT, SLOT, SRT, STOCK, SWITCH


class View:
    """`conditions` has, by element, texts that can follow "it is"."""

    def __init__(self, rig: Rig, state: State, work: Work) -> None:
        self._rig, self._state = rig, state
        self.down = [name for name, row in rig.events.items() if state[row] & DOWN]
        self.using = {rig.name(slot): rig.first_name(slot) for slot in rig.rows(SLOT) if state[slot] & HELD}
        self.shelves = {rig.name(stock): self._shelf(stock) for stock in rig.rows(STOCK)}
        workers = ((name, repairer(rig, state, event)) for name, event in rig.basic.items())
        self._workers = {name: worker for name, worker in workers if worker is not None}
        self._of_events = Conditions(rig, state, work)
        self.conditions: dict[str, list[str]] = {}
        for name, text in (
            *self._events(),
            *self._gates(),
            *self._dormant(),
            *self._boxes(),
            *self._forces(),
        ):
            if text not in self.conditions.setdefault(name, []):
                self.conditions[name].append(text)

    @property
    def repairing(self) -> list[str]:
        members = (member for member, own in self._rig.own_events.items() if own in self._workers)
        return [*self._workers, *members]

    def status(self) -> dict[str, str]:
        texts: dict[str, list[str]] = defaultdict(list)
        for gate, spare in self.using.items():
            texts[gate].append(f"using {spare}")
            texts[spare].append(f"in use by {gate}")
        for box, events in self._work_of_boxes().items():
            texts[box].append(f"repairing {joined(events, 3)}")
        for name, conditions in self.conditions.items():
            texts[name] += (
                text.removeprefix("in ") if text.startswith(IN_PHASE) else text for text in conditions
            )
        for stock, (shelf, ordered) in self.shelves.items():
            texts[stock].append(f"{shelf:,} on the shelf" + f", {ordered:,} ordered" * (ordered > 0))
        for member, own in self._rig.own_events.items():
            texts[member] += [*texts[own], *self._common_causes(member)]
        return {name: ", ".join(dict.fromkeys(own)) for name, own in texts.items() if own}

    def _shelf(self, stock: int) -> tuple[int, int]:
        """The parts on it, and those on order."""
        orders = sum(self._state[delivery] for delivery in linked(self._rig.rules, stock, DELIVERY))
        return self._state[stock] >> PHASE_SHIFT, orders >> PHASE_SHIFT

    def _work_of_boxes(self) -> dict[str, list[str]]:
        found: dict[str, list[str]] = defaultdict(list)
        for name, worker in self._workers.items():
            if box := self._of_events.employer(name, worker):
                found[box].append(name)
        return found

    def _common_causes(self, member: str) -> list[str]:
        rig = self._rig
        common = (name for name in rig.tree.elements[member].inputs if name != rig.own_events[member])
        down = [name for name in common if self._state[rig.events[name]] & DOWN]
        return [f"down through {joined(down, 2)}"] if down else []

    def _events(self) -> Iterator[tuple[str, str]]:
        rig = self._rig
        for name, event in rig.basic.items():
            yield from ((name, text) for text in self._of_events.of(event, self._workers.get(name)))
        for name, latch in rig.latches.items():
            if held_by := holders(rig, self._state, latch):
                yield name, f"held down by {joined(held_by, 2)}"

    def _gates(self) -> Iterator[tuple[str, str]]:
        rig, state = self._rig, self._state
        for gate in rig.rows(AFTER):  # and BEFORE
            row = rig.rules.nodes[gate]
            too_early = row.first if row.kind == AFTER else row.second
            if state[gate] & DISARMED:
                yield rig.name(gate), "out of order for good"
            elif not state[gate] & DOWN and (state[too_early] | state[row.first]) & DOWN:
                yield rig.name(gate), "out of order"

    def _dormant(self) -> Iterator[tuple[str, str]]:
        """Only a module whose dormancy changes something has a switch. Any other follows the gate that uses it,
        and once it is down nothing tells whether it failed in use."""
        rig, standby, down = self._rig, self._rig.tree.standby, set(self.down)
        is_on = {rig.name(switch): bool(self._state[switch] & ON) for switch in rig.rows(SWITCH)}
        user = {spare: gate for gate, spare in self.using.items()}
        user |= {root: gates[0].name for root, gates in standby.users.items() if standby.is_primary(root)}
        for name, root in standby.module.items():
            while root not in is_on and root not in down and user.get(root) in standby.module:
                root = standby.module[user[root]]
            if name not in down and not is_on.get(root, root in user or root in down):
                yield name, "dormant"

    def _boxes(self) -> Iterator[tuple[str, str]]:
        """Those that are called, and have nothing in hand."""
        rig, state, working = self._rig, self._state, self._work_of_boxes()
        for box in (*rig.rows(GRT), *rig.rows(SRT)):
            row, name = rig.rules.nodes[box], rig.name(box)
            if name in working or name in rig.basic:
                continue
            if state[box] & BUSY:
                yield name, "at work" if row.kind == GRT else "standing by"
            elif state[row.first] & DOWN and row.kind == SRT and row.rate > 0:
                yield name, "noticing"
            elif state[row.first] & DOWN and row.kind == GRT and awaits_parts(rig.rules, state, box):
                yield name, "waiting for parts"

    def _forces(self) -> Iterator[tuple[str, str]]:
        for dependency in self._rig.rate_dependencies:
            if self._state[self._rig.events[dependency.trigger]] & DOWN:
                yield dependency.name, "in force"
