"""From the names that a user gives to the events of a model."""

from __future__ import annotations

from collections.abc import Mapping

from ftsim.formats.reference import split_replica
from ftsim.formats.syntax import Draft
from ftsim.model import (
    checks,
)
from ftsim.model.elements import (
    Arguments,
    Element,
    Event,
    replica_name,
)
from ftsim.support import files
from ftsim.support.errors import ModelError, Place, suggest


class Names:
    """The part of `Model` that knows replicas and the parts of instances."""

    source: str
    top: str
    indices: Mapping[str, int]
    elements: Mapping[str, Element]
    _draft: Draft

    def folded(self, event: str) -> tuple[str, Arguments]:
        """The element that an exact name is a replica of, and the replica's numbers."""
        return checks.find_replica(event, self.elements, self.indices) or (event, ())

    def exact(self, name: str) -> str:
        """Of a part of an instance: PT(2).Hidden is PT.Hidden(2), and PT1.Down may be PT1."""
        if self.folded(name)[0] in self.elements:
            return name
        base, numbers = split_replica(name)
        return replica_name(self._draft.aliases.get(base, base), numbers)

    def event(self, name: str | None) -> str:
        """The exact name of one event, the top event by default."""
        if name is None:
            return self.top
        base, numbers = self.folded(self.exact(files.tidy(name)))
        element = self.elements.get(base)
        if element is None:
            names = (replica_name(n, (1,) * len(e.indices)) for n, e in self.elements.items())
            raise ModelError(f"the model has no event '{name}'", Place(self.source), suggest(name, names))
        if not isinstance(element, Event):
            raise ModelError(f"'{name}' is not an event, so it is never down", element.place)
        if element.indices and not numbers:
            fix = f"Name one replica, such as {replica_name(name, (1,) * len(element.indices))}."
            raise ModelError(f"'{name}' is replicated", element.place, fix)
        return replica_name(base, numbers)
