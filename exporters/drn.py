"""Storm's explicit format."""

from __future__ import annotations

from ftsim.exporters import properties
from ftsim.exporters.listing import Edges, Listing
from ftsim.exporters.request import Request, Texts, number


def write(request: Request) -> Texts:
    listing = Listing(request)
    labels: dict[int, list[str]] = {listing.initial: ["init"]}
    for label, members in listing.labels.items():
        for state in members:
            labels.setdefault(state, []).append(label)
    if unused := [label for label, members in listing.labels.items() if not members]:
        labels[len(listing.options)] = (
            unused  # Storm knows a label only if some state, reachable or not, has it
        )
    states: list[list[Edges]] = [*listing.options, [[]]] if unused else listing.options
    queries = for_listing(properties.text(request))
    lines = [f"// {request.credit} Its states are lumped by symmetry."]
    lines += [
        f"@type: {'CTMC' if listing.is_ctmc else 'Markov Automaton'}",
        "@parameters",
        "",
        "@reward_models",
        " ".join(listing.rewards),
    ]
    lines += [
        "@nr_states",
        str(len(states)),
        "@nr_choices",
        str(sum(map(len, states))),
        "@model",
    ]
    for state, options in enumerate(states):
        options = [edges or [(state, 1.0)] for edges in options]
        rate = (
            sum(weight for _, weight in options[0])
            if state < listing.timed or state == len(listing.options)
            else 0.0
        )
        lines.append(
            " ".join([f"state {state} !{number(rate)}", *_earned(listing, state), *labels.get(state, ())])
        )
        for action, edges in enumerate(options):
            scale = 1 if listing.is_ctmc else rate or 1
            lines += [f"\taction {action}", *(f"\t\t{to} : {number(weight / scale)}" for to, weight in edges)]
    return {
        "": "\n".join(lines) + "\n",
        ".props": queries if listing.is_ctmc else queries.replace("=?", "max=?"),
    }


def for_listing(formulas: str) -> str:
    """Time is no reward there."""
    return formulas.replace('R{"time"}', "T").replace("S=?", "LRA=?")


def _earned(listing: Listing, state: int) -> list[str]:
    amounts = [own[state] if state < listing.timed else 0.0 for own in listing.rewards.values()]
    return [f"[{', '.join(map(number, amounts))}]"] if amounts else []
