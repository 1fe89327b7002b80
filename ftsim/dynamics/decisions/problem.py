"""A model's repair options as a decision problem: its repairs, its slots of state, and their symmetry."""

from __future__ import annotations

from typing import NamedTuple

from ftsim.model.elements import BasicEvent, Needs, Option, Penalty
from ftsim.model.laws import Erlang, rate_of
from ftsim.model.model import Model
from ftsim.plan import circuit as kinds
from ftsim.plan.circuit import Box, Circuit, Life
from ftsim.plan.lowering import lower
from ftsim.plan.sorting import nested
from ftsim.plan.symmetry import Family, find_families

# The kinds of slot, and the values of an event's. Phase k + 1 of a lifetime has the value k + 1.
EVENT, REPAIR, HOLD, GATE, HIDDEN = "event", "repair", "hold", "gate", "hidden"
UP, DOWN = 0, 1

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
    tree, found = model.tree, dict[str, Repair]()
    for option in sorted(tree.all(Option), key=lambda option: option.place):
        offer = (float(option.cost), option.trigger)
        if option.scope == "global":
            found[option.name] = Repair(
                option.name, True, option.targets, option.prepair or option.rate or 0, option.needs, (offer,)
            )
        for name in option.targets if option.scope == "local" else ():
            event = tree.elements[name]
            assert isinstance(event, BasicEvent)
            offers = sorted({offer, *(found[name].offers if name in found else ())})
            found[name] = Repair(
                name,
                False,
                (name,),
                event.prepair or rate_of(event.repair or Erlang(0)),
                event.needs,
                tuple(offers),
            )
    return list(found.values())


def penalties_of(model: Model) -> list[tuple[str, float]]:
    stated = [(name, float(penalty.cost)) for penalty in model.tree.all(Penalty) for name in penalty.inputs]
    return stated if model.tree.all(Penalty) else [(model.top, 1.0)]


class Problem:
    """In the circuit each repair is a box whose trigger never fails, so that only a strategy starts it."""

    def __init__(self, model: Model, lumped: bool) -> None:
        model.require_choices()
        self.model, self.lumped, self.repairs, self.penalties = (
            model,
            lumped,
            repairs_of(model),
            penalties_of(model),
        )
        self.circuit = circuit = lower(model.tree)
        never = circuit.add(kinds.EVENT, "", (), Life(latch=True))
        self.boxes = [
            circuit.add(kinds.GRT, r.name, [never], Box(Erlang(r.speed), r.is_global, None, False))
            for r in self.repairs
        ]
        for repair, box in zip(self.repairs, self.boxes, strict=True):
            for name in repair.events:
                circuit[circuit.named[name]].ties.append(box)
        watched = [name for name, _ in self.penalties] + [t for r in self.repairs for _, t in r.offers]
        self.watched = list(
            dict.fromkeys(circuit.named[n] for n in watched + [e for r in self.repairs for e in r.events])
        )
        cone = circuit.cone(*self.watched)
        slots = {
            node: Slot(EVENT if isinstance(model.tree.elements[name], BasicEvent) else GATE, name)
            for name, node in circuit.named.items()
        }
        slots |= {
            box: Slot(REPAIR, repair.name) for repair, box in zip(self.repairs, self.boxes, strict=True)
        }
        slots |= {
            n: Slot(HOLD, circuit[n].name, circuit[circuit[n].inputs[0]].name)
            for n in cone
            if circuit[n].kind == kinds.SLOT
        }
        slots |= {
            n: Slot(HIDDEN, f"{circuit[n].name}#{n}")
            for n in cone
            if n not in slots and _has_memory(circuit, n) and n != never
        }
        order = (EVENT, REPAIR, HOLD, GATE, HIDDEN)
        self.nodes = sorted(
            (node for node in slots if node in cone), key=lambda node: (order.index(slots[node].kind), node)
        )
        self.slots = [slots[node] for node in self.nodes]
        self.position = {slot: at for at, slot in enumerate(self.slots)}
        self.node_families = self._find_symmetry(cone) if lumped else []
        at = {node: position for position, node in enumerate(self.nodes)}
        self.families = [_in_slots(family, at) for family in self.node_families]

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
        return nested([[[node for node in block if node in cone] for block in family] for family in families])


def _has_memory(circuit: Circuit, node: int) -> bool:
    return circuit[node].kind not in (*kinds.STATIC, kinds.SPARE, kinds.TOKEN, kinds.STRESS, kinds.GUARD)


def _in_slots(family: Family, at: dict[int, int]) -> Family:
    """Within a block, in the order of the kinds of slot: gates follow from the rest, and so sort last."""
    order = sorted(
        (place for place, node in enumerate(family[0]) if node in at), key=lambda place: at[family[0][place]]
    )
    return [[at[block[place]] for place in order] for block in family]
