"""Saved strategies: the format of version 1, which lists states, and the fingerprint that ties one to its model."""

from __future__ import annotations

import hashlib
import json
import warnings
from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import product

import numpy as np

from ftsim.api import saved_playbook
from ftsim.dynamics.decisions.problem import DOWN, EVENT, GATE, HIDDEN, REPAIR, UP, Problem, Slot
from ftsim.dynamics.decisions.situations import start_costs
from ftsim.engines.strategy.large.playbook import Playbook
from ftsim.engines.strategy.table import Table
from ftsim.model.common_events import event_name, shares_by_set
from ftsim.model.elements import BasicEvent, CommonCause, Dependency, Element, Option, RepairBox, Stock
from ftsim.model.model import Model
from ftsim.model.unfold import unfold
from ftsim.support import files
from ftsim.support.errors import ModelError, ModelWarning, Place
from ftsim.support.tabular import Json

FORMAT, VERSION = "ftsim-strategy", 1

# What a fingerprint of version 1 covers. It must never change, or saved strategies would be refused.
_FIELDS = (
    *("threshold", "keyword", "exclusive", "forever", "probability", "dormancy", "pfail", "prepair"),
    *("needs", "scope", "cost", "rate", "factor", "policy", "freeze", "crews", "until_trigger"),
)
_LAWS = ("lifetime", "repair", "delay")
_LAW_FIELDS = ("rate", "phases", "moves", "dormant_moves", "activation", "start")

Row = tuple[list[int], str]  # a situation, and the repair to start in it


def fingerprint(model: Model) -> str:
    """The same for any layout, order of statements or names of parameters."""
    hashed = _hashed_elements(model)
    elements = sorted(json.dumps([*_described(own), *_added_since(own, hashed)]) for own in hashed.values())
    described = [model.top, sorted(model.resources.items()), elements]
    return hashlib.sha256(json.dumps(described).encode()).hexdigest()


def _hashed_elements(model: Model) -> Mapping[str, Element]:
    """Version 1 describes a common-cause group as dependencies on its members."""
    elements = unfold(model.elements, model.indices)
    hashed = dict(elements)
    for group in (element for element in elements.values() if isinstance(element, CommonCause)):
        del hashed[group.name]
        for members in shares_by_set(group):
            name = event_name(members) if len(members) > 1 else members[0]
            hashed[name] = replace(model.tree.elements[event_name(members)], name=name)
            if len(members) > 1:
                cause = Dependency(name=f"{name} fails", place=group.place, inputs=(name, *members))
                hashed[cause.name] = cause
    return hashed


def _described(element: Element) -> list[object]:
    laws = (getattr(element, key, None) for key in _LAWS)
    has_queue = isinstance(element, RepairBox) and element.order == "arrival"
    return [
        "" if element.name.startswith("penalty of ") else element.name,
        element.inputs,
        {key: value for key in _FIELDS if (value := getattr(element, key, None))},
        *(law and [getattr(law, key, None) for key in _LAW_FIELDS] for law in laws),
        *(["arrival"] if has_queue else []),
    ]


def _added_since(element: Element, elements: Mapping[str, Element]) -> list[object]:
    """Nothing, for any model that release 1.0 could read."""
    if isinstance(element, Stock):
        return [
            "stock",
            element.size,
            element.holding,
            [getattr(element.lead, key, None) for key in _LAW_FIELDS],
        ]
    if isinstance(element, Option) and element.preventive != "false":
        events = (elements[name] for name in element.targets)
        return [element.preventive, [own.preventable_from for own in events if isinstance(own, BasicEvent)]]
    return []


def write(table: Table | Playbook, path: files.PathLike) -> None:
    head = {"format": FORMAT, "version": VERSION, "model": fingerprint(table.problem.model)}
    body = _to_json(table) if isinstance(table, Table) else saved_playbook.to_json(table)
    files.write_file(path, json.dumps(head | body) + "\n")


def _to_json(table: Table) -> Json:
    problem = table.problem
    slots = [problem.slots[at] for at in table.slots]
    rows = [[" ".join(map(str, situation)), slots[slot].name] for situation, slot in table.starts.items()]
    return {"lumped": problem.lumped, "slots": slots, "starts": rows}


