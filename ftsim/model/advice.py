"""Ways out of a question that no command can answer for the model as it stands."""

from __future__ import annotations

import math
from collections.abc import Iterable

from ftsim.model.elements import BasicEvent, Element, Stock
from ftsim.model.laws import Duration, Erlang, Lognormal, Uniform, Weibull, is_markovian, mean_of

FOR_A_FORMULA = "Ask `ftsim analyze` for the unavailability or the mean-unavailability, with -t."
SAME_MEAN = "which has the same mean"
WITH_A_BOX = "write the options as a repairbox, which fixes the order of repair"
_MOST_STAGES = 10  # each multiplies the states


def for_a_strategy(elements: Iterable[Element]) -> str:
    """For a model with options and laws that no decision process holds. Nothing if there is no such law."""
    unfit = next((element for element in elements if not all(map(is_markovian, element.laws))), None)
    if unfit is None:
        return ""
    law = _stand_in(unfit) if isinstance(unfit, BasicEvent) else ""
    law = _exponential_lead(unfit.lead) if isinstance(unfit, Stock) else law
    instance = f": for '{unfit.name}', {law} has the same mean" if law else ""
    return (
        f"`ftsim optimize` needs times in exponential stages{instance}. "
        f"To keep the law, {WITH_A_BOX}, and use `ftsim simulate`."
    )


def for_a_lead_time(lead: Duration) -> str:
    return f"Use `ftsim simulate`, or approximate it by {_exponential_lead(lead)}, {SAME_MEAN}."


def _exponential_lead(lead: Duration) -> str:
    return f"lead=exponential(1/{mean_of(lead):.6g})"


def _stand_in(event: BasicEvent) -> str:
    laws = []
    if isinstance(life := event.lifetime, Duration) and not is_markovian(life):
        stages = _stages(life)
        laws.append(f"lambda={stages / mean_of(life):.4g}" + (f" phases={stages}" if stages > 1 else ""))
    if event.repair and not is_markovian(event.repair):
        laws.append(f"repair={1 / mean_of(event.repair):.4g}")
    return " ".join(laws)


def _stages(law: Duration) -> int:
    """Of the Erlang law whose spread comes closest: its squared coefficient of variation is 1 / stages."""
    match law:
        case Weibull(shape) if shape > 1:
            spread = math.expm1(math.lgamma(1 + 2 / shape) - 2 * math.lgamma(1 + 1 / shape))
        case Lognormal(_, stddev) if stddev < 1:
            spread = math.expm1(stddev**2)
        case Uniform(low, high):
            spread = ((high - low) / (high + low)) ** 2 / 3
        case Weibull() | Lognormal() | Erlang():
            return 1
        case _:
            return _MOST_STAGES
    return max(1, round(1 / max(spread, 1 / _MOST_STAGES)))
