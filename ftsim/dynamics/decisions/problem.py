"""A model's repair options as a decision problem: its repairs, its slots of state, and their symmetry."""

from __future__ import annotations

from functools import cached_property, partial
from typing import NamedTuple

from ftsim.model.elements import BasicEvent, Element, Needs, Option, Stock, Vote
from ftsim.model.laws import Erlang, rate_of
from ftsim.model.model import Model
from ftsim.model.tree import Tree
from ftsim.plan import circuit as kinds
from ftsim.plan.circuit import Box, Circuit, Life
from ftsim.plan.lowering import lower
from ftsim.plan.sorting import nested
from ftsim.plan.symmetry import Family, find_families
from ftsim.support.graphs import reachable

# The kinds of slot, and the values of an event's. Phase k + 1 of a lifetime has the value k + 1.
EVENT, REPAIR, HOLD, GATE, HIDDEN = "event", "repair", "hold", "gate", "hidden"
UP, DOWN = 0, 1
SHELF, ORDERS, KIT = "shelf", "orders", "kit"  # the last: an event that is down has got its spare parts
_SLOT_ORDER = (EVENT, REPAIR, HOLD, GATE, SHELF, ORDERS, KIT, HIDDEN)

Situation = tuple[int, ...]  # a value for each slot


class Ground(NamedTuple):
    """One reason for which a repair may start, with its price."""

    cost: float
    event: str
    worn_from: int  # the event must be up, and in this phase or a later one; if 0, it must be down
    trigger: str | None  # must be down too. None if the event itself sees to that


class Repair(NamedTuple):
    """One event's local repair, by whichever option, or one global option."""

    name: str
    is_global: bool
    events: tuple[str, ...]
    speed: float  # a chance for each step, or a rate
    needs: Needs
    offers: tuple[tuple[float, str], ...]  # (cost, trigger) of each option, cheapest first
    grounds: tuple[Ground, ...]

    @property
    def worn_from(self) -> dict[str, int]:
        """For the events on which it may start while they are up: the phase from which it may."""
        return {ground.event: ground.worn_from for ground in self.grounds if ground.worn_from}


class Slot(NamedTuple):
    kind: str
    name: str
    spare: str = ""  # that a gate holds, or the stage of some orders

    @property
    def element(self) -> str:
        """The name of a hidden slot ends in a number, which tells apart those of one element."""
        return self.name.rpartition("#")[0] if self.kind == HIDDEN else self.name


def repairs_of(tree: Tree) -> list[Repair]:
    """In the order of the model's text."""
    options: dict[str, list[Option]] = {}
    for option in sorted(tree.all(Option), key=lambda option: option.place):
        for name in [option.name] if option.scope == "global" else option.targets:
            options.setdefault(name, []).append(option)
    triggers = {option.trigger for option in tree.all(Option)}
    enough = {trigger: reachable([trigger], partial(_inputs_of_an_or, tree)) for trigger in triggers}
    return [_repair(tree, name, own, enough) for name, own in options.items()]


def _inputs_of_an_or(tree: Tree, name: str) -> tuple[str, ...]:
    gate = tree.elements[name]
    return gate.inputs if isinstance(gate, Vote) and gate.threshold == 1 else ()


def _repair(tree: Tree, name: str, options: list[Option], enough: dict[str, set[str]]) -> Repair:
    """`enough` gives, for a trigger, the events that each bring it down."""
    owner = tree.elements[name]
    if isinstance(owner, Option):
        events, speed = owner.targets, owner.prepair or owner.rate or 0
    else:
        assert isinstance(owner, BasicEvent)
        events, speed = (name,), owner.prepair or rate_of(owner.repair or Erlang(0))
    grounds = (
        Ground(float(option.cost), event, phase, None if event in enough[option.trigger] else option.trigger)
        for option in options
        for event in events
        for phase in _starting_phases(option, tree.elements[event])
    )
    offers = tuple(sorted({(float(option.cost), option.trigger) for option in options}))
    is_global = isinstance(owner, Option)
    return Repair(name, is_global, events, speed, owner.needs, offers, tuple(dict.fromkeys(grounds)))


def _starting_phases(option: Option, event: Element) -> list[int]:
    """The values of `Ground.worn_from`."""
    assert isinstance(event, BasicEvent)
    phases = [] if option.preventive == "only" else [0]
    if option.preventive != "false" and event.preventable_from:
        phases.append(event.preventable_from)
    return phases


