"""The PRISM language, as both PRISM and Storm read it."""

from __future__ import annotations

from collections.abc import Iterator

from ftsim.errors import UnsupportedError, listed
from ftsim.exporters.commands import program_of
from ftsim.exporters.program import Command, Op, Program, Term, Variable
from ftsim.exporters.request import Request, Texts, identifier, number
from ftsim.model.elements import BasicEvent
from ftsim.model.laws import PhaseType

LEAST_COST = 'R{"cost"}min=? [ LRA ]'


def write(request: Request) -> Texts:
    program = program_of(request)
    if program.kind == "ma":
        raise UnsupportedError(
            _why_no_ctmc(request, program.undecided),
            fix="Export it to jani or drn, which can hold a Markov automaton.",
        )
    return {
        "": text(program),
        ".props": f"{LEAST_COST};\n" if program.kind == "mdp" else properties(request.times),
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


def properties(times: tuple[float, ...]) -> str:
    lines = [] if times else ["const double time;"]
    for time in map(number, times) if times else ["time"]:
        lines += [
            "// unreliability",
            f'P=? [ F<={time} "failed" ];',
            "// unavailability",
            f'P=? [ F[{time},{time}] "failed" ];',
        ]
    return "\n".join(
        [
            *lines,
            "// steady-unavailability",
            'S=? [ "failed" ];',
            "// mttf",
            'R{"time"}=? [ F "failed" ];',
            "",
        ]
    )


def text(program: Program) -> str:
    return "\n".join(_lines(program)) + "\n"


def _lines(program: Program) -> Iterator[str]:
    yield from (f"// {remark}" for remark in program.remarks)
    yield f"\n{program.kind}\n"
    yield from (f"const double {name} = {_term(value)};" for name, value in program.constants.items())
    yield from (f"formula {name} = {_term(value)};" for name, value in program.formulas.items())
    for module in program.modules:
        yield f"\nmodule {module}"
        for name, initial, highest, _ in [v for v in program.variables if v.module == module] or [
            Variable("idle", False)
        ]:
            yield f"  {name} : {'bool' if highest is None else f'[0..{highest}]'} init {_term(initial)};"
        yield ""
        yield from (_command(command) for command in program.commands if command.module == module)
        yield "endmodule"
    yield ""
    yield from (f'label "{name}" = {_term(value)};' for name, value in program.labels.items())
    yield f'\nrewards "{"cost" if program.kind == "mdp" else "time"}"'
    for action, where, reward in program.cost or [("", True, program.kind != "mdp")]:
        yield f"  {f'[{action}] ' * bool(action)}{_term(where)} : {number(reward)};"
    yield "endrewards"


def _command(command: Command) -> str:
    def updates(changes: tuple[tuple[str, Term], ...]) -> str:
        return " & ".join(f"({name}'={_term(value, inner=True)})" for name, value in changes) or "true"

    branches = " + ".join(
        f"{_term(weight, inner=True)} : {updates(changes)}" for weight, changes in command.branches
    )
    remark = f"  // {identifier(command.remark)}\n" if command.remark else ""
    return f"{remark}  [{command.action}] {_term(command.guard)} -> {branches};"


def _term(term: Term, inner: bool | str = False) -> str:
    if not isinstance(term, Op):
        return (
            str(term).lower()
            if isinstance(term, bool)
            else number(term)
            if isinstance(term, float)
            else str(term)
        )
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
