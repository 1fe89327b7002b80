"""Rewrites logic into a form that has the same truth table, and smaller diagrams."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence

from ftsim.numerics.logic.network import FALSE, TRUE, Network
from ftsim.support import progress

_MOST_ROUNDS = 6
_WORTH_A_ROUND = 0.97  # of the size before the last one
_MOST_BITS = 2**30  # for what is known at each gate


def simplified(network: Network) -> Network:
    network = coalesced(network)
    size = _size(network)
    for done in range(_MOST_ROUNDS):
        network = coalesced(factored(absorbed(network)))
        before, size = size, _size(network)
        if size >= _WORTH_A_ROUND * before:
            break
        progress.report("simplifying the logic", done)
    return grouped(network)


def _size(network: Network) -> int:
    return sum(len(network.inputs[gate]) for gate in network.gates())


def coalesced(network: Network) -> Network:
    """Each AND swallows the ANDs that only it reads."""
    gates = network.gates()
    readers = network.readers(gates)
    swallowed = {
        own
        for gate in gates
        if not network.thresholds[gate]
        for own in network.inputs[gate]
        if readers[own >> 1] == 1 and len(network.conjuncts(own)) > 1
    }
    if not swallowed:
        return network
    new = Network(network.variables)
    moved = list(range(0, 2 * len(network.inputs), 2))
    for gate in gates:
        if 2 * gate not in swallowed:
            inputs, pending = [], list(network.inputs[gate][::-1])
            while pending:
                if (own := pending.pop()) in swallowed:
                    pending += network.inputs[own >> 1][::-1]
                else:
                    inputs.append(moved[own >> 1] ^ own & 1)
            moved[gate] = new.like(network.thresholds[gate], inputs)
    new.roots = [moved[root >> 1] ^ root & 1 for root in network.roots]
    return new


def absorbed(network: Network) -> Network:
    """An input of an AND matters only if the earlier ones hold, so within it they are constants.

    A gate with several readers may rely on what all of them grant.
    """
    gates = network.gates()
    shared = [node for node, count in network.readers(gates).items() if count > 1]
    if len(shared) * len(gates) > _MOST_BITS:
        return network
    bit = {2 * node + sign: 1 << 2 * at + sign for at, node in enumerate(shared) for sign in (0, 1)}
    granted = _granted(network, gates, bit)

    def rule(new: Network, gate: int, inputs: list[int]) -> int:
        if known := granted[gate]:
            for at, own in enumerate(network.inputs[gate]):
                if own in bit:
                    inputs[at] = TRUE if known & bit[own] else FALSE if known & bit[own ^ 1] else inputs[at]
        return new.like(network.thresholds[gate], inputs)

    return network.rewritten(gates, rule)


def _granted(network: Network, gates: list[int], bit: dict[int, int]) -> dict[int, int]:
    """By gate, the bits of the literals that hold whenever it matters."""
    implied = dict(bit)
    for gate in gates:
        if not network.thresholds[gate]:
            bits = bit.get(2 * gate, 0)
            for own in network.inputs[gate]:
                bits |= implied.get(own, 0)
            implied[2 * gate] = bits
    granted = {root >> 1: 0 for root in network.roots}
    for gate in reversed(gates):
        known = granted[gate]
        for own in sorted(network.inputs[gate]):
            if own >> 1 > network.variables:
                granted[own >> 1] = granted.get(own >> 1, known) & known
            if not network.thresholds[gate]:
                known |= implied.get(own, 0)
    return granted


def factored(network: Network) -> Network:
    """Takes out what several inputs of a gate have in common: ab + ac is a(b + c)."""
    gates = network.gates()
    readers = network.readers(gates)

    def rule(new: Network, gate: int, inputs: list[int]) -> int:
        if threshold := network.thresholds[gate]:
            return _factored_vote(new, threshold, inputs)
        # A gate that others read would have to be built as well as its pieces.
        is_free = [readers[own >> 1] == 1 or own >> 1 <= new.variables for own in network.inputs[gate]]
        return new.any_of(_factored_terms(new, [own ^ 1 for own in inputs], is_free)) ^ 1

    return network.rewritten(gates, rule)


def _factored_terms(network: Network, terms: list[int], is_free: list[bool]) -> list[int]:
    """The inputs of an OR. Each joins at most one group, which takes the place of its first member."""
    holders: dict[int, list[int]] = {}
    for at, term in enumerate(terms):
        for factor in network.conjuncts(term) if is_free[at] else ():
            holders.setdefault(factor, []).append(at)
    found, taken = list(terms), set[int]()
    for places in sorted((own for own in holders.values() if len(own) > 1), key=len, reverse=True):
        if len(group := [at for at in places if at not in taken]) > 1:
            common, rests = _split(network, [terms[at] for at in group])
            taken.update(group)
            for at in group:
                found[at] = FALSE
            found[group[0]] = network.all_of([*common, network.any_of(rests)])
    return found


def _factored_vote(network: Network, threshold: int, inputs: list[int]) -> int:
    for sign, needed in ((0, threshold), (1, len(inputs) - threshold + 1)):
        common, rests = _split(network, [own ^ sign for own in inputs])
        if common:
            return network.all_of([*common, network.at_least(needed, rests)]) ^ sign
    return network.at_least(threshold, inputs)


def _split(network: Network, terms: Sequence[int]) -> tuple[list[int], list[int]]:
    """The factors of all the terms, and what is left of each."""
    factors = [network.conjuncts(term) for term in terms]
    common = set(factors[0]).intersection(*factors[1:])
    if not common:
        return [], list(terms)
    rests = [network.all_of([own for own in some if own not in common]) for some in factors]
    return [own for own in factors[0] if own in common], rests


def grouped(network: Network) -> Network:
    """Inputs that the very same ANDs read, and nothing else does, get an AND of their own. It is often a module."""
    gates = network.gates()
    readers = network.readers(gates)
    read_by: dict[int, list[int]] = {}
    for gate in gates:
        if not network.thresholds[gate]:
            for own in network.inputs[gate]:
                read_by.setdefault(own, []).append(gate)
    numbers: dict[tuple[int, ...], int] = {}
    private = _private(network, gates, readers)
    group_of = {
        own: numbers.setdefault(tuple(found), len(numbers))
        for own, found in read_by.items()
        if len(found) == readers[own >> 1] and (len(found) > 1 or own >> 1 in private)
    }

    def rule(new: Network, gate: int, inputs: list[int]) -> int:
        if threshold := network.thresholds[gate]:
            return new.at_least(threshold, inputs)
        groups: dict[int, list[int]] = {}
        for old, own in zip(network.inputs[gate], inputs, strict=True):
            groups.setdefault(group_of.get(old, ~old), []).append(own)
        return new.all_of([new.all_of(own) if len(own) > 1 else own[0] for own in groups.values()])

    return network.rewritten(gates, rule)


def _private(network: Network, gates: list[int], readers: Counter[int]) -> set[int]:
    """The nodes below which nothing is shared."""
    found = set(range(1, network.variables + 1))
    for gate in gates:
        if all(readers[own >> 1] == 1 and own >> 1 in found for own in network.inputs[gate]):
            found.add(gate)
    return found
