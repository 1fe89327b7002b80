"""The PRISM language, as both PRISM and Storm read it."""

from __future__ import annotations

import textwrap
from collections.abc import Iterable, Iterator

from ftsim.exporters import properties
from ftsim.exporters.commands import program_of
from ftsim.exporters.inlining import inlined
from ftsim.exporters.naming import identifier
from ftsim.exporters.program import SURE_AND_IDLE, Command, Op, Program, Term, Updates, Variable, as_sum
from ftsim.exporters.request import Request, Texts, number
from ftsim.model.elements import BasicEvent
from ftsim.model.laws import PhaseType
from ftsim.support.errors import ModelError, UnsupportedError, listed

LEAST_COST = 'R{"cost"}min=? [ LRA ]'

_DEFAULT_STEPS = 1000
_WIDTH = 110


def write(request: Request) -> Texts:
    program = program_of(request)
    if program.kind == "ma":
        raise UnsupportedError(
            _why_no_ctmc(request, program.undecided),
            fix="Export it to jani or drn, which can hold a Markov automaton.",
        )
    return {
        "": text(inlined(program)),
        ".props": _cost_properties(request) if program.kind == "mdp" else properties.text(request),
    }


def _why_no_ctmc(request: Request, undecided: tuple[str, ...]) -> str:
    if undecided:
        return f"a PRISM CTMC cannot leave open the order in which {listed(undecided)} act"
    events = request.model.tree.relevant(request.event).all(BasicEvent)
    random = [
        e.name
        for e in events
        if e.probability or (isinstance(e.lifetime, PhaseType) and len(e.lifetime.start) > 1)
    ]
    return f"a PRISM CTMC cannot start at random, as {listed(random)} would make it"


def _cost_properties(request: Request) -> str:
    if request.model.is_discrete:
        meaning, horizons = "the least expected cost of that many steps", list(map(_steps, request.times))
    else:
        meaning, horizons = "divided by the steps, this tends to the least long-run cost", []
    lines = [] if horizons else [f"const int steps = {_DEFAULT_STEPS};"]
    for horizon in horizons or ["steps"]:
        lines += [f"// {meaning}", f'R{{"cost"}}min=? [ C<={horizon} ];']
    lines += ["// For Storm only, as PRISM has no long-run rewards for an MDP: the least long-run cost"]
    return "\n".join([*lines, f"// {LEAST_COST};", ""])


def _steps(time: float) -> str:
    if not time.is_integer() or time >= 2**31:
        raise ModelError(f"time is discrete in this model, so {time:g} must be a whole number below 2^31")
    return str(int(time))


def text(program: Program) -> str:
    return "\n".join(map(_wrapped, _lines(program))) + "\n"


def _wrapped(line: str) -> str:
    if len(line) <= _WIDTH:
        return line
    indent = "// " if line.startswith("//") else " " * 8
    return textwrap.fill(
        line, _WIDTH, subsequent_indent=indent, break_long_words=False, break_on_hyphens=False
    )


def _lines(program: Program) -> Iterator[str]:
    yield from (f"// {remark}" for remark in program.remarks)
    yield from ("", program.kind)
    for keyword, definitions in (
        ("const double", program.constants),
        ("formula", program.formulas),
        ("formula", program.amounts),
    ):
        yield from _paragraph(f"{keyword} {name} = {_term(value)};" for name, value in definitions.items())
    for module in program.modules:
        yield from _paragraph(_module(program, module))
    yield from _paragraph(f'label "{name}" = {_term(value)};' for name, value in program.labels.items())
    yield from _paragraph(_rewards(program))


def _paragraph(lines: Iterable[str]) -> list[str]:
    own = list(lines)
    return ["", *own] if own else []


def _module(program: Program, module: str) -> Iterator[str]:
    yield f"module {module}"
    variables = [v for v in program.variables or [Variable("idle", False)] if v.module == module]
    for name, initial, highest, _ in variables:
        yield f"  {name} : {'bool' if highest is None else f'[0..{highest}]'} init {_term(initial)};"
    if variables:
        yield ""
    for command in program.commands:
        if command.module == module:
            yield from _command(command)
    yield "endmodule"


def _rewards(program: Program) -> Iterator[str]:
    is_mdp = program.kind == "mdp"
    yield f'rewards "{"cost" if is_mdp else "time"}"'
    for action, where, reward in program.cost or [("", True, 0.0 if is_mdp else 1.0)]:
        when = f"[{action}] {_term(where)}" if action else _term(where)
        yield f"  {when} : {_term(reward)};"
    yield "endrewards"
    for name, earned in program.rewards.items():
        yield from ("", f'rewards "{name}"')
        yield from (
            f"  {_term(where)} : {_term(amount, inner=True)};" for where, amount in earned or [(True, 0.0)]
        )
        yield "endrewards"


def _command(command: Command) -> Iterator[str]:
    if command.remark:
        yield f"  // {identifier(command.remark)}"
    head = f"  [{command.action}] {_term(command.guard)} ->"
    if command.branches == SURE_AND_IDLE and not command.timed:
        yield f"{head} true;"
        return
    branches = [f"{_term(weight, inner=True)} : {_updates(changes)}" for weight, changes in command.branches]
    if len(line := f"{head} {' + '.join(branches)};") <= _WIDTH:
        yield line
        return
    yield head
    for at, (weight, changes) in enumerate(command.branches):
        sign, end = "+" if at else " ", ";" if at == len(branches) - 1 else ""
        if len(line := f"    {sign} {branches[at]}{end}") <= _WIDTH or len(changes) < 2:
            yield line
            continue
        yield f"    {sign} {_term(weight, inner=True)} :"
        yield from (f"      {_updates((change,))} &" for change in changes[:-1])
        yield f"      {_updates(changes[-1:])}{end}"


def _updates(changes: Updates) -> str:
    return " & ".join(f"({name}'={_term(value, inner=True)})" for name, value in changes) or "true"


def _term(term: Term, inner: bool | str = False) -> str:
    if isinstance(term, bool):
        return "true" if term else "false"
    if not isinstance(term, Op):
        return number(term) if isinstance(term, float) else str(term)
    if term.operator == "count":
        return _term(as_sum(term), inner)
    operands = [_term(operand, inner=term.operator) for operand in term.operands]
    if term.operator in ("pow", "min", "max"):
        return f"{term.operator}({', '.join(operands)})"
    if term.operator == "!":
        return f"(!{operands[0]})" if inner == "=" else f"!{operands[0]}"
    forms = {"neg": "-{}", "ite": "{} ? {} : {}"}
    body = (
        forms[term.operator].format(*operands)
        if term.operator in forms
        else f" {term.operator} ".join(operands)
    )
    return f"({body})" if inner else body