class Problem:
    """In the circuit each repair is a box whose trigger never fails, so that only a strategy starts it."""

    def __init__(self, model: Model, lumped: bool) -> None:
        model.require_choices()
        self.model, self.lumped = model, lumped
        self.repairs, self.penalties = repairs_of(model.tree), model.tree.penalties(model.top)
        self.stocks = model.tree.all(Stock)
        self.circuit = lower(model.tree, payers=[stock.name for stock in self.stocks])
        disarmable = self._hide_disarming()
        never = self.circuit.add(kinds.EVENT, "", (), Life(latch=True))
        self.boxes = [self._add_box(repair, never) for repair in self.repairs]
        self.watched = self._watched_nodes()
        cone = self.circuit.cone(*self.watched)

        pairs = list(self._slots_by_node(cone - {never}).items())
        pairs += [(self.circuit.named[name], Slot(KIT, name)) for name in model.tree.stocked]
        # Release 1.0 had no slots for the disarmable, and so they come last.
        pairs.sort(key=lambda pair: (_SLOT_ORDER.index(pair[1].kind), pair[0] in disarmable, pair[0]))
        self.nodes, self.slots = [node for node, _ in pairs], [slot for _, slot in pairs]
        self.position = {slot: at for at, slot in enumerate(self.slots)}
        self.repair_slots = [self.position[Slot(REPAIR, repair.name)] for repair in self.repairs]

        self.node_families = self._find_symmetry(cone) if lumped else []
        slots_of: dict[int, list[int]] = {}
        for at, node in enumerate(self.nodes):
            slots_of.setdefault(node, []).append(at)
        self.families = [_in_slots(family, slots_of) for family in self.node_families]

    def _hide_disarming(self) -> set[int]:
        """A por gate's slot says only whether it is down, so one that can be disarmed gets a hidden one too."""
        circuit, found = self.circuit, set()
        for name, node in circuit.named.items():
            if circuit[node].kind == kinds.BEFORE and circuit[node].detail.forever:
                circuit.named[name] = circuit.add(kinds.VOTE, name, [node], 1)
                found.add(node)
        return found

    def _add_box(self, repair: Repair, trigger: int) -> int:
        circuit, freezes = self.circuit, repair.is_global or bool(repair.worn_from)
        box = circuit.add(kinds.GRT, repair.name, [trigger], Box(Erlang(repair.speed), freezes, None, False))
        for name in repair.events:
            circuit[circuit.named[name]].ties.append(box)
        stocks = (stock for name in repair.events for stock in circuit.tied(circuit.named[name], kinds.STOCK))
        circuit[box].ties += dict.fromkeys(stocks)
        return box

    def _watched_nodes(self) -> list[int]:
        """Those that costs and decisions depend on."""
        names = [name for name, _ in self.penalties]
        names += [trigger for repair in self.repairs for _, trigger in repair.offers]
        names += [event for repair in self.repairs for event in repair.events]
        named = (self.circuit.named[name] for name in names)
        return list(dict.fromkeys([*named, *self.circuit.named_stocks.values()]))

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
            elif found.kind == kinds.STOCK:
                slots[node] = Slot(SHELF, found.name)
                for stage, delivery in enumerate(circuit.tied(node, kinds.DELIVERY), start=1):
                    slots[delivery] = Slot(ORDERS, found.name, str(stage))
            elif node not in slots and _has_memory(circuit, node):
                slots[node] = Slot(HIDDEN, f"{found.name}#{node}")
        return {node: slot for node, slot in slots.items() if node in nodes}

    @cached_property
    def rivals(self) -> list[list[int]]:
        """For each repair, those that share an event with it, itself included."""
        menders: dict[str, list[int]] = {}
        for number, repair in enumerate(self.repairs):
            for name in repair.events:
                menders.setdefault(name, []).append(number)
        return [sorted({own for name in repair.events for own in menders[name]}) for repair in self.repairs]

    @property
    def visible_slots(self) -> list[int]:
        return [at for at, slot in enumerate(self.slots) if slot.kind != HIDDEN]

    def slots_of(self, kind: str) -> list[int]:
        return [at for at, slot in enumerate(self.slots) if slot.kind == kind]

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
            for cost, event, worn_from, trigger in repair.grounds:
                ends = [marked.named[name] for name in (event, trigger) if name]
                marks[marked.add(kinds.AFTER, "", [box, *ends])] = "ground", cost, worn_from
        for name, cost in self.penalties:
            marks[marked.add(kinds.NOT, "", [marked.named[name]])] = "penalty", cost
        for name, node in marked.named.items():
            if isinstance(own := elements[name], BasicEvent) and node in cone:
                marks[node] = marked[node].detail, own.pfail, own.prepair
        families = find_families(marked, sorted(cone | set(marks)), marks)
        return nested([_within(family, cone) for family in families])


def _within(family: Family, nodes: set[int]) -> Family:
    return [[node for node in block if node in nodes] for block in family]


def _has_memory(circuit: Circuit, node: int) -> bool:
    return circuit[node].kind not in (*kinds.STATIC, kinds.SPARE, kinds.TOKEN, kinds.STRESS, kinds.GUARD)


def _in_slots(family: Family, slots_of: dict[int, list[int]]) -> Family:
    """Within a block, in the order of the kinds of slot: gates follow from the rest, and so sort last."""
    blocks = [[slot for node in block for slot in slots_of.get(node, ())] for block in family]
    places = sorted(range(len(blocks[0])), key=blocks[0].__getitem__)
    return [[block[place] for place in places] for block in blocks]
