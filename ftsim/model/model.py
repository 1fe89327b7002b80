"""The checked, immutable model, with its replication still folded."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from types import MappingProxyType

from ftsim.formats.expressions import Expression
from ftsim.formats.syntax import Declaration, Draft, Statement
from ftsim.formats.wording import Wording
from ftsim.model import common_events, overrides, suffixes, units
from ftsim.model.descriptions import Description, places_of_data, source_of
from ftsim.model.digest import digest
from ftsim.model.elaborate import Elaboration
from ftsim.model.elements import BasicEvent, Element, Negation
from ftsim.model.examination import Examination, miniature
from ftsim.model.names import Names
from ftsim.model.parameters import Settings
from ftsim.model.reading import UNREAD, Reading, read
from ftsim.model.risk.outcomes import Outcomes
from ftsim.model.traits import Traits
from ftsim.model.tree import Tree
from ftsim.model.unfold import unfold
from ftsim.support import files
from ftsim.support.errors import ModelError, ModelWarning, Problem, listed, merged
from ftsim.support.graphs import reachable


@dataclass(frozen=True, eq=False, repr=False)
class Model(Traits, Names):
    """A fault tree. Get one from `load`, `loads` or `ModelBuilder`.

    `source`, `top`, `params`, `time_unit`, `warnings`, `has_repair`, `with_params`, `describe`, `digest` and
    `to_svg` are public; the rest serves the engines.
    """

    source: str
    top: str
    params: Mapping[str, float]
    indices: Mapping[str, int]
    resources: Mapping[str, int]
    elements: Mapping[str, Element]
    warnings: tuple[Problem, ...]
    _draft: Draft
    _settings: Settings
    _tree: Tree | None  # if checking has built it already
    _reading: Reading = field(default=UNREAD, kw_only=True)
    formulas: Mapping[str, Expression] = field(default_factory=dict, kw_only=True)  # of the parameters

    def __repr__(self) -> str:
        return f"<ftsim.Model {self.source!r}: top event {self.top!r}, {len(self.elements)} elements>"

    def __reduce__(self) -> tuple[Callable[[Draft, Settings], Model], tuple[Draft, Settings]]:
        return build, (self._draft, self._settings)

    @property
    def tops(self) -> list[str]:
        """The top event, and any other top gates or sequences. All are measured by default."""
        return [self.top, *self._reading.computed.other_tops]

    def with_params(self, params: Settings, *, attributes: Mapping[str, float] | None = None) -> Model:
        """The same model with some parameters, or attributes such as "D1.lambda", set otherwise.

        `attributes` are written into the model, and so are not among its `settings`.
        """
        written = attributes or {}
        kept = overrides.not_replaced(self._draft, self._settings, params, written)
        return build(overrides.overridden(self._draft, written), {**kept, **params})

    @property
    def outcomes(self) -> Outcomes:
        return self._reading.outcomes

    @property
    def stated(self) -> Draft:
        """The statements as they were read, with the attributes that were set from outside."""
        return overrides.overridden(self._draft, overrides.of_attributes(self._draft, self._settings))

    @property
    def expanded(self) -> Draft:
        return self._reading.expanded

    def including(self, events: Iterable[str]) -> Model:
        """With those of the events that exist only when asked for, such as the total `Leak.Melt+Trip.*`."""
        names = map(files.tidy, events)
        asked = [
            name
            for name in names
            if name not in self._draft.asked and self.outcomes.lacks(name, self.elements)
        ]
        if not asked:
            return self
        return build(replace(self._draft, asked=(*self._draft.asked, *asked)), self._settings)

    @property
    def for_cut_sets(self) -> Model:
        """In which the product of a cut set's probabilities is right, also if one chooses among alternatives."""
        return (
            build(replace(self._draft, for_cut_sets=True), self._settings)
            if self.outcomes.has_alternatives
            else self
        )

    @property
    def time_unit(self) -> str | None:
        """Is "hours" or "years" if the model has units."""
        return units.time_unit(self.expanded)

    @property
    def beyond_digest(self) -> list[object]:
        """What bears on the numbers and is no part of the `digest`: units, and the meaning of names that clash."""
        draft = self._draft
        conversions = sorted(draft.units.items()) if units.needs_conversion(draft) else []
        return (
            [*conversions, digest(replace(draft, hashed_as=None), {})] if draft.hashed_as else [*conversions]
        )

    @property
    def wording(self) -> Wording:
        return self._draft.wording

    @property
    def written(self) -> Mapping[str, Element]:
        """The elements, less those that were added to give others their meaning."""
        return {
            statement.head.name: self.elements[statement.head.name] for statement in self.expanded.statements
        }

    @property
    def systems(self) -> Mapping[str, Element]:
        """What is `written`, less the sequences of event trees and the gates that were made for their paths."""
        if not self.outcomes.trees:
            return self.written
        names = (statement.head.name for statement in self._draft.statements)
        own = [name for name in names if name in self.elements and not self.outcomes.is_sequence(name)]
        below = reachable(own, lambda name: self.elements[name].inputs)
        return {name: element for name, element in self.written.items() if name in below}

    @property
    def settings(self) -> Settings:
        """The parameters that were set from outside the model's text."""
        return MappingProxyType(dict(self._settings))

    @property
    def expressions(self) -> list[Expression]:
        return self._reading.expressions

    @property
    def attribute_names(self) -> list[str]:
        return overrides.attribute_names(self._draft)

    def exact_attribute(self, name: str) -> str:
        return overrides.exact_name(self._draft, name)

    def check_units(self, name: str, value: float) -> None:
        """Of a value that a parameter or an attribute is to be given."""
        setting = {name: value}
        draft = overrides.overridden(self._draft, overrides.of_attributes(self._draft, setting))
        if problems := suffixes.checked(draft, {**self._settings, **setting}).problems:
            raise ModelError(problems)
        for doubt in suffixes.doubts(self._draft, setting):
            warnings.warn(str(doubt), ModelWarning, stacklevel=2)

    def digest(self, without: Collection[str] = ()) -> str:
        """A SHA-256 of the statements, and of the settings other than those named."""
        return digest(self._draft, {name: v for name, v in self._settings.items() if name not in without})

    def describe(self, name: str) -> Description:
        """The `label`, `note` and `source` of an element, a replica, a common-cause event or else a parameter."""
        base = self.folded(self.exact(name))[0]
        if element := self.elements.get(base):
            statement = self._statements.get(base)
            places = places_of_data(statement, self._declarations) if statement else [element.place]
            return Description(element.label, element.note, source_of(places))
        if name.startswith("[") and (common := self.tree.elements.get(name)):
            source = self.describe(name[1:-1]).source or source_of([common.place])
            return Description(common.label, common.note, source)
        own = self._declarations.get(name)
        return Description(own.label, own.note, source_of([own.place])) if own else Description()

    @cached_property
    def _declarations(self) -> dict[str, Declaration]:
        return {declaration.name: declaration for declaration in self._draft.declarations}

    @cached_property
    def _statements(self) -> dict[str, Statement]:
        return {statement.head.name: statement for statement in self.expanded.statements}

    def to_svg(self) -> str:
        """The tree in fault-tree symbols, with its replicas folded."""
        from ftsim.model.picture.tree import TreePicture

        return TreePicture(self.written, self.indices, self.folded(self.top)[0]).whole()

    def _repr_svg_(self) -> str:
        return self.to_svg()

    def unquantified(self, *events: str) -> list[BasicEvent]:
        """The events without a probability that bear on these events, or with none given all of them."""
        found = [e for e in self.elements.values() if isinstance(e, BasicEvent) and not e.is_quantified]
        if not (found and events):
            return found
        relevant = [e for event in events for e in self.tree.relevant(event).all(BasicEvent)]
        return sorted({e.name: e for e in relevant if not e.is_quantified}.values(), key=lambda e: e.place)

    def require_probabilities(self, *events: str) -> None:
        if missing := self.unquantified(*events):
            first, *others = missing
            also = f"; nor has {listed(event.name for event in others)}" if others else ""
            fix = f"{self.wording.give_law} `ftsim cutsets` needs none."
            raise ModelError(f"'{first.name}' has no probability or failure law{also}", first.place, fix)

    @cached_property
    def tree(self) -> Tree:
        return self._tree or common_events.expanded_tree(unfold(self.elements, self.indices), self.top)

    def is_negated(self, event: str) -> bool:
        """Whether there is a not or xor at or below an event. With repair, all sequences are read as if there were."""
        elements = self.elements
        if self.outcomes.is_sequence(event) and self.has_repair:
            return True
        if not self._has_negation:
            return False
        below = reachable(
            [self.folded(event)[0]], lambda name: elements[name].inputs if name in elements else ()
        )
        return any(isinstance(elements.get(name), Negation) for name in below)

    @cached_property
    def _has_negation(self) -> bool:
        return any(isinstance(element, Negation) for element in self.elements.values())

    def miniature(self, events: Iterable[str]) -> Tree:
        """The tree with few replicas, among them these events."""
        return miniature(self.elements, self.indices, self.top, events)


def build(draft: Draft, settings: Settings) -> Model:
    """Checks a draft, and raises one `ModelError` for all of its faults."""
    reading = read(draft, settings)
    built = Elaboration(reading.computed, reading.params)
    examined = Examination(built, draft.wording)
    return Model(
        source=draft.source,
        top=built.top,
        params=MappingProxyType(built.declarations.parameters),
        indices=MappingProxyType(built.declarations.indices),
        resources=MappingProxyType(built.declarations.resources),
        elements=MappingProxyType(examined.elements),
        warnings=tuple(examined.warnings),
        _draft=draft,
        _settings=dict(settings),
        _tree=examined.tree,
        _reading=reading,
        formulas=MappingProxyType(built.declarations.formulas),
    )


def checked(draft: Draft, params: Settings | None) -> Model:
    draft = suffixes.noticed(draft)
    doubts = list(suffixes.doubts(draft, params or {}))
    model = build(draft, params or {})
    model = replace(model, warnings=(*model.warnings, *doubts))
    for problem in merged(model.warnings):
        warnings.warn(str(problem), ModelWarning, stacklevel=3)
    return model
