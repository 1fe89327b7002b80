"""Unfolding: one element for each replica."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import product

from ftsim.model.elements import Element, replica_name
from ftsim.support import limits, progress
from ftsim.support.errors import InputTooLargeError
from ftsim.support.graphs import postorder

Sizes = Mapping[str, int]


def replica_count(element: Element, sizes: Sizes) -> int:
    return math.prod(sizes[index] for index in element.indices)


def input_count(element: Element, sizes: Sizes) -> int:
    """The inputs of one replica of the element."""
    if not element.arguments:
        return len(element.inputs)
    return sum(
        math.prod(sizes[index] for index in element.free_indices(arguments))
        for arguments in element.arguments
    )


def unfold(elements: Mapping[str, Element], sizes: Sizes) -> dict[str, Element]:
    """The replicas by name, each after its inputs."""
    if sizes:
        _check_size(elements, sizes)
    unfolded: dict[str, Element] = {}
    for name in postorder(elements, lambda name: elements[name].inputs):
        element = elements[name]
        if not element.indices and not element.arguments:
            unfolded[name] = element
            continue
        for binding in _bindings(element.indices, sizes):
            replica = _replica(element, binding, sizes)
            unfolded[replica.name] = replica
            if len(unfolded) % 20_000 == 0:
                progress.report("unfolding", len(unfolded))
    return unfolded


def _bindings(indices: tuple[str, ...] | list[str], sizes: Sizes) -> Iterator[dict[str, int]]:
    if all(sizes[index] for index in indices):
        for numbers in product(*(range(1, sizes[index] + 1) for index in indices)):
            yield dict(zip(indices, numbers, strict=True))


def _replica(element: Element, binding: dict[str, int], sizes: Sizes) -> Element:
    inputs, ranks = [], []
    for rank, (name, arguments) in enumerate(element.references()):
        for free in _bindings(element.free_indices(arguments), sizes):
            numbers = binding | free
            inputs.append(
                replica_name(name, tuple(numbers[a] if isinstance(a, str) else a for a in arguments))
            )
            ranks.append(rank)
    name = replica_name(element.name, tuple(binding.values()))
    return replace(element, name=name, inputs=tuple(inputs), ranks=tuple(ranks), indices=(), arguments=())


def _check_size(elements: Mapping[str, Element], sizes: Sizes) -> None:
    replicas = {name: replica_count(element, sizes) for name, element in elements.items()}
    inputs = {name: replicas[name] * input_count(element, sizes) for name, element in elements.items()}
    for counts, what, limit in (
        (replicas, "elements", limits.UNFOLDED_ELEMENTS),
        (inputs, "inputs", limits.UNFOLDED_INPUTS),
    ):
        if sum(counts.values()) > limit:
            largest = elements[max(counts, key=counts.__getitem__)]
            share = f"{counts[largest.name]:,}" if counts[largest.name] < 10**18 else "more than 1e18"
            raise InputTooLargeError(
                f"unfolded, the model is past the limit of {limit:,} {what}: "
                f"'{replica_name(largest.name, largest.indices)}' alone has {share}",
                largest.place,
                "Make its indices smaller, for instance with --set.",
            )
