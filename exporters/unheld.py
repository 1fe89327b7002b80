"""What a format has no words for. It must be refused, or at least be said to be missing."""

from __future__ import annotations

import warnings
from collections.abc import Collection

from ftsim.exporters.properties import COST, rewards_of
from ftsim.exporters.request import Request
from ftsim.model.elements import BasicEvent, Element, Inspection, Maintenance, Penalty, RepairBox, Stock
from ftsim.model.laws import is_markovian
from ftsim.support.errors import ModelWarning, UnsupportedError, listed


def refuse_upkeep(elements: Collection[Element], format_name: str) -> None:
    """For a format without inspections, replacements, repair boxes and stocks."""
    for element in elements:
        if isinstance(element, Maintenance | RepairBox | Stock):
            has_chain = all(is_markovian(law) for own in elements for law in own.laws)
            fix = "Export it to prism or jani." if has_chain else "Use `ftsim analyze` or `ftsim simulate`."
            cause = f"'{element.name}' is {_kind(element)}, which {format_name} cannot hold"
            raise UnsupportedError(cause, element.place, fix)


def warn_of_lost_costs(request: Request) -> None:
    """A decision process always has its costs, and a chain if a measure asks for them."""
    model = request.model
    if model.needs_strategy or COST in rewards_of(request):
        return
    priced: list[Element] = [
        e for e in model.elements.values() if isinstance(e, BasicEvent | Maintenance | Penalty) and e.cost
    ]
    priced += [e for e in model.elements.values() if isinstance(e, Stock) and e.is_priced]
    if names := [own.inputs[0] if isinstance(own, Penalty) else own.name for own in priced]:
        cause = f"the file leaves out the costs of {listed(dict.fromkeys(names))}"
        fix = "prism, jani and drn hold them with -m total-cost or -m steady-cost."
        warnings.warn(f"{cause}. {fix}", ModelWarning, stacklevel=3)


def _kind(element: Maintenance | RepairBox | Stock) -> str:
    if isinstance(element, Stock):
        return "a stock"
    if isinstance(element, RepairBox):
        return "a repair box"
    return "an inspection" if isinstance(element, Inspection) else "a replacement"
