"""What kind of model it is, and so which questions it can answer."""

from __future__ import annotations

from collections.abc import Mapping
from functools import cached_property

from ftsim.model import (
    advice,
)
from ftsim.model.elements import (
    BasicEvent,
    Element,
    Maintenance,
    Option,
    Penalty,
    RateDependency,
    RepairBox,
    Stock,
)
from ftsim.model.laws import NEVER, is_markovian
from ftsim.support.errors import ModelError, Place


class Traits:
    """The part of `Model` that follows from its elements alone."""

    source: str
    elements: Mapping[str, Element]

    @property
    def has_repair(self) -> bool:
        return any(
            isinstance(element, RepairBox | Maintenance)
            or (isinstance(element, BasicEvent) and element.repair is not None)
            for element in self.elements.values()
        )

    @property
    def has_visits(self) -> bool:
        """Periodic ones, after each of which the system is better than before."""
        return any(isinstance(element, Maintenance) and element.period for element in self.elements.values())

    @property
    def states_costs(self) -> bool:
        """Otherwise the only cost is the default penalty, for the time spent down."""
        return any(
            isinstance(element, Penalty)
            or (isinstance(element, BasicEvent | Maintenance) and element.cost)
            or (isinstance(element, Stock) and element.is_priced)
            for element in self.elements.values()
        )

    @cached_property
    def is_markovian(self) -> bool:
        return all(is_markovian(law) for element in self.elements.values() for law in element.laws)

    @cached_property
    def is_discrete(self) -> bool:
        return any(isinstance(e, BasicEvent | Option) and e.is_discrete for e in self.elements.values())

    @property
    def needs_strategy(self) -> bool:
        return self.is_discrete or any(isinstance(element, Option) for element in self.elements.values())

    @property
    def is_maintained(self) -> bool:
        return any(isinstance(element, Maintenance) for element in self.elements.values())

    @property
    def depends_on_time(self) -> bool:
        return self.has_repair or any(
            isinstance(element, RateDependency)
            or (isinstance(element, BasicEvent) and element.is_quantified and element.lifetime != NEVER)
            for element in self.elements.values()
        )

    def require_choices(self) -> None:
        if not self.needs_strategy:
            other = "Its maintenance is planned, so" if self.is_maintained else "Add some, or"
            fix = f"{other} find the best value of a parameter with `ftsim tune`."
            raise ModelError("the model has no repair options", Place(self.source), fix)

    def require_fixed_repair(self) -> None:
        if self.needs_strategy:
            cause = "the model has repair options or steps, so its results depend on a strategy"
            other = "write rates in place of pfail= and prepair=" if self.is_discrete else advice.WITH_A_BOX
            usual = (
                "`ftsim optimize --save FILE` finds the best, and `simulate --strategy FILE` checks its cost. "
                f"For anything else, {other}."
            )
            raise ModelError(
                cause, Place(self.source), advice.for_a_strategy(self.elements.values()) or usual
            )
