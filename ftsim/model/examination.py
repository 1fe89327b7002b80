"""Runs the checks on how a model's elements fit together, each only where an earlier fault cannot echo in it."""

from __future__ import annotations

from collections.abc import Iterable, Mapping

from ftsim.formats.wording import Wording
from ftsim.model import checks, common_checks, doubts, maintenance, options, queues, stocks
from ftsim.model.elaborate import Elaboration
from ftsim.model.elements import CommonCause, Element, Spare, Stock
from ftsim.model.tree import Tree
from ftsim.model.unfold import unfold
from ftsim.support import limits
from ftsim.support.errors import ModelError, Place, Problem

_ANY_SIZE = 2**53  # stands in for a declaration that is at fault


class Examination:
    """Raises one `ModelError` for all the faults. `tree` is the unfolded model, if the checks happened to build it."""

    def __init__(self, built: Elaboration, wording: Wording) -> None:
        self._built, self._problems = built, list(built.problems)
        self.elements, self.warnings = built.elements, [*built.warnings, *doubts.event_doubts(built.elements)]
        self.tree: Tree | None = None
        if len(self._problems) <= limits.ERRORS:
            self.elements = built.elements | queues.by_priority(built.elements, built.faulty)
            self.elements |= stocks.with_crews(self.elements)
            loops = list(checks.gate_cycles(self.elements, wording.break_cycle))
            self._problems += loops
            self._check_folded()
            if not loops and self._has(Spare):
                self._check_spares()
        if self._has(CommonCause) and not self._problems:
            self._check_groups()
        if self._has(Stock) and not self._problems:
            self._problems += _once_for_each_place(stocks.misfits(self.elements, built.declarations.indices))
        if self._problems:
            raise ModelError(_in_file_order(self._problems))

    def _has(self, kind: type[Element]) -> bool:
        return any(isinstance(element, kind) for element in self.elements.values())

    def _check_folded(self) -> None:
        elements, faulty, declared = self.elements, self._built.faulty, self._built.declarations
        resources = declared.resources | dict.fromkeys(declared.unknown, _ANY_SIZE)
        self._problems += checks.misfits(elements, declared.indices, faulty)
        self._problems += options.misfits(elements, resources, faulty)
        self._problems += maintenance.misfits(elements, faulty)
        if not self._problems:
            self.warnings += [
                *maintenance.doubts(elements),
                *options.doubts(elements),
                *queues.doubts(elements),
            ]

    def _check_spares(self) -> None:
        sizes, unknown = self._built.declarations.indices, self._built.declarations.unknown
        tree = miniature(
            self.elements, sizes | dict.fromkeys(unknown & set(sizes), _ANY_SIZE), self._built.top
        )
        self._problems += _once_for_each_place(tree.standby.problems)
        self.warnings += _once_for_each_place(tree.standby.warnings)
        self.tree = None if sizes or self._has(CommonCause) else tree

    def _check_groups(self) -> None:
        unfolded = unfold(self.elements, self._built.declarations.indices)
        self._problems += _once_for_each_place(common_checks.misfits(unfolded))
        self.warnings += _once_for_each_place(common_checks.warnings(unfolded))


def miniature(
    elements: Mapping[str, Element], sizes: Mapping[str, int], top: str, named: Iterable[str] = ()
) -> Tree:
    """The tree with just enough replicas to show every way in which its elements can meet."""
    references = [arguments for element in elements.values() for arguments in element.arguments]
    references += [
        found[1] for name in (top, *named) if (found := checks.find_replica(name, elements, sizes))
    ]
    enough = max((n for arguments in references for n in arguments if isinstance(n, int)), default=0) + 2
    sound = {name: element for name, element in elements.items() if all(i in sizes for i in element.indices)}
    return Tree(unfold(sound, {index: min(size, enough) for index, size in sizes.items()}), top)


def _once_for_each_place(problems: Iterable[Problem]) -> list[Problem]:
    """Replicas repeat their statement's faults."""
    first: dict[object, Problem] = {}
    for problem in problems:
        first.setdefault(problem.place if problem.place and problem.place.line else problem, problem)
    return list(first.values())


def _in_file_order(problems: list[Problem]) -> list[Problem]:
    ordered = sorted(dict.fromkeys(problems), key=lambda problem: problem.place or Place(""))
    if len(ordered) > limits.ERRORS:
        return [*ordered[: limits.ERRORS], Problem(f"stopped after {limits.ERRORS} errors")]
    return ordered
