"""The reader of the model language: Galileo plus parameters, replication and repair."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator

from ftsim.formats import dftcalc
from ftsim.formats import galileo_parts as parts
from ftsim.formats.expressions import Call, Expression, constant
from ftsim.formats.functions import DEVIATES, UNCERTAIN
from ftsim.formats.reference import Reference
from ftsim.formats.scanner import BARE, IDENTIFIER, QUOTED, Lines, Scanner, unquote
from ftsim.formats.syntax import BROKEN, EVENT, NEXT_STEPS, REVEALED, Attribute, Declaration, Draft, Statement
from ftsim.support import limits
from ftsim.support.errors import ModelError, Place, Problem, suggest

KEYWORDS = (
    *("and", "or", "vot", "not", "xor", "pand", "pand-excl", "por", "por-excl"),
    *("wsp", "csp", "hsp", "spare", "fdep", "pdep", "seq", "mutex", "inhibit"),
    *("ratedep", "repairbox", "option", "ccf", "inspection", "replacement", "stock"),
    *("initiator", "fork", "sequence"),
)
# A name that is spelt like one of these needs quotes.
FIRST_WORDS = ("toplevel", "param", "index", "resource", "penalty", "include", "data", "template", "use")
_SYNONYMS = {
    f"{gate}{suffix}": f"{gate}{meaning}"
    for gate in ("pand", "por")
    for suffix, meaning in (("-incl", ""), ("<=", ""), ("<", "-excl"))
}
# The keywords of other tools, for which the nearest spelling would be a wrong hint.
_FOREIGN = {
    r"r(ate)?[-_]?dep": "Did you mean 'ratedep'? Write: NAME ratedep TRIGGER EVENT factor=2;",
    r"sand": "For inputs that can fail only in order, write an 'and' and a 'seq' over them.",
    r"n(and|or)|iff|xnor": "Put a 'not' over an 'and', an 'or' or a 'xor'.",
    r"at[-_]?least|vote|voting|k[o/]+f?n|[0-9]+(oo|/)[0-9]+": "Write vot2 or 2of3, counting the inputs that are down.",
    r"ru_nd": "Use ru_f or ru_p, or write repair options and let `ftsim optimize` choose.",
    r"[0-9]*(insp|rep)[-+0-9.e]*": "Write 2insp4, insp3 or 2rep4, or else: NAME inspection EVENTS every=8760;",
}

_FORMS = {"include": '"pumps.ft";', "data": '"parts.csv";', "template": "NAME(rate, seen=0.6) { STATEMENTS }"}

COMMENT = re.compile(rf"{QUOTED}|(//[^\n]*|/\*.*?(?:\*/|\Z))", re.DOTALL)
_STATEMENT = re.compile(rf'\s*+((?:[^;"\u201c]++|{QUOTED}|["\u201c])*+)(;?)')
_STATEMENT_IN_TEMPLATE = re.compile(rf'\s*+((?:[^;}}"\u201c]++|{QUOTED}|["\u201c])*+)(;?)')
TEMPLATE_END = re.compile(r"\s*+\}")
TOPLEVEL = re.compile(r"toplevel(?![^\s\"\u201c])", re.IGNORECASE)
DECLARATION = re.compile(rf"(param|index|resource)\s++({IDENTIFIER}|{QUOTED})\s*+(=|~|$)", re.IGNORECASE)
PENALTY = re.compile(rf"penalty\s++(?=(?:{QUOTED}|{BARE})\s*+(?:\([^()]*+\))?\s*+=)", re.IGNORECASE)
_SPECIAL = re.compile(
    r"(param|index|resource)\s|(include|data)\s++[^\s=]+\.\w+\s*+$|template\s[^=]*[({]", re.IGNORECASE
)
_KEYWORD = re.compile(rf"\s*+((?:pand|por)<=|pdep\b|rdep(?=\s*+=)|{BARE}(?!\s*+=))", re.IGNORECASE)
ATTRIBUTE = re.compile(rf"\s*+({BARE})\s*+=")
_REVEALED = re.compile(r"\s*+revealed\s*+=", re.IGNORECASE)
_VOTE = re.compile(r"vot([0-9]{1,15})|([0-9]{1,15})of([0-9]{1,15})")


def read(text: str, source: str) -> Draft:
    draft = within = Draft(source)  # the second is the body of a template, while that is open
    locate = Lines(text, source).place
    text = without_comments(text, draft, locate)
    scanner = Scanner(text, locate)
    for piece in pieces(text):
        if len(draft.problems) > limits.ERRORS:
            break
        if piece.re is parts.TEMPLATE:
            if within is not draft:
                break
            within = parts.begin_template(scanner, piece, draft)
        elif piece.re is TEMPLATE_END:
            within = draft
        else:
            read_statement(scanner, piece, within)
    if within is not draft:
        head = draft.templates[-1].head
        fix = "End it with '}'. A template may use another, but not define one."
        raise ModelError(
            [*draft.problems, Problem(f"the template '{head.name}' is not closed", head.place, fix)]
        )
    return draft


def pieces(text: str) -> Iterator[re.Match[str]]:
    """Of a text without comments: each statement, and the start and the end of each template."""
    at, is_in_template = 0, False
    while at < len(text):
        if (match := parts.TEMPLATE.match(text, at)) and (match[3] or not _is_keyword(match[1])):
            is_in_template = True
        elif is_in_template and (match := TEMPLATE_END.match(text, at)):
            is_in_template = False
        else:
            match = (_STATEMENT_IN_TEMPLATE if is_in_template else _STATEMENT).match(text, at)
            assert match
        yield match
        at = match.end()


def _is_keyword(word: str) -> bool:
    """Then `template or {A;` is a gate."""
    return word.lower() in (*KEYWORDS, *dftcalc.REPAIR_UNITS) or bool(_VOTE.fullmatch(word.lower()))


def read_statement(scanner: Scanner, match: re.Match[str], draft: Draft) -> None:
    if not match[1]:
        return
    scanner.position, scanner.end = match.span(1)
    try:
        _statement(scanner, draft)
    except ModelError as error:
        draft.problems.extend(error.problems)
    if not match[2]:
        end = scanner.locate(match.start(1) + len(match[1].rstrip()))
        draft.problems.append(Problem("the last statement does not end", end, "Add a ';'."))


def without_comments(text: str, draft: Draft, locate: Callable[[int], Place]) -> str:
    """Blanks the comments, so that everything else keeps its place."""

    def blank(match: re.Match[str]) -> str:
        comment = match[1]
        if comment and comment.startswith("/*") and not comment[2:].endswith("*/"):
            draft.problems.append(Problem("this comment is not closed", locate(match.start()), "Add '*/'."))
        return " " * len(comment) if comment else match[0]

    return COMMENT.sub(blank, text) if "/" in text else text


def _statement(scanner: Scanner, draft: Draft) -> None:
    if scanner.take(TOPLEVEL):
        draft.tops.append(scanner.reference())
    elif match := scanner.take(parts.IMPORT):
        draft.imports.append(parts.read_import(scanner, match))
    elif scanner.take(PENALTY):
        event = scanner.reference()
        scanner.expect("=")
        draft.add_penalty(event, scanner.expression())
    elif match := scanner.take(DECLARATION):
        place = scanner.locate(match.start(2))
        declared = Declaration(match[1].lower(), unquote(match[2]), constant(1, place), place)
        draft.declarations.append(declared)  # stands in if the value is faulty
        value, texts = _declared_value(scanner, match[3]), parts.Texts()
        while texts.read(scanner, declared.name):
            pass
        draft.declarations[-1] = declared._replace(value=value, label=texts.label, note=texts.note)
    else:
        _definition(scanner, draft)
    if not scanner.at_end():
        raise scanner.unexpected("';'", "End each statement with ';'.")


def _definition(scanner: Scanner, draft: Draft) -> None:
    special = _SPECIAL.match(scanner.text, scanner.position, scanner.end)
    head = scanner.reference()
    draft.statements.append(Statement(head, BROKEN))
    try:
        if scanner.take(parts.USE):
            draft.uses.append(parts.read_use(scanner, head))
            draft.statements.pop()
        else:
            draft.statements[-1:] = dftcalc.spelt_out(_element(scanner, head), draft.warnings)
    except ModelError:
        if not special:
            raise
        draft.statements.pop()
        form = _FORMS.get(head.name.lower(), "NAME = VALUE; with a name of letters, digits and underscores.")
        raise ModelError(
            f"this {head.name} statement is malformed", head.place, f"Write: {head.name} {form}"
        ) from None


def _declared_value(scanner: Scanner, sign: str) -> Expression | None:
    value = scanner.expression() if sign else None
    if value is None or sign != UNCERTAIN:
        return value
    if value.function not in DEVIATES:
        raise ModelError(
            "an uncertain parameter needs a law", value.place, f"Use one of: {', '.join(DEVIATES)}."
        )
    return Expression(
        (*value.terms[:-1], Call(UNCERTAIN + value.function, len(value.operands()))), value.place
    )


def _element(scanner: Scanner, head: Reference) -> Statement:
    keyword, attributes = keyword_and_attributes(scanner)
    inputs: list[Reference] = []
    revealers: list[Reference] = []
    texts = parts.Texts()
    while not scanner.at_end():
        if texts.read(scanner, head.name):
            continue
        if keyword == "inspection" and scanner.take(_REVEALED):
            revealers.append(scanner.reference())
        elif match := scanner.take(ATTRIBUTE):
            name = match[1].lower()
            value = _next_step(scanner) if name in NEXT_STEPS.get(keyword, ()) else scanner.value()
            attributes.append(Attribute(name, value, scanner.locate(match.start(1))))
        elif keyword != EVENT:
            inputs.append(scanner.reference())
        elif attributes:
            raise scanner.unexpected("an attribute such as dorm=0", "Is a ';' missing before it?")
        else:
            raise scanner.unexpected("a gate's keyword or an attribute", "Keywords take no quotes.")
    statement = Statement(head, keyword, tuple(inputs), tuple(attributes), texts.label, texts.note)
    return with_revealer(statement, revealers)


def _next_step(scanner: Scanner) -> Expression:
    step = scanner.reference()
    if step.arguments:
        raise ModelError(
            f"'{step.name}' must be a fork or a sequence, and those have no replicas", step.place
        )
    return Expression((step.name,), step.place)


def with_revealer(statement: Statement, revealers: list[Reference]) -> Statement:
    """`revealed=` names an event, so it goes among the inputs."""
    if not revealers:
        return statement
    place = revealers[-1].place
    if len(revealers) > 1:
        raise ModelError(
            f"'{statement.head.name}' has revealed= twice", place, "Put an 'or' over the events."
        )
    mark = Attribute(REVEALED, constant(1, place), place)
    return statement._replace(
        inputs=(*statement.inputs, *revealers), attributes=(*statement.attributes, mark)
    )


def keyword_and_attributes(scanner: Scanner) -> tuple[str, list[Attribute]]:
    """The keyword, with what it carries (`vot2`, `2of3`, `pdep=0.1`) turned into attributes."""
    match = scanner.take(_KEYWORD)
    if not match:
        return EVENT, []
    word, place = match[1].lower(), scanner.locate(match.start(1))
    word = _SYNONYMS.get(word, word)

    def attribute(name: str, value: Expression) -> Attribute:
        return Attribute(name, value, place)

    if vote := _VOTE.fullmatch(word):
        carried = [attribute("threshold", constant(int(vote[1] or vote[2]), place))]
        if vote[3]:
            carried.append(attribute("of", constant(int(vote[3]), place)))
        return "vot", carried
    if word == "vot":
        if not scanner.skip("("):
            raise ModelError("vot needs its threshold", place, "Write vot2, vot(n-1) or 2of3.")
        threshold = attribute("threshold", scanner.expression())
        scanner.expect(")")
        return word, [threshold]
    if word == "pdep":
        scanner.expect("=")
        return word, [attribute("pdep", scanner.expression())]
    if visits := dftcalc.visits(word, place):
        return visits
    if word not in KEYWORDS and word not in dftcalc.REPAIR_UNITS:
        raise ModelError(f"unknown keyword '{match[1][:40]}'", place, _fix_for_keyword(word))
    return word, []


def _fix_for_keyword(word: str) -> str:
    for pattern, fix in _FOREIGN.items():
        if re.fullmatch(pattern, word):
            return fix
    return suggest(word, KEYWORDS, "Put a name with spaces in quotes, and write attributes as name=value.")
