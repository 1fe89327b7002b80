"""Which statement, of which file and template, stands behind each name of the model."""

from __future__ import annotations

from collections import defaultdict, deque
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property, lru_cache
from pathlib import Path
from typing import NamedTuple

from ftsim.formats.outline import DECLARATIONS, TOPLEVEL, USE, Mention, Outline, Setting, Written
from ftsim.formats.reference import split_replica
from ftsim.formats.syntax import Draft
from ftsim.support.errors import ModelError
from ftsim.views.editor.editing.sheet import Record, Sheet

Key = tuple[str, str]  # a template, or "" outside any, and a name in it

outline_of = lru_cache(8)(Outline)


class Located(NamedTuple):
    path: Path
    outline: Outline
    written: Written

    @property
    def line(self) -> int:
        return self.outline.line_at(self.written.span.start)


@dataclass(frozen=True, eq=False)
class Scope:
    """The model itself, or one instance of a template."""

    template: str = ""
    prefix: str = ""  # of the names of its parts
    use: Written | None = None
    outer: Scope | None = None

    def outwards(self) -> Iterator[Scope]:
        """Itself, and then those around it."""
        scope: Scope | None = self
        while scope:
            yield scope
            scope = scope.outer

    def instances(self) -> Iterator[Key]:
        """The statements by which it and those around it are used."""
        return ((own.outer.template, own.use.head.name) for own in self.outwards() if own.outer and own.use)


class Origin(NamedTuple):
    scope: Scope
    located: Located

    @property
    def key(self) -> Key:
        return self.scope.template, self.located.written.head.name


class Link(NamedTuple):
    """The part of a dotted name that stands for one definition."""

    key: Key
    start: int
    end: int


class Row(NamedTuple):
    path: Path
    sheet: Sheet
    record: Record
    name: str
    indices: tuple[str, ...]


