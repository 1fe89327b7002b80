"""From a statement's keyword and attributes to its kind of element: one rule for each keyword."""

from __future__ import annotations

from collections.abc import Callable

from ftsim.formats.syntax import EVENT, OUTCOME
from ftsim.model.attributes import COUNT, NOT_NEGATIVE, PROBABILITY, Attributes, Fields
from ftsim.model.common_cause import group_fields
from ftsim.model.durations import rate_or_duration
from ftsim.model.elements import (
    BasicEvent,
    CommonCause,
    Dependency,
    Element,
    Inspection,
    Negation,
    Option,
    Penalty,
    Priority,
    RateDependency,
    RepairBox,
    Replacement,
    Restrictor,
    Spare,
    Stock,
    Vote,
)
from ftsim.model.lifetimes import basic_event_fields
from ftsim.model.maintenance import inspection_fields, replacement_fields
from ftsim.model.options import option_fields, penalty_fields
from ftsim.model.stocks import stock_fields

# A rule takes the keyword, the attributes and the number of inputs, replicas counted one by one.
Rule = Callable[[str, Attributes, int], Fields]


def _basic_event(keyword: str, attributes: Attributes, count: int) -> Fields:
    return basic_event_fields(attributes)


def _house_event(keyword: str, attributes: Attributes, count: int) -> Fields:
    return {"probability": float(attributes.required("prob", PROBABILITY) > 0), "is_constant": True}


def _plain(keyword: str, attributes: Attributes, count: int) -> Fields:
    attributes.refuse_unknown((), attributes.wording.run_on)
    return {"keyword": keyword}


def _and_or(keyword: str, attributes: Attributes, count: int) -> Fields:
    return {**_plain(keyword, attributes, count), "threshold": count if keyword == "and" else 1}


def _outcome(keyword: str, attributes: Attributes, count: int) -> Fields:
    return {**_and_or("or", attributes, count), "only_watches": True}


def _vote(keyword: str, attributes: Attributes, count: int) -> Fields:
    attributes.refuse_unknown(("threshold", "of"), attributes.wording.run_on)
    threshold = int(attributes.required("threshold", COUNT))
    stated = attributes.number("of", COUNT)
    if stated not in (None, count):
        cause = f"'{attributes.owner}' is {threshold}of{stated} but has {count} input(s)"
        attributes.fault(cause, fix=f"Write {threshold}of{count}, or correct the inputs.")
    elif threshold > count:
        cause = f"'{attributes.owner}' needs {threshold} inputs down but has only {count}"
        attributes.fault(cause, fix="Lower the threshold, or add inputs.")
    return {"keyword": keyword, "threshold": threshold}


def _negation(keyword: str, attributes: Attributes, count: int) -> Fields:
    wanted = 1 if keyword == "not" else 2
    if count != wanted:
        attributes.fault(f"'{attributes.owner}' has {count} input(s), but {keyword} takes exactly {wanted}")
    return _plain(keyword, attributes, count)


def _priority(keyword: str, attributes: Attributes, count: int) -> Fields:
    attributes.refuse_unknown(("memory",), attributes.wording.run_on)
    return {
        "keyword": keyword.removesuffix("-excl"),
        "exclusive": keyword.endswith("-excl"),
        "forever": attributes.word("memory", ("forever", "repair")) == "forever",
    }


def _dependency(keyword: str, attributes: Attributes, count: int) -> Fields:
    attributes.refuse_unknown(("pdep",) if keyword == "pdep" else (), attributes.wording.run_on)
    return {"probability": attributes.required("pdep", PROBABILITY) if keyword == "pdep" else 1.0}


def _rate_dependency(keyword: str, attributes: Attributes, count: int) -> Fields:
    attributes.refuse_unknown(("lambda", "factor"), attributes.wording.run_on)
    if ("lambda" in attributes) == ("factor" in attributes) and not attributes.faulty:
        attributes.fault(f"'{attributes.owner}' needs either lambda= or factor=")
    return {
        "rate": attributes.number("lambda", NOT_NEGATIVE),
        "factor": attributes.number("factor", NOT_NEGATIVE),
    }


def _repair_box(keyword: str, attributes: Attributes, count: int) -> Fields:
    attributes.refuse_unknown(
        ("policy", "rate", "crews", "freeze", "until", "order"), attributes.wording.run_on
    )
    policy = attributes.word("policy", ("grt", "srt"))
    if policy is None and not attributes.faulty:
        attributes.fault(f"'{attributes.owner}' needs policy=grt or policy=srt")
    delay = rate_or_duration(attributes, "rate")
    if delay is None and (policy == "grt" or "rate" in attributes) and not attributes.faulty:
        attributes.fault(f"'{attributes.owner}' needs a rate= above 0")
    freeze = attributes.word("freeze", ("true", "false"))
    fields: Fields = {
        "policy": policy,
        "delay": delay,
        "freeze": freeze == "true" if freeze else policy == "grt",
    }
    if policy == "grt":
        attributes.refuse_unread("does not go with policy=grt")
        return fields
    crews = attributes.number("crews", COUNT)
    until = attributes.word("until", ("trigger", "repaired"))
    order = attributes.word("order", ("listed", "arrival", "priority")) or "listed"
    return {**fields, "crews": crews and int(crews), "until_trigger": until == "trigger", "order": order}


RULES: dict[str, tuple[type[Element], Rule]] = {
    EVENT: (BasicEvent, _basic_event),
    **dict.fromkeys(("and", "or"), (Vote, _and_or)),
    OUTCOME: (Vote, _outcome),
    "vot": (Vote, _vote),
    **dict.fromkeys(("not", "xor"), (Negation, _negation)),
    **dict.fromkeys(("pand", "pand-excl", "por", "por-excl"), (Priority, _priority)),
    **dict.fromkeys(("wsp", "csp", "hsp", "spare"), (Spare, _plain)),
    **dict.fromkeys(("seq", "mutex", "inhibit"), (Restrictor, _plain)),
    **dict.fromkeys(("fdep", "pdep"), (Dependency, _dependency)),
    "ratedep": (RateDependency, _rate_dependency),
    "ccf": (CommonCause, group_fields),
    "house": (BasicEvent, _house_event),
    "option": (Option, option_fields),
    "penalty": (Penalty, penalty_fields),
    "repairbox": (RepairBox, _repair_box),
    "inspection": (Inspection, inspection_fields),
    "replacement": (Replacement, replacement_fields),
    "stock": (Stock, stock_fields),
}
