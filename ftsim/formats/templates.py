"""Writes out the instances of templates, so that nothing later knows of them. Replicas stay folded."""

from __future__ import annotations

from collections import deque

from ftsim.formats.instance import Instance
from ftsim.formats.reference import Reference
from ftsim.formats.syntax import Draft, Statement, Use
from ftsim.formats.template_checks import Templates, checked_templates, too_large
from ftsim.formats.template_doubts import doubts
from ftsim.support import limits
from ftsim.support.errors import InputTooLargeError, ModelError, Problem


def with_instances(draft: Draft) -> dict[str, str]:
    """Adds them to the draft. Gives labels for the parts of labelled instances that have none of their own."""
    if not (draft.templates or draft.uses):
        return {}
    templates = checked_templates(draft)
    draft.warnings += doubts(draft, templates)
    writer = _Writer(draft, templates)
    try:
        for use in draft.uses:
            writer.write(use)
    except ModelError as error:
        kind = InputTooLargeError if isinstance(error, InputTooLargeError) else ModelError
        raise kind([*draft.problems, *error.problems]) from None
    draft.tops = list(map(writer.exact, draft.tops))
    draft.statements = [
        own._replace(head=writer.exact(own.head), inputs=tuple(map(writer.exact, own.inputs)))
        for own in draft.statements
    ]
    if writer.problems:
        raise ModelError([*draft.problems, *writer.problems][: limits.ERRORS])
    draft.templates, draft.uses = [], []
    return writer.spare_labels


class _Writer:
    def __init__(self, draft: Draft, templates: Templates) -> None:
        self._draft, self._templates, self._words = draft, templates, 0
        self._declared = {own.name: own.keyword for own in draft.declarations}
        self._topless: dict[str, str] = {}  # instances, with their templates
        self.spare_labels: dict[str, str] = {}
        self.problems: list[Problem] = []

    def write(self, outermost: Use) -> None:
        waiting = deque([(outermost, outermost.label)])
        while waiting:
            use, context = waiting.popleft()
            template, name = self._templates[use.template.name], use.head.name
            instance = Instance(use, template, self._declared)
            top = instance.part(template.body.tops[0].name) if template.body.tops else None
            if top:
                self._draft.aliases[top] = self._draft.aliases.get(name, name)
            else:
                self._topless[self._draft.aliases.get(name, name)] = template.head.name
            self._draft.declarations += instance.declarations()
            for own in instance.statements():
                self._draft.statements.append(self._described(own, use, context, own.head.name == top))
            for inner in instance.uses():
                if inner.head.name == top:
                    inner = inner._replace(label=use.label or inner.label, note=use.note or inner.note)
                    waiting.append((inner, context or inner.label))
                else:
                    within = _joined(context, inner.label)
                    waiting.append((inner._replace(label=inner.label and within), within))
            self._words += instance.words
            if self._words > limits.TEMPLATE_WORDS:
                raise too_large(outermost)

    def _described(self, own: Statement, use: Use, context: str, is_top: bool) -> Statement:
        """A part's label starts with that of its instance, since the template's words fit every instance."""
        label = own.label and _joined(context, own.label)
        if is_top:
            return own._replace(label=use.label or label, note=use.note or own.note)
        if context and not label:
            self.spare_labels[own.head.name] = _joined(
                context, own.head.name.removeprefix(f"{use.head.name}.")
            )
        return own._replace(label=label)

    def exact(self, reference: Reference) -> Reference:
        name = self._draft.aliases.get(reference.name, reference.name)
        if name in self._topless:
            cause = f"'{name}' is no event, since the template '{self._topless[name]}' has no toplevel"
            self.problems.append(Problem(cause, reference.place, f"Add one, or name a part: {name}.PART"))
        return reference._replace(name=name)


def _joined(*labels: str) -> str:
    return ": ".join(filter(None, labels))
