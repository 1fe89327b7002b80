"""Short descriptions of elements, for pictures."""

from __future__ import annotations

import math
from collections.abc import Mapping

from ftsim.model.elements import (
    Arguments,
    BasicEvent,
    CommonCause,
    Dependency,
    Element,
    Inspection,
    Maintenance,
    Priority,
    RateDependency,
    RepairBox,
    Replacement,
    Stock,
    Vote,
)
from ftsim.model.laws import NEVER, Erlang, Fixed


def describe(element: Element) -> str:
    match element:
        case BasicEvent():
            return _basic_event(element)
        case Vote(keyword="vot"):
            return f"vot{element.threshold}"
        case Priority():
            return f"{element.keyword}-excl" if element.exclusive else element.keyword
        case Dependency():
            return "fdep" if element.probability == 1 else f"pdep={element.probability:g}"
        case RateDependency():
            return "ratedep"
        case RepairBox():
            return "repair, by arrival" if element.order == "arrival" else f"repair, {element.policy}"
        case Replacement(age=float()):
            return f"replace at age {element.age:.6g}"
        case CommonCause():
            return "common cause"
        case Stock():
            return f"stock of {element.size}"
        case Maintenance():
            period = f" every {element.period.time:.6g}" if isinstance(element.period, Fixed) else ""
            return ("inspect" if isinstance(element, Inspection) else "replace") + period
    return str(getattr(element, "keyword", type(element).__name__.lower()))


def _basic_event(event: BasicEvent) -> str:
    law = event.lifetime
    if not event.is_quantified:
        return "no law"
    if event.pfail is not None:
        return f"pfail={event.pfail:.3g}"
    if event.probability and law == NEVER:
        return f"p={event.probability:.3g}"
    if isinstance(law, Erlang):
        phases = f" \u00d7{law.phases}" if law.phases > 1 else ""
        return f"\u03bb={law.rate:.3g}{phases}"
    return type(law).__name__.lower()


def reference_text(element: Element, arguments: Arguments, sizes: Mapping[str, int]) -> str:
    """How many replicas an input stands for, or which one."""
    if free := element.free_indices(arguments):
        return f"\u00d7{math.prod(sizes[index] for index in free):,}"
    return f"({','.join(map(str, arguments))})" if int in map(type, arguments) else ""
