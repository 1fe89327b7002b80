"""A static fault tree for SHARPE, in which each module is an event with its probability at the time asked.

It keeps to the grammar of SHARPE's fault trees in Okamura's relpy, which has no negation.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ftsim.exporters.naming import identifier
from ftsim.exporters.request import Request, Texts, number
from ftsim.exporters.skeleton import Skeleton, entangled_names, skeleton
from ftsim.model.closed_forms import event_odds
from ftsim.model.elements import BasicEvent, Vote
from ftsim.model.laws import has_closed_form
from ftsim.model.tree import Tree
from ftsim.support.errors import ModelError, Place, UnsupportedError, listed

_LONGEST_NAME = 14  # so that names differ early, and lines stay short


def write(request: Request) -> Texts:
    times, tree = _times(request), request.model.tree.relevant(request.event)
    parts = skeleton(tree)
    chances = dict(_chances(request, tree, parts.leaves, times))
    names = _names(parts)
    lines = [f"* {request.credit}", *_legend(tree, parts, names), "", "format 8"]
    blocks = ["tree"] if len(times) == 1 else [f"tree{at + 1}" for at in range(len(times))]
    for at, (block, time) in enumerate(zip(blocks, times, strict=True)):
        lines += ["", f"* The probabilities of being down at the time {number(time)}.", f"ftree {block}"]
        # Every use of a `basic` event would be a copy of its own.
        lines += [f"repeat {names[leaf]} prob({number(chances[leaf][at])})" for leaf in parts.leaves]
        lines += [*_gates(parts, names), "end"]
    lines += ["", *(f"expr sysprob({block})" for block in blocks), "end"]
    return {"": "\n".join(lines) + "\n"}


def _times(request: Request) -> tuple[float, ...]:
    if not request.times and request.model.depends_on_time:
        cause = "sharpe holds probabilities, and those of this model depend on the time"
        raise ModelError(cause, Place(request.model.source), "Give one, for instance with -t 1000.")
    return request.times or (0.0,)


def _chances(
    request: Request, tree: Tree, leaves: list[str], times: tuple[float, ...]
) -> Iterator[tuple[str, list[float]]]:
    entangled = entangled_names(tree)
    for leaf in leaves:
        event = tree.elements[leaf]
        if (
            isinstance(event, BasicEvent)
            and leaf not in entangled
            and has_closed_form(event.lifetime, event.repair)
        ):
            with np.errstate(divide="ignore", over="ignore"):  # a law's limits are right
                down = event_odds(event, np.array(times)).down
            yield leaf, [float(chance) for chance in down]
        else:
            yield leaf, _solved(request, tree, leaf, times)


def _solved(request: Request, tree: Tree, module: str, times: tuple[float, ...]) -> list[float]:
    found = request.solver.unavailability(module, times)
    if not found.is_exact:
        open_order = found.undecided
        why = (
            f"depends on the order in which {listed(open_order)} act" if open_order else "can only be bounded"
        )
        cause = f"SHARPE needs one probability for '{module}', but that {why}"
        raise UnsupportedError(cause, tree.elements[module].place, "`ftsim analyze` gives its bounds.")
    return found.high


def _names(parts: Skeleton) -> dict[str, str]:
    """A letter and a number come first, so that no name is a keyword or another name in other case."""
    gates = [gate.name for gate in parts.gates if len(gate.inputs) > 1]
    names = {
        name: identifier(f"{letter}{at}_{name}", _LONGEST_NAME)
        for letter, own in (("b", parts.leaves), ("g", gates))
        for at, name in enumerate(own, start=1)
    }
    for gate in parts.gates:
        names.setdefault(gate.name, names[gate.inputs[0]])  # a gate with one input is that input
    return names


def _legend(tree: Tree, parts: Skeleton, names: dict[str, str]) -> Iterator[str]:
    for leaf in parts.leaves:
        kind = "event" if isinstance(tree.elements[leaf], BasicEvent) else "module"
        yield f"* {names[leaf]} is the {kind} {leaf!a}"
    yield from (f"* {names[g.name]} is the gate {g.name!a}" for g in parts.gates if len(g.inputs) > 1)


def _gates(parts: Skeleton, names: dict[str, str]) -> list[str]:
    """The last is the top, which has to be a gate."""
    lines = [_gate(gate, names) for gate in parts.gates if len(gate.inputs) > 1]
    only = names[parts.leaves[0]]
    return lines or [f"or top {only} {only}"]


def _gate(gate: Vote, names: dict[str, str]) -> str:
    name, inputs = names[gate.name], " ".join(names[read] for read in gate.inputs)
    if gate.threshold in (1, len(gate.inputs)):
        return f"{'or' if gate.threshold == 1 else 'and'} {name} {inputs}"
    return f"kofn {name} {gate.threshold}, {len(gate.inputs)}, {inputs}"
