"""What can be said of templates before any instance is written out, however large that would be."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping

from ftsim.formats.reference import Reference
from ftsim.formats.syntax import Draft, Template, Use
from ftsim.support import limits
from ftsim.support.errors import InputTooLargeError, ModelError, Problem, listed, suggest
from ftsim.support.graphs import cycles, postorder

Templates = Mapping[str, Template]


def checked_templates(draft: Draft) -> Templates:
    templates: dict[str, Template] = {}
    problems: list[Problem] = []
    for template in draft.templates:
        head, first = template.head, templates.setdefault(template.head.name, template)
        if first is not template:
            cause = f"the template '{head.name}' is already defined {first.head.place.seen_from(head.place)}"
            problems.append(Problem(cause, head.place, "Rename or remove one."))
        problems += _faults_of(template)
    for owner in (draft, *(template.body for template in draft.templates)):
        problems += _faults_of_uses(owner, templates)
    if problems := problems or list(_cycles(templates)):
        raise ModelError([*draft.problems, *problems][: limits.ERRORS])
    _check_size(draft.uses, templates)
    return templates


def heads_in(body: Draft) -> list[Reference]:
    return [*(own.head for own in body.statements), *(own.head for own in body.uses)]


def _faults_of(template: Template) -> Iterator[Problem]:
    body, name = template.body, template.head.name
    for own in body.imports:
        yield Problem(f"a template cannot hold {own.keyword}", own.place, "Move it outside the braces.")
    for top in body.tops[1:]:
        yield Problem(f"the template '{name}' already has a top event", top.place, "Remove one.")
    for top in body.tops[:1]:
        single = [head.name for head in heads_in(body) if not head.arguments]
        if top.arguments or top.name not in single:
            cause = f"the top event of '{name}' must be an element of its own, without replicas"
            yield Problem(cause, top.place, suggest(top.name, single, "Add a gate."))
    for declared in body.declarations:
        if declared.name in template.parameters:
            yield Problem(
                f"'{declared.name}' is already a parameter of '{name}'", declared.place, "Remove one."
            )


def _faults_of_uses(owner: Draft, templates: Templates) -> Iterator[Problem]:
    heads = {own.head.name: own.head for own in owner.statements}
    for use in owner.uses:
        head, name = use.head, use.template.name
        if head.name in heads:
            cause = f"'{head.name}' is also defined {heads[head.name].place.seen_from(head.place)}"
            yield Problem(cause, head.place, "Rename or remove one.")
        heads[head.name] = head
        if name not in templates:
            fix = suggest(name, templates, "Define it, or include the file that does.")
            yield Problem(f"unknown template '{name}'", use.template.place, fix)
            continue
        parameters = templates[name].parameters
        unknown = [given for given in use.arguments if given not in parameters]
        for given in unknown:
            fix = suggest(given, parameters, f"It has {listed(parameters) or 'none'}.")
            yield Problem(
                f"the template '{name}' has no parameter '{given}'", use.arguments[given].place, fix
            )
        missing = [own for own, default in parameters.items() if default is None and own not in use.arguments]
        if missing and not unknown:
            cause = f"'{head.name}' gives the template '{name}' no {listed(missing)}"
            yield Problem(cause, head.place, f"Add {missing[0]}=VALUE.")


def used_by(template: Template) -> list[str]:
    return [use.template.name for use in template.body.uses]


def _cycles(templates: Templates) -> Iterator[Problem]:
    for cycle in cycles(templates, lambda name: used_by(templates[name])):
        use = next(use for use in templates[cycle[-1]].body.uses if use.template.name == cycle[0])
        path = " -> ".join([*cycle[:8], cycle[0]])
        yield Problem(
            f"the template '{cycle[0]}' uses itself: {path}", use.template.place, "Remove this use."
        )


def _check_size(uses: Iterable[Use], templates: Templates) -> None:
    words: dict[str, int] = {}
    depths: dict[str, int] = {}
    for name in postorder(templates, lambda name: used_by(templates[name])):
        inner = used_by(templates[name])
        words[name] = min(_words(templates[name]) + sum(map(words.__getitem__, inner)), 10**18)
        depths[name] = 1 + max(map(depths.__getitem__, inner), default=0)
    total = 0
    for use in uses:
        total += words[use.template.name]
        if depths[use.template.name] > limits.TEMPLATE_DEPTH:
            cause = f"the templates of '{use.head.name}' are nested more than {limits.TEMPLATE_DEPTH} deep"
            raise InputTooLargeError(cause, use.head.place)
        if total > limits.TEMPLATE_WORDS:
            raise too_large(use)


def _words(template: Template) -> int:
    body = template.body
    values = [own.value for own in body.declarations if own.value]
    values += [value for own in body.statements for given in own.attributes for value in given.expressions]
    names = sum(1 + len(own.inputs) for own in body.statements) + len(template.parameters)
    return 1 + names + sum(len(value.terms) for value in values)


def too_large(use: Use) -> InputTooLargeError:
    return InputTooLargeError(
        f"with '{use.head.name}', the instances are past the limit of {limits.TEMPLATE_WORDS:,} names and numbers",
        use.head.place,
        "Write instances that are alike as replicas: Unit(i) use NAME;",
    )