class Sources:
    """`texts` start with the model's own. The `draft` is what they read as."""

    def __init__(self, texts: Mapping[Path, str], draft: Draft) -> None:
        self.draft, self.main = draft, next(iter(texts))
        self.outlines: dict[Path, Outline] = {}
        self._sheets: dict[Path, Sheet] = {}
        for path, text in texts.items():
            if path != self.main and path.suffix not in (".ft", ".dft") and (sheet := Sheet.of(text)):
                self._sheets[path] = sheet
            else:
                self.outlines[path] = outline_of(text)
        self.bodies = defaultdict[str, list[Located]](list)
        self._parameters = defaultdict[str, list[Setting]](list)
        self._defaults = defaultdict[str, list[Located]](list)
        for path, outline in self.outlines.items():
            for template, body in outline.bodies.items():
                self.bodies[template] += (Located(path, outline, own) for own in body.statements)
                self._parameters[template] += body.parameters
                self._defaults[template] += (
                    Located(path, outline, _as_use(template, own)) for own in body.parameters
                )
        self.defined: dict[Key, Located] = {
            (template, own.written.head.name): own
            for template, body in self.bodies.items()
            for own in reversed(body)
            if own.written.keyword not in (TOPLEVEL, *DECLARATIONS)
        }
        declared = (own for own in reversed(self.bodies[""]) if own.written.keyword in DECLARATIONS)
        self._declarations = {own.written.head.name: own for own in declared}
        self._event_parameters: dict[Key, bool] = {}
        self.statements = {own.head.name: own for own in reversed(draft.statements)}

    @cached_property
    def scopes(self) -> list[Scope]:
        found, waiting = [], deque([Scope()])
        while waiting:
            found.append(scope := waiting.popleft())
            around = {own.template for own in scope.outwards()}  # a faulty text may use one within itself
            for use in (own.written for own in self.bodies[scope.template] if own.written.keyword == USE):
                if use.used not in around:
                    waiting.append(Scope(use.used, f"{scope.prefix}{use.head.name}.", use, scope))
        used = {scope.template for scope in found}
        return found + [Scope(template) for template in list(self.bodies) if template not in used]

    @cached_property
    def origins(self) -> dict[str, list[Origin]]:
        """By element. The top event of an instance has its `use` first, and then its statement in the template."""
        found = defaultdict(list)
        for scope in (own for own in self.scopes if own.use or not own.template):
            for own in self.bodies[scope.template]:
                if self.defined.get((scope.template, own.written.head.name)) is own:
                    found[self.exact(scope.prefix + own.written.head.name)].append(Origin(scope, own))
        return dict(found)

    @cached_property
    def elements_of(self) -> dict[Key, list[tuple[str, Scope]]]:
        found = defaultdict(list)
        for name, origins in self.origins.items():
            for origin in origins:
                found[origin.key].append((name, origin.scope))
        return dict(found)

    @cached_property
    def rows(self) -> list[Row]:
        names = ((path, own, r, own.name(r)) for path, own in self._sheets.items() for r in own.records)
        return [
            Row(path, sheet, record, *((name, ()) if name in self.statements else split_replica(name)))
            for path, sheet, record, name in names
            if name
        ]

    @cached_property
    def rows_of(self) -> dict[str, list[Row]]:
        found = defaultdict(list)
        for row in self.rows:
            found[self.exact(row.name)].append(row)
        return dict(found)

    def element_in_row(self, written: str) -> str:
        return self.exact(written if written in self.statements else split_replica(written)[0])

    def indices_of(self, name: str) -> tuple[str, ...]:
        arguments = self.statements[name].head.arguments if name in self.statements else ()
        return tuple(own.word or "" for own in arguments)

    def origin(self, name: str) -> Origin:
        """That of the statement which lists its inputs."""
        if name not in self.origins:
            raise ModelError(f"'{name}' has no statement of its own in the text")
        return self.origins[name][-1]

    def key(self, name: str) -> Key:
        """Of the statement that gives it its name, or would if a table did not."""
        return self.origins[name][0].key if name in self.origins else ("", name)

    def declaration(self, name: str) -> Located | None:
        return self._declarations.get(name)

    def parameters(self, template: str) -> list[Setting]:
        return self._parameters[template]

    def mentions(self) -> Iterator[tuple[Scope, Located, Mention]]:
        """Every use of an element's name, once for each instance in which it counts."""
        for scope in self.scopes:
            for located in (*self.bodies[scope.template], *self._defaults[scope.template]):
                yield from ((scope, located, own) for own in self._mentions_in(located.written))

    def _mentions_in(self, written: Written) -> list[Mention]:
        named = (
            s
            for s in written.settings
            if written.keyword != USE or self._takes_an_event(written.used, s.name)
        )
        return [*written.inputs, *(own.mention for own in named if own.mention)]

    def _takes_an_event(self, template: str, parameter: str) -> bool:
        if (template, parameter) not in self._event_parameters:
            mentions = (
                own for located in self.bodies[template] for own in self._mentions_in(located.written)
            )
            self._event_parameters[template, parameter] = False  # a template that uses itself ends here
            is_read = any(own.name.partition(".")[0] == parameter for own in mentions)
            self._event_parameters[template, parameter] = is_read
        return self._event_parameters[template, parameter]

    def trail(self, scope: Scope, name: str) -> list[Link]:
        """The definitions that a name goes through, from the outermost instance to the element."""
        first = name.partition(".")[0]
        if self._is_own(scope, name):
            return self._descend(scope.template, name, 0)
        if not any(own.name == first for own in self._parameters[scope.template]):
            return self._descend("", name, 0)
        given = self._argument(scope, first)
        links = self.trail(*given) if given and first != name else []
        return self._descend(self._inside(links[-1].key), name, len(first) + 1) if links else []

    def meaning(self, scope: Scope, name: str) -> str:
        """The element that a name stands for in this scope."""
        first, dot, rest = name.partition(".")
        if self._is_own(scope, name):
            return self.exact(scope.prefix + name)
        given = self._argument(scope, first)
        return self.exact(self.meaning(*given) + dot + rest if given else name)

    def _is_own(self, scope: Scope, name: str) -> bool:
        spellings = (name, name.partition(".")[0])
        return bool(scope.template) and any((scope.template, own) in self.defined for own in spellings)

    def _argument(self, scope: Scope, parameter: str) -> tuple[Scope, str] | None:
        """With the scope in which it is read."""
        if scope.use and scope.outer and (given := scope.use.setting(parameter)):
            return (scope.outer, given.mention.name) if given.mention else None
        default = next(
            (own.mention for own in self._parameters[scope.template] if own.name == parameter), None
        )
        return (scope, default.name) if default and default.name.partition(".")[0] != parameter else None

    def _descend(self, template: str, name: str, start: int) -> list[Link]:
        links: list[Link] = []
        while start < len(name):
            ends = (at for at in range(start, len(name)) if name[at] == ".")
            holders = (end for end in ends if self._has_parts((template, name[start:end])))
            end = len(name) if (template, name[start:]) in self.defined else next(holders, len(name))
            links.append(Link((template, name[start:end]), start, end))
            template, start = self._inside(links[-1].key), end + 1
        return links

    def _has_parts(self, key: Key) -> bool:
        return key in self.defined and self.defined[key].written.keyword in (USE, "initiator")

    def _inside(self, key: Key) -> str:
        """The template in which the rest of a dotted name is sought. A sequence stands beside its initiator."""
        return (self.defined[key].written.used if key in self.defined else "") or key[0]

    def exact(self, name: str) -> str:
        return self.draft.aliases.get(name, name)


def _as_use(template: str, parameter: Setting) -> Written:
    """A default is like an argument of an instance without a name."""
    nameless = Mention("", (), parameter.span)
    return Written(USE, parameter.span, nameless, parameter.span, (), (parameter,), template)
