"""Repair options: their attributes, and the checks that tie them to events and resources."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

from ftsim.formats.expressions import Call
from ftsim.model.advice import for_a_strategy
from ftsim.model.attributes import NOT_NEGATIVE, Attributes, Fields, Range
from ftsim.model.elements import BasicEvent, Element, Needs, Negation, Option, Penalty, Vote
from ftsim.model.laws import NEVER, is_exponential
from ftsim.support.errors import Problem, suggest

CHANCE_OF_REPAIR = Range(1e-300, 1, "above 0 and at most 1")


def needs(attributes: Attributes) -> Needs:
    """`needs=crew` or `needs=2*crew+truck`. A name that is no parameter is a resource."""
    expression = attributes.expression("needs")
    if expression is None:
        return ()
    names = [name for name in dict.fromkeys(expression.names) if name not in attributes.parameters]

    def amount(**units: float) -> float:
        return float(expression.evaluate({**attributes.parameters, **dict.fromkeys(names, 0.0), **units}))

    is_sum = all(term.function in "+*" for term in expression.terms if isinstance(term, Call))
    amounts = [amount(**{name: 1.0}) for name in names] if is_sum else []
    if (
        not amounts
        or amount(**dict.fromkeys(names, 2.0)) != 2 * sum(amounts)
        or any(a != int(a) or a < 0 for a in amounts)
    ):
        cause = f"needs= of '{attributes.owner}' must be a sum of whole amounts of resources"
        attributes.fault(cause, expression.place, "For instance: needs=2*crew+truck")
        return ()
    return tuple((name, int(count)) for name, count in zip(names, amounts, strict=True) if count)


def misfits(
    elements: Mapping[str, Element], resources: Mapping[str, int], faulty: set[str]
) -> Iterator[Problem]:
    sound = [element for name, element in elements.items() if name not in faulty]
    covered = {
        name for option in elements.values() if isinstance(option, Option) for name in option.inputs[1:]
    }
    stepped = next((e for e in sound if isinstance(e, BasicEvent | Option) and e.is_discrete), None)
    for element in sound:
        if stepped and _is_continuous(element):
            cause = f"'{element.name}' belongs to continuous time, but '{stepped.name}' makes time discrete"
            yield Problem(
                cause,
                element.place,
                "Use pfail= and prepair= with static gates, or lambda=, repair= and rate=.",
            )
        if isinstance(element, BasicEvent | Option):
            yield from _resource_misfits(element, resources)
        if isinstance(element, BasicEvent) and element.needs and element.name not in covered:
            yield Problem(
                f"'{element.name}' has needs=, but no option repairs it",
                element.place,
                "Add an option for it.",
            )
        if isinstance(element, Option):
            yield from _target_misfits(
                element, [elements[name] for name in element.targets if name not in faulty]
            )


def _resource_misfits(element: BasicEvent | Option, resources: Mapping[str, int]) -> Iterator[Problem]:
    for name, amount in element.needs:
        if name not in resources:
            fix = suggest(name, resources, f"Declare it: resource {name} = 1;")
            yield Problem(f"unknown resource '{name}'", element.place, fix)
        elif amount > resources[name]:
            cause = f"'{element.name}' needs {amount} of '{name}', but there are only {resources[name]}"
            yield Problem(cause, element.place, f"Raise the resource '{name}', or need less.")


def _is_continuous(element: Element) -> bool:
    if isinstance(element, BasicEvent):
        return element.lifetime != NEVER or element.repair is not None or element.probability > 0
    if isinstance(element, Option):
        return element.rate is not None
    return not isinstance(element, Vote | Negation | Penalty)


def _target_misfits(option: Option, targets: list[Element]) -> Iterator[Problem]:
    for target in targets:
        if not isinstance(target, BasicEvent):
            yield Problem(
                f"'{option.name}' can repair only basic events, and '{target.name}' is a gate", option.place
            )
        elif option.scope == "local" and target.prepair is None and not is_exponential(target.repair):
            lack = "a repair time that is not exponential" if target.repair else "no repair time"
            cause = f"'{option.name}' repairs '{target.name}' on its own, but it has {lack}"
            fix = for_a_strategy([target]) if target.repair else ""
            yield Problem(cause, option.place, fix or f"Give '{target.name}' prepair=, or a rate as repair=.")


def doubts(elements: Mapping[str, Element]) -> Iterator[Problem]:
    for option in elements.values():
        if isinstance(option, Option) and option.preventive != "false":
            events = (elements[name] for name in option.targets)
            if not any(isinstance(event, BasicEvent) and event.preventable_from for event in events):
                cause = f"'{option.name}' is preventive, but none of its events is ever worn"
                yield Problem(cause, option.place, "Give them phases=, and an interval= below that if any.")


def option_fields(keyword: str, attributes: Attributes, count: int) -> Fields:
    attributes.refuse_unknown(("scope", "prepair", "rate", "needs", "cost", "preventive"))
    scope = attributes.word("scope", ("local", "global"))
    if scope is None and not attributes.faulty:
        attributes.fault(f"'{attributes.owner}' needs scope=local or scope=global")
    fields: Fields = {"scope": scope, "cost": attributes.number("cost", NOT_NEGATIVE) or 0.0}
    fields["preventive"] = attributes.word("preventive", ("true", "false", "only")) or "false"
    if scope != "global":
        attributes.refuse_unread("belongs on the events, since the option is local")
        return fields
    if ("prepair" in attributes) == ("rate" in attributes):
        attributes.fault(
            f"'{attributes.owner}' has no single repair time", fix="Give it either prepair= or rate=."
        )
    rate = attributes.number("rate", Range(1e-300, 1e300, "above 0"))
    return {
        **fields,
        "prepair": attributes.number("prepair", CHANCE_OF_REPAIR),
        "rate": rate,
        "needs": needs(attributes),
    }


def penalty_fields(keyword: str, attributes: Attributes, count: int) -> Fields:
    return {"cost": attributes.required("cost", NOT_NEGATIVE)}