def read(path: files.PathLike, model: Model) -> Table | Playbook:
    place, text = Place(str(path)), files.read_text(path, limit=2**31)
    try:
        saved = json.loads(text)
        if saved["format"] != FORMAT:
            raise KeyError
        if saved["version"] not in (VERSION, saved_playbook.VERSION):
            raise ModelError(
                f"this strategy has the format version {saved['version']}", place, "Use a newer ftsim."
            )
        if saved["model"] != fingerprint(model):
            cause = "this strategy was made for another model, or other parameters"
            raise ModelError(cause, place, "Run `ftsim optimize` again.")
        if saved["version"] == saved_playbook.VERSION:
            return saved_playbook.from_json(saved, Problem(model, lumped=False))
        rows = [([int(value) for value in situation.split()], name) for situation, name in saved["starts"]]
        table = _table(Problem(model, bool(saved["lumped"])), [Slot(*slot) for slot in saved["slots"]], rows)
    except (ValueError, KeyError, IndexError, TypeError, AttributeError, OverflowError, RecursionError):
        fix = "Make one with `ftsim optimize --save FILE`."
        raise ModelError("this is not a strategy saved by ftsim", place, fix) from None
    _skip_repairs_of_sound_events(table, place)
    _check_starts(table, place)
    return table


def _table(problem: Problem, slots: list[Slot], rows: list[Row]) -> Table:
    columns = columns_of(problem, slots)
    members = [slot.name for slot in slots if slot.kind == EVENT and slot not in problem.position]
    width = max([len(problem.visible_slots), *(column + 1 for column in columns if column is not None)])
    table = Table(problem, list(range(width)), {})
    for values, name in rows:
        situation = [0] * len(problem.slots)
        for column, value in zip(columns, values, strict=True):
            if column is not None:
                situation[column] = value
        found = list(_with_own_events(problem, situation, members)) if members else [situation]
        table.add(found, [problem.position[Slot(REPAIR, name)]] * len(found))
    return table


def columns_of(problem: Problem, slots: list[Slot]) -> list[int | None]:
    """Hidden slots are matched by their element and order, since their numbers belong to one release."""
    hidden: dict[str, list[int]] = {}
    for at, slot in enumerate(problem.slots):
        if slot.kind == HIDDEN:
            hidden.setdefault(slot.element, []).append(at)
    columns: list[int | None] = []
    for slot in slots:
        if slot.kind == HIDDEN:
            columns.append(hidden[slot.element].pop(0) if hidden.get(slot.element) else None)
        else:
            columns.append(problem.position[slot if slot in problem.position else Slot(GATE, slot.name)])
    return columns


def _with_own_events(problem: Problem, situation: list[int], members: list[str]) -> Iterator[list[int]]:
    """Release 1.0 saved the members of a group as basic events. Gives each state of their own events that fits."""
    own = [problem.status(event_name([member])) for member in members]
    choices = [(UP, DOWN) if situation[problem.status(member)] == DOWN else (UP,) for member in members]
    for values in product(*choices):
        changes = dict(zip(own, values, strict=True))
        yield [changes.get(at, value) for at, value in enumerate(situation)]


def _skip_repairs_of_sound_events(table: Table, place: Place) -> None:
    """Release 1.0 let a global repair start with all of its events up. The strategy goes on to its next start."""
    problem = table.problem
    events = {
        repair.name: [problem.status(name) for name in repair.events]
        for repair in problem.repairs
        if repair.is_global
    }

    def is_needless(name: str, situation: tuple[int, ...]) -> bool:
        return name in events and all(situation[slot] != DOWN for slot in events[name])

    instead = {
        situation: [name for name in table.all_starts(situation) if not is_needless(name, situation)]
        for situation, slot in table.starts.items()
        if is_needless(problem.slots[slot].name, situation)
    }
    for situation, names in instead.items():
        del table.starts[situation]
        if names:
            table.starts[situation] = problem.position[Slot(REPAIR, names[0])]
    if instead:
        cause = "this strategy starts a global repair while none of its events is down, which is left out"
        warnings.warn(f"{place}: {cause}\n  Run `ftsim optimize` again.", ModelWarning, stacklevel=2)


def _check_starts(table: Table, place: Place) -> None:
    problem = table.problem
    numbers = {slot: number for number, slot in enumerate(problem.repair_slots)}
    costs = start_costs(problem, np.array(list(table.starts), int).reshape(-1, len(table.slots)))
    started = np.array([numbers[slot] for slot in table.starts.values()], int)
    if not all(np.isfinite(cost[started == repair]).all() for repair, cost in enumerate(costs)):
        cause = "the strategy starts repairs that the model does not allow"
        raise ModelError(cause, place, "Make it again with `ftsim optimize`.")
