"""The elasticity of a rate r, (dQ / Q) / (dr / r), by central differences."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import replace

from ftsim.engines.auto.engine import solve_tree
from ftsim.engines.query import Query
from ftsim.model.elements import BasicEvent, Element
from ftsim.model.laws import Erlang
from ftsim.model.tree import Tree
from ftsim.plan.parts import Reductions
from ftsim.support import progress
from ftsim.support.errors import LimitError
from ftsim.support.tabular import Row

_WIDE_STEP, _GAP = 5e-3, 5e-7  # relative. Each leaves an error of about 1e-4


def elasticities(element: Element, chance: Callable[[Element], float], overall: float, step: float) -> Row:
    """Of a basic event or a repair box. `chance` is that of the top, with the element changed."""

    def of(field: str) -> float | None:
        law = getattr(element, field, None)
        if not isinstance(law, Erlang) or not law.rate or not overall:
            return None
        changes = ({field: replace(law, rate=law.rate * factor)} for factor in (1 + step, 1 - step))
        more, less = (chance(replace(element, **change)) for change in changes)  # type: ignore[arg-type]
        return (more - less) / (2 * step) / overall

    repair = "repair" if isinstance(element, BasicEvent) else "delay"
    return {"failure_elasticity": of("lifetime"), "repair_elasticity": of(repair)}


def from_bounds(tree: Tree, query: Query, overall: float, names: Iterable[str], deadline: float) -> list[Row]:
    """For one name after another, until the deadline."""

    def chance(changed: Element) -> float:
        altered = Tree({**tree.elements, changed.name: changed}, tree.top, tree.standby)
        asked = replace(query, rel_precision=_GAP, budget=max(deadline - time.monotonic(), 1e-9))
        found = solve_tree(altered, asked, Reductions())
        if found.high[0] > found.low[0] * (1 + _GAP):
            raise progress.DeadlineError
        return float(found.low[0])

    rows = []
    with suppress(progress.DeadlineError, LimitError), progress.until(deadline):
        for name in names:
            rows.append(elasticities(tree.elements[name], chance, overall, _WIDE_STEP))
    return rows
