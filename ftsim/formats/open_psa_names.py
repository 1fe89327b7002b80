"""Which definition a name in an Open-PSA model stands for."""

from __future__ import annotations

from typing import NamedTuple

from ftsim.formats.xml_tree import Tag
from ftsim.support.errors import Place, Problem, suggest

Scope = tuple[str, ...]  # the containers round a tag, outermost first

PARAMETER = "parameter"

_EXAMPLES = {
    "gate": "<or>...</or>",
    "basic-event": '<float value="1e-3"/>',
    "house-event": '<constant value="true"/>',
    PARAMETER: '<float value="1e-3"/>',
}


class Definition(NamedTuple):
    name: str  # in the model: a private element goes by its full path
    path: str
    kind: str  # the tag that refers to it


class Names:
    """Parameters have names of their own. All events share theirs."""

    def __init__(self) -> None:
        self._by_path: dict[tuple[bool, str], Definition] = {}
        self._by_name: dict[tuple[bool, str], Definition] = {}
        self.clashes: dict[tuple[str, str], Problem] = {}

    def define(self, tag: Tag, kind: str, scope: Scope, private: bool) -> str:
        path = ".".join((*scope, tag.get("name")))
        definition = Definition(path if private else tag.get("name"), path, kind)
        self._by_path[kind == PARAMETER, path] = definition
        self._by_name[kind == PARAMETER, definition.name] = definition
        return definition.name

    def own(self, event: Tag, scope: Scope) -> str:
        """The name of an event that this very container defines."""
        return self._by_path[False, ".".join((*scope, event.get("name")))].name

    def is_a(self, name: str, kind: str) -> bool:
        return self._by_name[kind == PARAMETER, name].kind == kind

    def resolve(self, reference: Tag, scope: Scope) -> str | None:
        """The standard looks in the reference's own container, and then at public names and full paths.

        Only a name that it would not find is sought in the containers further out.
        """
        written, is_parameter = reference.get("name"), reference.name == PARAMETER
        own, *outer = (
            self._by_path.get((is_parameter, ".".join((*scope[:depth], written))))
            for depth in range(len(scope), -1, -1)
        )
        everywhere = self._by_name.get((is_parameter, written)) or self._by_path.get((is_parameter, written))
        found = [definition for definition in dict.fromkeys((own, everywhere, *outer)) if definition]
        fitting = [definition for definition in found if definition.kind == _kind(reference)] or found
        if len(fitting) > 1 and everywhere in fitting:
            self._note_clash(written, fitting[0], fitting[1], reference.place)
        return fitting[0].name if fitting else None

    def _note_clash(self, written: str, chosen: Definition, other: Definition, place: Place) -> None:
        cause = f"the name '{written}' clashes: here it means {_described(chosen)}, not {_described(other)}"
        fix = "Rename one of them, or write the full path."
        self.clashes.setdefault((chosen.name, other.name), Problem(cause, place, fix))

    def unknown(self, reference: Tag) -> Problem:
        written, is_parameter = reference.get("name"), reference.name == PARAMETER
        kind = _kind(reference) if _kind(reference) in _EXAMPLES else "basic-event"
        known = [name for among, name in self._by_name if among == is_parameter]
        hidden = next((name for name in known if name.endswith(f".{written}")), None)
        define = (
            f'Define it, for instance: <define-{kind} name="{written[:80]}">{_EXAMPLES[kind]}</define-{kind}>'
        )
        fix = f"It is private, so write its path: '{hidden}'." if hidden else suggest(written, known, define)
        return Problem(
            f"unknown {PARAMETER if is_parameter else 'name'} '{written[:80]}'", reference.place, fix
        )


class NearestNames(Names):
    """Takes the definition in the nearest container. Fingerprints are of that reading, so that they never change."""

    def resolve(self, reference: Tag, scope: Scope) -> str | None:
        paths = (".".join((*scope[:depth], reference.get("name"))) for depth in range(len(scope), -1, -1))
        found = (self._by_path.get((reference.name == PARAMETER, path)) for path in paths)
        return next(
            (definition.name for definition in found if definition), super().resolve(reference, scope)
        )


def _kind(reference: Tag) -> str:
    return reference.attributes.get("type", "") if reference.name == "event" else reference.name


def _described(definition: Definition) -> str:
    role = "private" if definition.name == definition.path and "." in definition.path else "public"
    return f"the {role} '{definition.path}'"
