"""Common-cause groups: how each member's total failure is shared out among sets of members.

The shares are those of NUREG/CR-5485 for staggered testing of beta factors and MGL, and for
non-staggered testing of alpha factors, as SCRAM has them.
"""

from __future__ import annotations

import math
from collections.abc import Mapping

from ftsim.model.attributes import PROBABILITY, Attributes, Fields

MOST_SETS = 5000
ROUNDING = 0.02  # how far from 1 the factors of a printed table may add up


def group_fields(keyword: str, attributes: Attributes, count: int) -> Fields:
    """`shares[k - 1]` is the part of a member's total that goes to one set of k members."""
    attributes.refuse_unknown(("model", "beta", "factors"))
    model = attributes.word("model", ("beta", "mgl", "alpha", "phi")) or "beta"
    entries = [entry for entry in attributes.entries("factors") or () if entry.value]
    factors = {
        entry.source: attributes.evaluate(entry.value, f"factor {entry.source}", PROBABILITY)
        for entry in entries
        if entry.value
    }
    if model == "beta" and "beta" in attributes:
        factors[count] = attributes.required("beta", PROBABILITY)
    attributes.refuse_unread("goes only with model=beta")
    first, last = {"beta": count, "mgl": 2}.get(model, 1), max(factors, default=0)
    if (
        count < 2
        or not first <= last <= count
        or sorted(factors) != list(range(first, last + 1))
        or len(factors) < len(entries)
    ):
        attributes.fault(
            f"'{attributes.owner}' needs two or more members, and factors for the levels from {first} on",
            fix=attributes.wording.give_factors,
        )
    elif model in ("alpha", "phi") and abs(sum(factors.values()) - 1) > ROUNDING:
        attributes.fault(f"the factors of '{attributes.owner}' add up to {sum(factors.values()):g}, not to 1")
    elif count > MOST_SETS or (
        model != "beta" and sum(math.comb(count, size) for size in range(last + 1)) > MOST_SETS
    ):
        attributes.fault(
            f"'{attributes.owner}' has more than {MOST_SETS:,} sets of members", fix="Use a beta factor."
        )
    else:
        shares = tuple(_share(model, factors, count, size) for size in range(1, last + 1))
        return {"shares": shares, "is_beta": model == "beta"}
    return {"shares": ()}


def _share(model: str, factors: Mapping[int, float], count: int, size: int) -> float:
    if model == "beta":
        return 1 - factors[count] if size == 1 else factors.get(size, 0.0)
    if model == "phi":
        return factors[size]
    sets = math.comb(count - 1, size - 1)
    if model == "mgl":
        return (
            math.prod(factors[level] for level in range(2, size + 1)) * (1 - factors.get(size + 1, 0)) / sets
        )
    return size * factors[size] / sum(level * factor for level, factor in factors.items()) / sets
