"""A model on its way into the model language, with what it has lost so far."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property

from ftsim.formats.expressions import Expression
from ftsim.formats.reference import Reference
from ftsim.formats.syntax import NOWHERE, Attribute, Draft, Entry, Statement
from ftsim.model.model import Model
from ftsim.support.errors import Place, Problem


@dataclass
class Rewriting:
    model: Model
    draft: Draft
    losses: list[Problem] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)  # for the reader of the file
    respelt: set[str] = field(default_factory=set)  # the elements that are now built otherwise
    fixed: list[str] = field(default_factory=list)  # the parameters whose value decided what is written
    keeps_event_trees: bool = True

    def lose(self, cause: str, fix: str = "", place: Place | None = None) -> None:
        self.losses.append(Problem(cause, place or Place(self.model.source), fix))

    def unused(self, name: str) -> str:
        """Takes a name that no element or parameter has."""
        free, count = name, 1
        while free in self._taken:
            count += 1
            free = f"{name}_{count}"
        self._taken.add(free)
        return free

    @cached_property
    def _taken(self) -> set[str]:
        trees = self.model.outcomes.trees
        ends = (stretch.sequence for first in trees.values() for stretch in first.onwards())
        return {*self.model.elements, *self.model.formulas, *trees, *ends, NOWHERE}


def statement(
    head: Reference, keyword: str, *inputs: Reference, **values: Expression | tuple[Entry, ...]
) -> Statement:
    attributes = tuple(Attribute(name, value, head.place) for name, value in values.items())
    return Statement(head, keyword, inputs, attributes)
