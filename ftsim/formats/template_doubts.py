"""Names in templates that probably do not mean what their author thinks."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

from ftsim.formats.syntax import Attribute, Draft, Template
from ftsim.formats.template_checks import Templates, heads_in, used_by
from ftsim.support.errors import Problem
from ftsim.support.graphs import postorder


class _Names(NamedTuple):
    events: set[str]
    values: set[str]


def doubts(draft: Draft, templates: Templates) -> Iterator[Problem]:
    declared = {own.name for own in draft.declarations}
    borrowed: dict[str, set[str]] = {}  # what each template, or one within it, takes from the model
    used = [use.template.name for use in draft.uses]
    for name in postorder(used, lambda name: used_by(templates[name])):
        template = templates[name]
        read, parts = _read_by(template), {head.name for head in heads_in(template.body)}
        own = {*parts, *template.parameters, *(own.name for own in template.body.declarations)}
        yield from _idle_parameters(template, (read.events - parts) | read.values, parts)
        borrowed[name] = (read.events | (read.values & declared)) - own
        for use in template.body.uses:
            for other in sorted(borrowed[use.template.name] & own):
                cause = f"the '{other}' that '{use.template.name}' reads is the model's, not that of '{name}'"
                yield Problem(cause, use.head.place, "Hand it over as a parameter, or rename one of them.")
            borrowed[name] |= borrowed[use.template.name]


def _idle_parameters(template: Template, read: set[str], parts: set[str]) -> Iterator[Problem]:
    for name in (name for name in template.parameters if name not in read):
        why = "an element of its own has that name" if name in parts else "nothing in it reads that name"
        cause = f"the parameter '{name}' of '{template.head.name}' has no effect, since {why}"
        yield Problem(cause, template.head.place, "Remove it, or check the names.")


def _read_by(template: Template) -> _Names:
    body = template.body
    arguments = [own for use in body.uses for own in use.arguments.values()]
    arguments += filter(None, template.parameters.values())
    references = [*heads_in(body), *(read for own in body.statements for read in own.inputs)]
    references += [own.event for own in arguments if own.event]
    attributes = [given for own in body.statements for given in own.attributes]
    attributes += [Attribute("", own.value, own.place) for own in arguments if own.value]
    values = [value for own in attributes for value in own.expressions]
    values += [own.value for own in body.declarations if own.value]
    values += [value for own in references for value in own.arguments]
    return _Names(
        {own.name.partition(".")[0] for own in references}, {name for own in values for name in own.names}
    )
