"""Finds the modules: nodes whose cone the rest of the circuit can see only through them."""

from __future__ import annotations

from ftsim.plan.circuit import Circuit


def find_modules(circuit: Circuit, root: int) -> set[int]:
    """After Dutuit and Rauzy, but for cyclic graphs too, in one depth-first search.

    The search numbers a node's descendants as one interval. It is a module if no edge leaves that
    interval, and none enters it except at the node itself.
    """
    number, order, parent = {root: 0}, [root], [0]
    stack = [(0, iter(circuit.needs(root)))]
    first_reader, last_reader, first_needed = [0], [0], [0]
    while stack:
        at, rest = stack[-1]
        for needed in rest:
            other = number.get(needed)
            if other is None:
                number[needed] = other = len(order)
                order.append(needed)
                parent.append(at)
                first_reader.append(at)
                last_reader.append(at)
                first_needed.append(other)
                stack.append((other, iter(circuit.needs(needed))))
                break
            first_reader[other] = min(first_reader[other], at)
            last_reader[other] = max(last_reader[other], at)
            first_needed[at] = min(first_needed[at], other)
        else:
            stack.pop()
    modules = set()
    low, high, end = first_needed, list(range(len(order))), list(range(len(order)))
    for at in reversed(range(len(order))):
        if low[at] >= at and high[at] <= end[at]:
            modules.add(order[at])
        above = parent[at]
        low[above] = min(low[above], low[at], first_reader[at])
        high[above] = max(high[above], high[at], last_reader[at])
        end[above] = max(end[above], end[at])
    return modules
