"""Sets attributes that the model's author did not make parameters, by names such as `D1.lambda`."""

from __future__ import annotations

from dataclasses import replace

from ftsim.formats.expressions import Expression
from ftsim.formats.syntax import DFTCALC, REVEALED, Attribute, Draft, Statement
from ftsim.model.parameters import Settings, setting_formula
from ftsim.support.errors import ModelError, Place, listed, suggest

_PLAIN_NAMES = {"<formula>": "prob", "<demand>": "prob"}  # Open-PSA gives these no name


def attribute_names(draft: Draft) -> list[str]:
    """Those that are written as a number or a formula, not as a word such as `policy=grt`."""
    words = {None, *(declaration.name for declaration in draft.declarations)}
    return [
        name
        for statement in draft.statements
        for attribute in statement.attributes
        if isinstance(attribute.value, Expression) and attribute.value.word in words
        if attribute.name not in (REVEALED, DFTCALC)
        for name in _names(statement, attribute)
    ]


def of_attributes(draft: Draft, settings: Settings) -> Settings:
    """The settings that are meant for attributes. A parameter's name may hold a dot too, and goes first."""
    declared = {declaration.name for declaration in draft.declarations}
    return {name: value for name, value in settings.items() if "." in name and name not in declared}


def not_replaced(draft: Draft, settings: Settings, later: Settings, written: Settings) -> Settings:
    """Those of the settings whose attribute is not set anew, by either of its names."""
    anew = {exact_name(draft, name) for name in (*of_attributes(draft, later), *written)}
    replaced = {name for name in of_attributes(draft, settings) if exact_name(draft, name) in anew}
    return {name: value for name, value in settings.items() if name not in replaced}


def overridden(draft: Draft, settings: Settings) -> Draft:
    if not settings:
        return draft
    known, settings = attribute_names(draft), _by_exact_names(draft, settings)
    for name in settings:
        if name not in known:
            raise ModelError([*draft.problems, *_unknown(name, known, draft).problems])
    values = {name: setting_formula(name, setting, draft) for name, setting in settings.items()}

    def changed(statement: Statement, attribute: Attribute) -> Attribute:
        value = next((values[name] for name in _names(statement, attribute) if name in values), None)
        return attribute if value is None else attribute._replace(value=value)

    statements = []
    for statement in draft.statements:
        attributes = tuple(changed(statement, attribute) for attribute in statement.attributes)
        statements.append(statement._replace(attributes=attributes))
    return replace(draft, statements=statements, hashed_as=None)


def exact_name(draft: Draft, name: str) -> str:
    """PT1.Down.lambda is PT1.lambda, if Down is the top event of its template."""
    element, _, attribute = name.rpartition(".")
    return f"{draft.aliases[element]}.{attribute}" if element in draft.aliases else name


def _by_exact_names(draft: Draft, settings: Settings) -> Settings:
    spellings: dict[str, str] = {}
    for name in settings:
        if (first := spellings.setdefault(exact_name(draft, name), name)) != name:
            raise ModelError(f"'{first}' and '{name}' are one attribute", Place(draft.source), "Remove one.")
    return {exact: settings[name] for exact, name in spellings.items()}


def _unknown(name: str, known: list[str], draft: Draft) -> ModelError:
    element = name.rpartition(".")[0]
    own = [other for other in known if other.rpartition(".")[0] == element and "<" not in other]
    everything = [*known, *(declaration.name for declaration in draft.declarations)]
    fix = f"Of '{element}' you can set {listed(own)}." if own else suggest(name, everything)
    return ModelError(f"the model has no parameter or attribute '{name}'", Place(draft.source), fix)


def _names(statement: Statement, attribute: Attribute) -> list[str]:
    spellings = dict.fromkeys((_PLAIN_NAMES.get(attribute.name, attribute.name), attribute.name))
    return [f"{statement.head.name}.{spelling}" for spelling in spellings]
