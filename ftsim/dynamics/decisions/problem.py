"""A model's repair options as a decision problem: its repairs, its slots of state, and their symmetry."""

from __future__ import annotations

from typing import NamedTuple

from ftsim.model.elements import BasicEvent, Needs, Option, Stock
from ftsim.model.laws import Erlang, rate_of
from ftsim.model.model import Model
from ftsim.plan import circuit as kinds
from ftsim.plan.circuit import Box, Circuit, Life
from ftsim.plan.lowering import lower
from ftsim.plan.sorting import nested
from ftsim.plan.symmetry import Family, find_families
from ftsim.support.errors import UnsupportedError

# The kinds of slot, and the values of an event's. Phase k + 1 of a lifetime has the value k + 1.
EVENT, REPAIR, HOLD, GATE, HIDDEN = "event", "repair", "hold", "gate", "hidden"
UP, DOWN = 0, 1
_SLOT_ORDER = (EVENT, REPAIR, HOLD, GATE, HIDDEN)

Situation = tuple[int, ...]  # a value for each slot


class Repair(NamedTuple):
    """One event's local repair, by whichever option, or one global option."""

    name: str
    is_global: bool
    events: tuple[str, ...]
    speed: float  # a chance for each step, or a rate
    needs: Needs
    offers: tuple[tuple[float, str], ...]  # (cost, trigger) of each option, cheapest first


class Slot(NamedTuple):
    kind: str
    name: str
    spare: str = ""  # that a gate holds

    @property
    def element(self) -> str:
        """The name of a hidden slot ends in a number, which tells apart those of one element."""
        return self.name.rpartition("#")[0] if self.kind == HIDDEN else self.name


def repairs_of(model: Model) -> list[Repair]:
    """In the order of the model's text."""
    found: dict[str, Repair] = {}
    for option in sorted(model.tree.all(Option), key=lambda option: option.place):
        offer = (float(option.cost), option.trigger)
        if option.scope == "global":
            speed = option.prepair or option.rate or 0
            found[option.name] = Repair(
                option.name,
                is_global=True,
                events=option.targets,
                speed=speed,
                needs=option.needs,
                offers=(offer,),
            )
            continue
        for name in option.targets:
            event = model.tree.elements[name]
            assert isinstance(event, BasicEvent)
            speed = event.prepair or rate_of(event.repair or Erlang(0))
            earlier = found[name].offers if name in found else ()
            offers = tuple(sorted({offer, *earlier}))
            found[name] = Repair(
                name, is_global=False, events=(name,), speed=speed, needs=event.needs, offers=offers
            )
    return list(found.values())


class Problem:
    """In the circuit each repair is a box whose trigger never fails, so that only a strategy starts it."""

    def __init__(self, model: Model, lumped: bool) -> None:
        model.require_choices()
        for stock in model.tree.all(Stock):
            raise UnsupportedError(f"a strategy cannot yet draw on the stock '{stock.name}'", stock.place)
        self.model, self.lumped = model, lumped
        self.repairs, self.penalties = repairs_of(model), model.tree.penalties(model.top)
        self.circuit = lower(model.tree)
        never = self.circuit.add(kinds.EVENT, "", (), Life(latch=True))
        self.boxes = [self._add_box(repair, never) for repair in self.repairs]
        self.watched = self._watched_nodes()
        cone = self.circuit.cone(*self.watched)

        slots = self._slots_by_node(cone - {never})
        self.nodes = sorted(slots, key=lambda node: (_SLOT_ORDER.index(slots[node].kind), node))
        self.slots = [slots[node] for node in self.nodes]
        self.position = {slot: at for at, slot in enumerate(self.slots)}
        self.repair_slots = [self.position[Slot(REPAIR, repair.name)] for repair in self.repairs]

        self.node_families = self._find_symmetry(cone) if lumped else []
        slot_of = {node: at for at, node in enumerate(self.nodes)}
        self.families = [_in_slots(family, slot_of) for family in self.node_families]

    def _add_box(self, repair: Repair, trigger: int) -> int:
        circuit = self.circuit
        box = circuit.add(
            kinds.GRT, repair.name, [trigger], Box(Erlang(repair.speed), repair.is_global, None, False)
        )
        for name in repair.events:
            circuit[circuit.named[name]].ties.append(box)
        return box

    def _watched_nodes(self) -> list[int]:
        """Those that costs and decisions depend on."""
        names = [name for name, _ in self.penalties]
        names += [trigger for repair in self.repairs for _, trigger in repair.offers]
        names += [event for repair in self.repairs for event in repair.events]
        return list(dict.fromkeys(self.circuit.named[name] for name in names))

    def _slots_by_node(self, nodes: set[int]) -> dict[int, Slot]:
        circuit = self.circuit
        slots = {}
        for name, node in circuit.named.items():
            is_basic = isinstance(self.model.tree.elements[name], BasicEvent)
            slots[node] = Slot(EVENT if is_basic else GATE, name)
        for repair, box in zip(self.repairs, self.boxes, strict=True):
            slots[box] = Slot(REPAIR, repair.name)
        for node in nodes:
            found = circuit[node]
            if found.kind == kinds.SLOT:
                slots[node] = Slot(HOLD, found.name, spare=circuit[found.inputs[0]].name)
            elif node not in slots and _has_memory(circuit, node):
                slots[node] = Slot(HIDDEN, f"{found.name}#{node}")
        return {node: slot for node, slot in slots.items() if node in nodes}

    def status(self, name: str) -> int:
        """The slot that says whether an event is down."""
        return self.position.get(Slot(EVENT, name), self.position.get(Slot(GATE, name), -1))

    def _find_symmetry(self, cone: set[int]) -> list[Family]:
        """Only nested families are kept, so that sorting gives each class of states one form."""
        marked, elements = Circuit(), self.model.tree.elements
        marked.nodes, marked.named = list(self.circuit.nodes), self.circuit.named
        marks: dict[int, object] = {}
        for repair, box in zip(self.repairs, self.boxes, strict=True):
            marks[box] = repair.is_global, repair.speed, repair.needs
            for cost, trigger in repair.offers:
                marks[marked.add(kinds.AFTER, "", [box, marked.named[trigger]])] = "offer", cost
        for name, cost in self.penalties:
            marks[marked.add(kinds.NOT, "", [marked.named[name]])] = "penalty", cost
        for name, node in marked.named.items():
            if isinstance(event := elements[name], BasicEvent) and node in cone:
                marks[node] = marked[node].detail, event.pfail, event.prepair
        families = find_families(marked, sorted(cone | set(marks)), marks)
        return nested([_within(family, cone) for family in families])


def _within(family: Family, nodes: set[int]) -> Family:
    return [[node for node in block if node in nodes] for block in family]


def _has_memory(circuit: Circuit, node: int) -> bool:
    return circuit[node].kind not in (*kinds.STATIC, kinds.SPARE, kinds.TOKEN, kinds.STRESS, kinds.GUARD)


def _in_slots(family: Family, slot_of: dict[int, int]) -> Family:
    """Within a block, in the order of the kinds of slot: gates follow from the rest, and so sort last."""
    first = family[0]
    places = [place for place, node in enumerate(first) if node in slot_of]
    places.sort(key=lambda place: slot_of[first[place]])
    return [[slot_of[block[place]] for place in places] for block in family]
