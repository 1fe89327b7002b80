"""Reads a written model back, and sets it against the one that it was written from."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Container, Iterator, Mapping
from dataclasses import astuple, is_dataclass

from ftsim.exporters.ft_logic import Logic, is_static
from ftsim.exporters.ft_rewriting import Rewriting
from ftsim.formats import galileo
from ftsim.formats.assembly import assembled
from ftsim.formats.functions import UNCERTAIN
from ftsim.formats.syntax import Draft
from ftsim.model import suffixes
from ftsim.model.elements import Element, Penalty
from ftsim.model.model import Model, build
from ftsim.support import files
from ftsim.support.errors import ModelError, Place, Problem

_ROUNDING = 1e-14  # a built-in law that is written out as arithmetic may differ in its last digits
_WITHOUT_EFFECT = ("place", "label", "note", "is_from_dftcalc")


def first_difference(rewriting: Rewriting, text: str) -> Problem | None:
    try:
        copy = _built(assembled(galileo.read(files.tidy(text), "<text>"), None))
    except ModelError as error:
        return _unreadable(error.problems[0], text, rewriting.model)
    return next(_differences(rewriting, copy), None)


def _built(draft: Draft) -> Model:
    return build(suffixes.noticed(draft), {})


def _unreadable(problem: Problem, text: str, model: Model) -> Problem:
    line = text.split("\n")[problem.place.line - 1 if problem.place else 0].strip()
    cause = f"the model language cannot hold this model: {problem.cause}"
    return Problem(cause, Place(model.source), f"That is in what would be written as: {line[:100]}")


def _differences(rewriting: Rewriting, copy: Model) -> Iterator[Problem]:
    model = rewriting.model
    for name in (*_other_parameters(model, copy), *_other_elements(rewriting, copy)):
        place = model.elements[name].place if name in model.elements else Place(model.source)
        yield Problem(f"the model language cannot hold '{name}': it would be read back otherwise", place)
    wholes = {
        "top event": model.top == copy.top,
        "sequences": not rewriting.keeps_event_trees or {*copy.outcomes.by_name} <= {*model.outcomes.by_name},
        "replicas and resources": (model.indices, model.resources) == (copy.indices, copy.resources),
        "penalties": _same(_penalties(model), _penalties(copy)),
        "unit of time": model.time_unit in (copy.time_unit, "years"),
    }
    for what in (what for what, is_kept in wholes.items() if not is_kept):
        yield Problem(f"the model language cannot hold this model's {what}", Place(model.source))


def _other_parameters(model: Model, copy: Model) -> Iterator[str]:
    def meaning(own: Model, name: str) -> list[object]:
        formula = own.formulas[name]
        is_drawn = (formula.function or "").startswith(UNCERTAIN)
        return [own.params[name], *([formula.function, *formula.arguments(own.params)] if is_drawn else ())]

    for name in model.params:
        if name not in copy.params or not _same(meaning(model, name), meaning(copy, name)):
            yield name


def _other_elements(rewriting: Rewriting, copy: Model) -> Iterator[str]:
    model, written = rewriting.model, {own.head.name for own in rewriting.draft.statements}
    yield from _unlike(model, copy, {*written, *model.outcomes.by_name}, rewriting.respelt)
    if rewriting.respelt:  # what was built otherwise on purpose is held to that build
        yield from _unlike(_built(rewriting.draft), copy, written, ())
    for name, outcome in model.outcomes.by_name.items():
        is_read_alike = not model.has_repair or model.is_negated(name) == copy.is_negated(name)
        means_the_same = not rewriting.keeps_event_trees or _same(outcome, copy.outcomes.by_name.get(name))
        if not (is_read_alike and means_the_same):
            yield name


def _unlike(model: Model, copy: Model, gates: Container[str], exempt: Container[str]) -> Iterator[str]:
    """Of the static gates only those named count, and by their logic: the paths of event trees get other names."""
    logic = Logic()
    wanted, found = logic.numbers(model.elements, exempt), logic.numbers(copy.elements, exempt)
    for name, element in model.elements.items():
        if is_static(element):
            if name in gates and wanted[name] != found.get(name):
                yield name
        elif not (
            name in exempt or isinstance(element, Penalty) or _same_element(element, copy.elements.get(name))
        ):
            yield name


def _same_element(first: Element, second: Element | None) -> bool:
    others = vars(second) if second and type(first) is type(second) else None
    return others is not None and all(
        field in _WITHOUT_EFFECT or _same(value, others[field]) for field, value in vars(first).items()
    )


def _penalties(model: Model) -> list[tuple[object, float]]:
    """By event. One from a template counts for each replica of its instance."""
    costs: dict[object, float] = defaultdict(float)
    for own in (own for own in model.elements.values() if isinstance(own, Penalty)):
        (event,) = own.references()
        costs[event] += own.cost * _copies(own.indices, event[1], model.indices)
    return list(costs.items())


def _copies(indices: tuple[str, ...], arguments: tuple[str | int, ...], sizes: Mapping[str, int]) -> int:
    return math.prod(sizes[index] for index in indices if index not in arguments)


def _same(first: object, second: object) -> bool:
    if first == second:
        return True
    if isinstance(first, float) and isinstance(second, float):
        return math.isclose(first, second, rel_tol=_ROUNDING)
    if isinstance(first, list | tuple) and isinstance(second, list | tuple):
        return len(first) == len(second) and all(map(_same, first, second))
    if is_dataclass(first) and not isinstance(first, type) and isinstance(second, type(first)):
        return _same(astuple(first), astuple(second))
    return False
