"""Graph walks without recursion, since fault trees are deep."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable
from typing import Generic, TypeVar

T = TypeVar("T", bound=Hashable)


def postorder(roots: Iterable[T], successors: Callable[[T], Iterable[T]]) -> list[T]:
    """All that the roots reach, depth first: each node after its successors, cycles aside."""
    order: list[T] = []
    seen: set[T] = set()
    for root in roots:
        if root in seen:
            continue
        seen.add(root)
        stack = [(root, iter(successors(root)))]
        while stack:
            node, rest = stack[-1]
            for successor in rest:
                if successor not in seen:
                    seen.add(successor)
                    stack.append((successor, iter(successors(successor))))
                    break
            else:
                order.append(node)
                stack.pop()
    return order


def reachable(roots: Iterable[T], successors: Callable[[T], Iterable[T]]) -> set[T]:
    seen = set(roots)
    stack = list(seen)
    while stack:
        for successor in successors(stack.pop()):
            if successor not in seen:
                seen.add(successor)
                stack.append(successor)
    return seen


def cycles(nodes: Iterable[T], successors: Callable[[T], Iterable[T]]) -> list[list[T]]:
    """Disjoint cycles, at least one if there is any, each as the path round it."""
    found: list[list[T]] = []
    seen: set[T] = set()
    for root in nodes:
        if root in seen:
            continue
        seen.add(root)
        path, rests, depth = [root], [iter(successors(root))], {root: 0}
        reported = 0  # the path up to this depth holds a cycle that was found already
        while path:
            for successor in rests[-1]:
                if depth.get(successor, -1) >= reported:
                    found.append(path[depth[successor] :])
                    reported = len(path)
                elif successor not in seen:
                    seen.add(successor)
                    depth[successor] = len(path)
                    path.append(successor)
                    rests.append(iter(successors(successor)))
                    break
            else:
                del depth[path.pop()]
                rests.pop()
                reported = min(reported, len(path))
    return found


class Partition(Generic[T]):
    """Disjoint sets that grow by joining."""

    def __init__(self) -> None:
        self._parent: dict[T, T] = {}

    def find(self, item: T) -> T:
        parent = self._parent
        while (above := parent.get(item, item)) != item:
            parent[item] = grandparent = parent.get(above, above)
            item = grandparent
        return item

    def join(self, first: T, second: T) -> None:
        self._parent[self.find(second)] = self.find(first)

    def groups(self, items: Iterable[T]) -> list[list[T]]:
        by_root: dict[T, list[T]] = {}
        for item in items:
            by_root.setdefault(self.find(item), []).append(item)
        return list(by_root.values())


def circles(
    nodes: Iterable[T], successors: Callable[[T], Iterable[T]], predecessors: Callable[[T], Iterable[T]]
) -> dict[T, int]:
    """A number for each node, shared by those that can reach each other (Kosaraju)."""
    found: dict[T, int] = {}
    for number, root in enumerate(reversed(postorder(nodes, successors))):
        pending = [root]
        while pending:
            if (node := pending.pop()) not in found:
                found[node] = number
                pending += predecessors(node)
    return found


def find_modules(root: int, successors: Callable[[int], Iterable[int]]) -> set[int]:
    """The nodes whose descendants the rest of the graph can see only through them.

    After Dutuit and Rauzy, but for cyclic graphs too, in one depth-first search.
    The search numbers a node's descendants as one interval. It is a module if no edge leaves that
    interval, and none enters it except at the node itself.
    """
    number, order, parent = {root: 0}, [root], [0]
    stack = [(0, iter(successors(root)))]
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
                stack.append((other, iter(successors(needed))))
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
