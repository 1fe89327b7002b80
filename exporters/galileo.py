"""Galileo, unfolded, with the meaning that Storm gives it."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

from ftsim.exporters.naming import Names
from ftsim.exporters.request import Request, Texts, number
from ftsim.exporters.unheld import refuse_upkeep
from ftsim.model.elements import BasicEvent, Dependency, Element, Priority, Restrictor, Spare, Vote
from ftsim.model.laws import NEVER, Erlang, Lognormal, Weibull
from ftsim.model.model import Model
from ftsim.model.standby import Standby
from ftsim.model.tree import Tree
from ftsim.support.errors import UnsupportedError, listed


def write(request: Request) -> Texts:
    tree = _with_common_dependents(request.model, request.model.tree.relevant(request.event))
    refuse_upkeep(tree.elements.values(), "Storm's Galileo")
    writer = _Writer(tree, _ordered_pools(request, tree))
    lines = [
        line for element in reversed(list(tree.elements.values())) for line in writer.statements(element)
    ]
    return {"": "\n".join([f"// {request.credit}", f"toplevel {writer.quoted(tree.top)};", *lines]) + "\n"}


def _with_common_dependents(model: Model, tree: Tree) -> Tree:
    """Storm's spare modules share nothing, so a common event takes its members' own events down by an fdep.

    They then go down one by one, which is the same only if nothing heeds their order.
    """
    has_race = any(len(gates) > 1 for gates in tree.standby.users.values())
    has_order = any(isinstance(element, Priority | Restrictor) for element in tree.elements.values())
    if has_race or has_order or not tree.all(Spare):
        return tree
    elements, dependents = dict(tree.elements), defaultdict[str, list[str]](list)
    for member in tree.all(Vote):
        if isinstance(model.elements[model.folded(member.name)[0]], BasicEvent):
            own, *common = member.inputs
            elements[member.name] = replace(member, inputs=(own,))
            for name in common:
                dependents[name].append(own)
    for name, own_events in dependents.items():
        cause = Dependency(name=f"{name} fails", place=elements[name].place, inputs=(name, *own_events))
        elements[cause.name] = cause
    return Tree(elements, tree.top, tree.standby)


def _ordered_pools(request: Request, tree: Tree) -> set[str]:
    """The spare gates for which a fixed order of replicas is not the same as drawing them by lot."""
    elements = request.model.elements
    singled_out = {
        name for e in elements.values() for name, arguments in e.references() if int in map(type, arguments)
    }
    singled_out |= {
        name
        for e in elements.values()
        if isinstance(e, Priority | Restrictor)
        for name, a in e.references()
        if e.free_indices(a)
    }
    singled_out.add(request.model.folded(tree.top)[0])
    marked = {index for name in singled_out for index in elements[name].indices}
    pools = {
        name
        for name, e in elements.items()
        if isinstance(e, Spare) and any(marked & set(e.free_indices(a)) for a in e.arguments)
    }
    return {gate.name for gate in tree.all(Spare) if request.model.folded(gate.name)[0] in pools}


class _Writer:
    def __init__(self, tree: Tree, ordered_pools: set[str]) -> None:
        self._tree, self._names, self._ordered_pools = tree, Names(), ordered_pools
        self._alone = Standby(tree.elements, tree.top)  # as a reader of the file will see it

    def quoted(self, name: str, key: object = None) -> str:
        return f'"{self._names(name, key)}"'

    def _refuse(self, element: Element, what: str) -> UnsupportedError:
        cause = f"'{element.name}' {what}, which Galileo cannot hold with the same meaning in Storm"
        return UnsupportedError(cause, element.place, "Export it to prism or jani.")

    def statements(self, element: Element) -> Iterator[str]:
        name = self.quoted(element.name)
        if roots := self._alone.shared.get(element.name):
            raise self._refuse(element, f"is shared by the spare modules {listed(roots)}")
        if isinstance(element, BasicEvent):
            yield from self._basic_event(element)
        elif isinstance(element, Dependency):
            if any(not isinstance(self._tree.elements[target], BasicEvent) for target in element.targets):
                raise self._refuse(element, "has a gate as a dependent")
            keyword = "fdep" if element.probability == 1 else f"pdep={number(element.probability)}"
            targets = [quoted for target in element.targets for quoted in self._pieces(target)]
            yield from [f"{name} {keyword} {self.quoted(element.trigger)} {' '.join(targets)};"] * bool(
                targets
            )
        elif not isinstance(element, Restrictor) or len(element.inputs) > 1:
            yield f"{name} {self._keyword(element)} {' '.join(map(self.quoted, element.inputs))};"

    def _keyword(self, element: Element) -> str:
        if isinstance(element, Vote):
            return (
                element.keyword if element.keyword != "vot" else f"{element.threshold}of{len(element.inputs)}"
            )
        if isinstance(element, Priority) and (element.exclusive or self._is_under_a_spare_gate(element.name)):
            raise self._refuse(
                element, "is exclusive" if element.exclusive else "is a priority gate under a spare gate"
            )
        if element.name in self._ordered_pools:
            raise self._refuse(element, "draws lots among replicas that differ")
        if isinstance(element, Spare):
            return "wsp"
        if isinstance(element, Priority | Restrictor) and element.keyword != "inhibit":
            return element.keyword
        raise self._refuse(element, "is a negation, an inhibition or a rate dependency")

    def _is_under_a_spare_gate(self, name: str) -> bool:
        return name in self._tree.below(*self._tree.standby.users)

    def _pieces(self, name: str) -> list[str]:
        """Storm lets a dormant Erlang age at full speed, so such a one is written out phase by phase."""
        event = self._tree.elements[name]
        assert isinstance(event, BasicEvent)
        phases = (
            event.lifetime.phases if isinstance(event.lifetime, Erlang) and self._dormancy(name) != 1 else 1
        )
        return (
            [self.quoted(name)]
            if phases == 1
            else [self.quoted(f"{name}_phase_{n + 1}", name) for n in range(phases)]
        )

    def _dormancy(self, name: str) -> float:
        return 1.0 if self._tree.standby.starts_active(name) else self._tree.standby.dormancy(name)

    def _basic_event(self, event: BasicEvent) -> Iterator[str]:
        law, dormancy, pieces = event.lifetime, self._dormancy(event.name), self._pieces(event.name)
        if event.repair or dormancy > 1 or (dormancy != 1 and self._alone.starts_active(event.name)):
            raise self._refuse(event, "is repaired" if event.repair else "has a dormancy")
        if len(pieces) > 1:
            yield f"{self.quoted(event.name)} and {' '.join(pieces)};"
            yield f"{self.quoted(f'{event.name}_phases', event.name)} seq {' '.join(pieces)};"
        if event.probability and law == NEVER:
            attributes = f"prob={number(event.probability)}"
        elif isinstance(law, Erlang) and not event.probability:
            attributes = f"lambda={number(law.rate)}" + f" phases={law.phases}" * (
                law.phases > len(pieces) and law.rate > 0
            )
        elif isinstance(law, Weibull):
            attributes = f"shape={number(law.shape)} rate={number(law.scale)}"
        elif isinstance(law, Lognormal):
            attributes = f"mean={number(law.mean)} stddev={number(law.stddev)}"
        else:
            raise self._refuse(event, "has a lifetime")
        yield from (f"{piece} {attributes} dorm={number(dormancy)};" for piece in pieces)
