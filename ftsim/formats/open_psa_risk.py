"""The definitions of an Open-PSA model that stand beside its fault trees."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace
from typing import TypeVar

from ftsim.formats.open_psa_steps import Steps
from ftsim.formats.open_psa_values import TRUTHS, number
from ftsim.formats.reference import Reference
from ftsim.formats.risk import Alignment, EventTree, Initiator, Named, Risk, Substitution, Total
from ftsim.formats.xml_tree import Tag
from ftsim.support.errors import ModelError, Problem, suggest
from ftsim.support.graphs import postorder

T = TypeVar("T")

DEFINITIONS = (
    *("define-initiating-event", "define-initiating-event-group", "define-event-tree", "define-rule"),
    *("define-consequence", "define-consequence-group", "define-alignment", "define-substitution"),
)
_IN_A_TREE = ("define-functional-event", "define-sequence", "define-branch", "initial-state")
_ROUNDING = 1e-4  # of the fractions of phases


def read_risk(tags: list[Tag], steps: Steps, problems: list[Problem], warnings: list[Problem]) -> Risk:
    reader = _Reader(steps)
    # A group comes after its members.
    for tag in sorted(tags, key=lambda tag: tag.name == "define-initiating-event-group"):
        try:
            reader.define(tag)
        except ModelError as error:
            problems += error.problems
    reader.apply_groups(problems)
    for name, initiator in list(reader.risk.initiators.items()):
        if not initiator.tree:
            cause = f"the initiating event '{name}' names no event tree, so it has no sequences"
            warnings.append(Problem(cause, initiator.place, 'Add event-tree="NAME".'))
            del reader.risk.initiators[name]
    return reader.risk


class _Reader:
    def __init__(self, steps: Steps) -> None:
        self.risk, self._steps = Risk(), steps
        self._groups: dict[str, Tag] = {}

    def define(self, tag: Tag) -> None:
        risk = self.risk
        match tag.name.removeprefix("define-"):
            case "initiating-event":
                _add(risk.initiators, tag, self._initiator)
            case "initiating-event-group":
                _add(self._groups, tag, lambda tag: tag)
            case "event-tree":
                _add(risk.trees, tag, self._tree)
            case "rule":
                _add(risk.rules, tag, self._with_block)
            case "consequence":
                _add(risk.totals, tag, _consequence)
            case "consequence-group":
                _add(risk.totals, tag, _consequence_group)
            case "alignment":
                _add(risk.alignments, tag, self._alignment)
            case _:
                risk.substitutions.append(self._substitution(tag))

    def _initiator(self, tag: Tag) -> Initiator:
        bare = Initiator(
            tag.attributes.get("event-tree", "").strip(), tag.place, label=tag.label, note=tag.note
        )
        if not tag.content:
            return bare
        item = tag.only("event or parameter")
        if item.name.startswith("consequence"):
            fix = "Link the trees with an <event-tree> in the sequence's definition."
            raise ModelError(f"a <{item.name}> is not supported as an initiating event", item.place, fix)
        if item.name in ("basic-event", "gate", "house-event", "event"):
            return replace(bare, event=self._steps.formula(item, tag.get("name")))
        return replace(bare, frequency=self._steps.expression(item))

    def apply_groups(self, problems: list[Problem]) -> None:
        """A group gives its event tree to all the initiating events within it."""
        groups, initiators = self._groups, self.risk.initiators

        def members(name: str) -> list[str]:
            return [own.attributes.get("name", "") for own in groups[name].content] if name in groups else []

        for group, tag in groups.items():
            tree = tag.attributes.get("event-tree", "").strip()
            for name in (name for name in postorder([group], members) if name not in groups):
                own = initiators.get(name)
                if own is None:
                    problems.append(
                        Problem(f"unknown initiating event '{name}'", tag.place, suggest(name, initiators))
                    )
                elif tree and own.tree not in ("", tree):
                    problems.append(
                        Problem(f"'{name}' has both event trees '{own.tree}' and '{tree}'", tag.place)
                    )
                else:
                    initiators[name] = replace(own, tree=own.tree or tree, groups=(*own.groups, group))

    def _tree(self, tag: Tag) -> EventTree:
        name = tag.get("name")
        starts = [child for child in tag.content if child.name == "initial-state"]
        if len(starts) != 1:
            raise ModelError(f"the event tree '{name}' needs exactly one <initial-state>", tag.place)
        tree = EventTree(Named(tag.place, self._steps.path(starts[0], name), tag.label, tag.note), {}, {}, {})
        for child in tag.content:
            if child.name == "define-functional-event":
                _add(tree.columns, child, lambda own: Named(own.place, label=own.label, note=own.note))
            elif child.name == "define-sequence":
                _add(tree.sequences, child, self._with_block)
            elif child.name == "define-branch":
                _add(
                    tree.branches,
                    child,
                    lambda own: Named(own.place, self._steps.path(own, name), own.label, own.note),
                )
            elif child.name != "initial-state":
                cause = f"<{child.name}> does not belong in an event tree"
                raise ModelError(cause, child.place, suggest(child.name, _IN_A_TREE))
        return tree

    def _with_block(self, tag: Tag) -> Named:
        return Named(tag.place, self._steps.block(tag.content, tag.get("name")), tag.label, tag.note)

    def _alignment(self, tag: Tag) -> Alignment:
        phases: dict[str, Named] = {}
        for child in tag.content:
            _add(phases, child, self._phase)
        total = math.fsum(phase.fraction for phase in phases.values())
        if abs(total - 1) > _ROUNDING:
            raise ModelError(
                f"the phases of '{tag.get('name')}' add up to {total:g} of the time, not to 1", tag.place
            )
        return Alignment(phases, tag.place, tag.label, tag.note)

    def _phase(self, tag: Tag) -> Named:
        if tag.name != "define-phase":
            raise ModelError(f"an alignment holds phases, not <{tag.name}>", tag.place)
        fraction = number(tag, "time-fraction")
        if not 0 < fraction <= 1:
            raise ModelError(f"a time-fraction must be above 0 and at most 1, not {fraction:g}", tag.place)
        return replace(self._with_block(tag), fraction=fraction)

    def _substitution(self, tag: Tag) -> Substitution:
        name = tag.attributes.get("name", "").strip() or f"substitution-{len(self.risk.substitutions) + 1}"
        parts = {child.name: child for child in tag.content}
        if len(parts) < len(tag.content) or parts.keys() - {"source"} != {"hypothesis", "target"}:
            raise ModelError(
                f"'{name}' needs one <hypothesis>, perhaps a <source>, and one <target>", tag.place
            )
        hypothesis = self._steps.formula(parts["hypothesis"].only("formula"), name)
        sources = self._events(parts["source"]) if "source" in parts else ()
        target = parts["target"]
        if not any(child.name in TRUTHS for child in target.content):
            return Substitution(
                name, hypothesis, sources, self._events(target), tag.place, tag.label, tag.note
            )
        is_true = self._steps.expression(target.only("constant")).terms != (0.0,)
        return Substitution(
            name, hypothesis, sources, () if is_true else None, tag.place, tag.label, tag.note
        )

    def _events(self, tag: Tag) -> tuple[Reference, ...]:
        if not tag.content:
            raise ModelError(f"<{tag.name}> is empty", tag.place)
        return tuple(self._steps.reference(child, "basic-event") for child in tag.content)


def _add(known: dict[str, T], tag: Tag, read: Callable[[Tag], T]) -> None:
    name = tag.get("name")
    if name in known:
        what = tag.name.removeprefix("define-").replace("-", " ")
        raise ModelError(f"the {what} '{name}' is defined twice", tag.place, "Rename or remove one.")
    known[name] = read(tag)


def _consequence(tag: Tag) -> Total:
    if [child.name for child in tag.content] != ["initiating-event", "sequence"]:
        raise ModelError(f"'{tag.get('name')}' needs an <initiating-event> and a <sequence>", tag.place)
    name = ".".join(child.get("name") for child in tag.content)
    return Total((Reference(name, tag.place),), tag.place, tag.label, tag.note)


def _consequence_group(tag: Tag) -> Total:
    return Total(
        tuple(Reference(child.get("name"), child.place) for child in tag.content),
        tag.place,
        tag.label,
        tag.note,
    )
