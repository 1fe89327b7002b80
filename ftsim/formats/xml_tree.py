"""XML with line numbers, no entities, and includes that stay inside the model's folder."""

from __future__ import annotations

from pathlib import Path
from typing import NamedTuple
from xml.parsers import expat

from ftsim.support import files, limits
from ftsim.support.errors import ModelError, Place

_DEEPEST = 200
_INCLUDE = "http://www.w3.org/2001/XInclude include"
_TEXT = "<text>"  # the attribute under which a label's text is kept
ROOTS = ("opsa-mef", "open-psa")  # the second is XFTA's


class Tag(NamedTuple):
    name: str
    attributes: dict[str, str]
    children: list[Tag]
    place: Place

    def get(self, key: str) -> str:
        if not self.attributes.get(key, "").strip():
            raise ModelError(f"<{self.name}> needs the attribute '{key}'", self.place)
        return self.attributes[key].strip()

    @property
    def content(self) -> list[Tag]:
        """The children, less those that only describe the tag."""
        return [child for child in self.children if child.name not in ("label", "attributes")]

    @property
    def label(self) -> str:
        texts = (child.attributes.get(_TEXT, "") for child in self.children if child.name == "label")
        return " ".join(next(texts, "").split())

    @property
    def note(self) -> str:
        """The standard has no tag for it, so it is among the free attributes."""
        free = (
            own.attributes for child in self.children if child.name == "attributes" for own in child.children
        )
        return next((own.get("value", "") for own in free if own.get("name") == "note"), "")

    def only(self, what: str) -> Tag:
        if len(self.content) != 1:
            name = self.attributes.get("name", "")
            raise ModelError(f"<{self.name}> '{name}' needs exactly one {what}", self.place)
        return self.content[0]


def parse(text: str, source: str, folder: Path | None, included: list[Path] | None = None) -> Tag:
    """`folder` is where includes may come from."""
    included = [] if included is None else included
    parser, stack = expat.ParserCreate(namespace_separator=" "), [Tag("", {}, [], Place(source))]
    skipped = text[: len(text) - len(text.lstrip())].count("\n")
    words: list[str] = []

    def here() -> Place:
        return Place(source, parser.CurrentLineNumber + skipped, parser.CurrentColumnNumber + 1)

    def opened(name: str, attributes: dict[str, str]) -> None:
        tag = Tag(name.rpartition(" ")[2], attributes, [], here())
        stack[-1].children.extend(_include(tag, folder, included) if name == _INCLUDE else [tag])
        stack.append(tag)
        if tag.name == "label":  # no other text counts
            parser.CharacterDataHandler = words.append
        if len(stack) > _DEEPEST:
            raise ModelError(
                "this XML is nested too deeply", tag.place, "Define gates for the inner formulas."
            )

    def closed(_: str) -> None:
        tag = stack.pop()
        if tag.name == "label":
            tag.attributes[_TEXT], parser.CharacterDataHandler = "".join(words), None
            words.clear()

    def refuse_entity(*_: object) -> None:
        raise ModelError("XML entities are not supported", here(), "Write out their text, or use XInclude.")

    parser.StartElementHandler, parser.EndElementHandler = opened, closed
    parser.EntityDeclHandler = parser.SkippedEntityHandler = refuse_entity
    try:
        parser.Parse(text.lstrip(), True)
    except (expat.ExpatError, ValueError) as error:
        raise ModelError(f"invalid XML: {str(error).partition(': line')[0]}", here()) from None
    if not stack[0].children:
        raise ModelError("the file holds no element", Place(source, 1))
    return stack[0].children[0]


def _include(tag: Tag, folder: Path | None, included: list[Path]) -> list[Tag]:
    target = tag.get("href")
    path = (Path(tag.place.file).parent / target).resolve()
    if folder is None or "://" in target or not path.is_relative_to(folder):
        raise ModelError(
            f"the include '{target}' is not inside the model's folder", tag.place, "Move it there."
        )
    if path in included or len(included) == limits.INCLUDES:
        raise ModelError(f"'{target}' is included more than once, or there are too many includes", tag.place)
    if tag.attributes.get("xpointer") not in (None, *(f"xpointer(/{root}/*)" for root in ROOTS)):
        raise ModelError("only the xpointer 'xpointer(/opsa-mef/*)' is supported", tag.place)
    included.append(path)
    root = parse(files.read_text(path), str(path), folder, included)
    return root.children if root.name in ROOTS else [root]
