"""Describes what programs can rely on: the Python names, the commands, and the shape of their output.

Run as a script, it prints the description of the ftsim that Python finds. A release adds that to
tests/stored/ as surface_VERSION.txt. It uses public names only, so that it runs on every release.
"""

import contextlib
import csv
import dataclasses
import inspect
import io
import json
import shlex
import shutil
import tempfile
import warnings
from pathlib import Path

import click

import ftsim
from ftsim.cli import command, main

STORED = Path(__file__).parents[1] / "stored"

MODELS = {
    "static.ft": "param rate = 0.1; index i = 2; toplevel T; T and A(i) B; A(i) lambda=rate; B lambda=0.2;",
    "dynamic.ft": "toplevel T; T pand A B; A lambda=0.5; B lambda=0.25;",
    "repaired.ft": "toplevel T; T and A B; A lambda=0.5 repair=2; B lambda=0.25 repair=1;",
    "open.ft": "toplevel T; T pand A B; F fdep X A B; X lambda=1; A lambda=0.1; B lambda=0.1;",
    "wide.ft": "index i = 12; toplevel T; T and A(i); A(i) lambda=0.01;",
    "rare.ft": "toplevel T; T and A B; A lambda=1e-9; B lambda=1e-9;",
    "uncertain.ft": "param rate ~ uniform(0.1, 0.2); toplevel T; T and A B; A lambda=rate; B lambda=0.2;",
}
_SIMPY = "--engine simpy --seed 1 --workers 1"
_STRATEGY = "crew.ft --strategy strategy_1.json"
RUNS = [
    "info static.ft",
    "info dynamic.ft",
    "info crew.ft",
    "analyze static.ft -t 1",
    "analyze dynamic.ft -m mttf",
    "analyze repaired.ft -m steady-unavailability",
    "analyze open.ft -t 1",
    "analyze wide.ft -t 1 --engine ctmc --precision 1e-3",
    "analyze dynamic.ft -t 1 --engine swn",
    "analyze dynamic.ft -t 1 --engine compose",
    "analyze dynamic.ft -t 1 --engine storm",
    "analyze dynamic.ft --engine storm --property 'P=? [F<=1 \"T\"]'",
    f"analyze {_STRATEGY}",
    f"simulate dynamic.ft -t 5 --runs 200 {_SIMPY}",
    f"simulate dynamic.ft -t 5 --runs 200 --trace {_SIMPY}",
    f"simulate open.ft -t 5 --runs 200 {_SIMPY}",
    f"simulate rare.ft -t 1 --runs 20 --no-importance-sampling {_SIMPY}",
    f"simulate {_STRATEGY} --runs 2 {_SIMPY}",
    "cutsets static.ft",
    "cutsets static.ft -t 1",
    "cutsets static.ft -t 1 --count",
    "cutsets static.ft -t 1 --classes",
    "cutsets static.ft -t 1 --paths",
    "cutsets static.ft -t 1 --paths --classes",
    "cutsets static.ft -t 1 --engine invariants",
    "cutsets dynamic.ft -t 1 --sequences",
    "importance static.ft -t 1",
    "importance dynamic.ft -t 1",
    "importance repaired.ft -t 1",
    "uncertainty uncertain.ft -t 1 --samples 10 --seed 1",
    "optimize crew.ft",
    "optimize crew.ft --horizon 2",
    "optimize crew.ft --discount 0.9",
    "optimize crew.ft --down B",
    "optimize crew.ft --engine storm",
    f"optimize {_STRATEGY}",
    "crosscheck dynamic.ft -t 5 --engine auto --engine bdd --engine ctmc --seed 1",
    f"crosscheck dynamic.ft -t 5 --engine auto --rel-error 0.5 {_SIMPY}",
    "validate table_1.csv",
    f"validate table_1.csv --rel-error 0.5 {_SIMPY}",
    "sweep static.ft --vary rate=0.1,0.2 -t 1 --workers 1",
    "sweep static.ft --vary rate=-1,0.2 -t 1 --workers 1",
    f"sweep static.ft --vary rate=0.5 -t 5 --runs 100 {_SIMPY}",
    "sweep crew.ft --vary B.lambda=0.1 --workers 1",
    "tune static.ft --vary rate=0.1:0.2 -m mttf",
    "tune static.ft --vary rate=-1,0.1,0.2 --require unreliability<=0.01 -t 1",
    "tune static.ft --vary rate=0.1,0.2 --require unreliability<=1e-9 -t 1",
    f"tune static.ft --vary rate=0.4,0.5 -m unreliability -t 5 --runs 100 {_SIMPY}",
    "cases",
]
WRITTEN = {
    "optimize crew.ft --table": ("table.json", "table.csv"),
    "optimize crew.ft --save": ("saved.json",),
}

# Its docstring says that the rest serves the engines.
_OF_A_MODEL = (
    "source",
    "top",
    "params",
    "time_unit",
    "warnings",
    "has_repair",
    "with_params",
    "digest",
    "to_svg",
)
_PROTOCOLS = ("__iter__", "__len__", "__getitem__", "_repr_html_", "_repr_svg_")
_KINDS = {
    dict: "object",
    list: "list",
    str: "text",
    bool: "boolean",
    int: "integer",
    float: "number",
    type(None): "null",
}


@contextlib.contextmanager
def among_models():
    """Works in a new folder that holds the files that the runs name."""
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        for name in ("crew.ft", "strategy_1.json", "one.ft", "table_1.csv"):
            shutil.copy(STORED / name, name)
        for name, text in MODELS.items():
            Path(name).write_text(text, encoding="utf-8")
        yield


def of_python():
    """The lines under each heading, as for all the descriptions below."""
    found = {"python ftsim.__all__": sorted(ftsim.__all__)}
    for name in sorted(ftsim.__all__):
        thing = getattr(ftsim, name)
        found[f"python {name}"] = arguments(thing)
        if inspect.isclass(thing):
            found |= _members(name, thing)
    for call, result in _results().items():
        if type(result).__name__ not in ftsim.__all__:
            found |= _members(call, type(result))
        bases = [base.__name__ for base in type(result).__mro__]
        found[f"python {call}"] = [f"is a {name}" for name in bases if name in ftsim.__all__]
    return {heading: lines for heading, lines in found.items() if lines}


def arguments(function):
    """A place is given where callers depend on it. The last line changes if a new argument has no default."""
    try:
        parameters = [each for each in inspect.signature(function).parameters.values() if each.name != "self"]
    except ValueError:  # a class with a built-in constructor
        return []
    lines, required = [], []
    for place, parameter in enumerate(parameters, 1):
        kind = parameter.kind.description
        if parameter.kind in (parameter.POSITIONAL_ONLY, parameter.POSITIONAL_OR_KEYWORD):
            kind += f" {place}"
        if parameter.default is not parameter.empty:
            kind += f", default {parameter.default!r}"
        elif parameter.kind not in (parameter.VAR_POSITIONAL, parameter.VAR_KEYWORD):
            required.append(parameter.name)
        lines.append(f"{parameter.name}: {kind}")
    return [*lines, f"requires ({', '.join(required)})"]


def _members(label, cls):
    """A field may become a property, so both are called attributes."""
    bases = [
        base.__name__
        for base in cls.__mro__[1:-1]
        if base.__module__ == "builtins" or base.__name__ in ftsim.__all__
    ]
    lines = [f"is a {name}" for name in bases]
    names = set(dir(cls)) - set(dir(Exception))
    if dataclasses.is_dataclass(cls):
        names |= {field.name for field in dataclasses.fields(cls)}
    if issubclass(cls, ftsim.FtsimError):
        names |= set(vars(cls("a message")))
    if cls is ftsim.Model:
        names &= {*_OF_A_MODEL, *_PROTOCOLS}
    methods = {}
    for name in sorted(names):
        if name.startswith("_") and name not in _PROTOCOLS:
            continue
        member = getattr(cls, name, None)
        if not callable(member):
            lines.append(f"{name}: attribute")
            continue
        *taken, required = arguments(member)
        lines.append(f"{name}: method, {required}")
        methods[f"python {label}.{name}"] = taken
    return {f"python members of {label}": lines, **methods}


def _results():
    static, crew = ftsim.load("static.ft"), ftsim.load("crew.ft")
    checked = ftsim.crosscheck(static, 1, engine=["auto", "bdd"])
    validation = ftsim.validate("table_1.csv")
    info = ftsim.info(static)
    best = ftsim.optimize(crew)
    return {
        "analyze()": ftsim.analyze(static, 1),
        "bundled_cases()": ftsim.bundled_cases(),
        "copy_cases()": ftsim.copy_cases("copies"),
        "crosscheck()": checked,
        "crosscheck().opinions[0]": checked.opinions[0],
        "cutsets()": ftsim.cutsets(static),
        "importance()": ftsim.importance(static, 1),
        "info()": info,
        "info().parts[0]": info.parts[0],
        "load()": static,
        "optimize()": best,
        "optimize().strategy": best.strategy,
        "simulate()": ftsim.simulate(static, 5, engine="simpy", runs=10, seed=1, workers=1),
        "sweep()": ftsim.sweep(static, {"rate": [0.1]}, 1, workers=1),
        "tune()": ftsim.tune(static, {"rate": [0.1, 0.2]}, measure="mttf"),
        "uncertainty()": ftsim.uncertainty(ftsim.load("uncertain.ft"), 1, samples=2),
        "validate()": validation,
        "validate().checks[0]": validation.checks[0],
        "what_if()": ftsim.what_if(static),
    }


def of_commands():
    found = {"command ftsim": [*_parameters(command), *sorted(command.commands)]}
    for name, each in sorted(command.commands.items()):
        found[f"command {name}"] = _parameters(each)
    return found


def _parameters(of):
    """Options are sorted, since their order means nothing to a caller."""
    context = click.Context(of, **command.context_settings)
    parameters = of.get_params(context)
    positional = [each for each in parameters if isinstance(each, click.Argument)]
    lines = [
        f"argument {place}: {'one' if each.nargs == 1 else 'many'}, {'required' if each.required else 'optional'}"
        for place, each in enumerate(positional, 1)
    ]
    flags = {
        flag: each
        for each in parameters
        if each not in positional
        for flag in each.opts + each.secondary_opts
    }
    for flag, option in sorted(flags.items()):
        described = option.to_info_dict()
        default = described["default"]
        if option.is_flag:
            takes = "switches off" if flag in option.secondary_opts else "switches on"
            default = bool(default)
        else:
            takes = f"takes {option.type.name.removesuffix(' range')}"
        lines.append(f"{flag}: {takes}, default {default!r}")
        if option.multiple:
            lines.append(f"{flag}: repeatable")
        lines += [f"{flag}: choice {choice}" for choice in getattr(option.type, "choices", ())]
    return [*lines, f"requires ({', '.join(flag for flag in sorted(flags) if flags[flag].required)})"]


def of_run(run):
    return {
        f"output {run} --json": keys(json.loads(_printed(f"{run} --json"))),
        f"output {run} --csv": _columns(_printed(f"{run} --csv")),
    }


def of_files():
    found = {}
    for run, names in WRITTEN.items():
        for name in names:
            _printed(f"{run} {name}")
            text = Path(name).read_text(encoding="utf-8")
            found[f"file {run} {name}"] = keys(json.loads(text)) if name.endswith(".json") else _columns(text)
    return found


def _printed(run):
    out, errors = io.StringIO(), io.StringIO()
    with contextlib.redirect_stdout(out), contextlib.redirect_stderr(errors):
        main(shlex.split(run))
    assert out.getvalue(), f"ftsim {run}: {errors.getvalue()}"
    return out.getvalue()


def _columns(text):
    return next(csv.reader(io.StringIO(text)))


def keys(document):
    """Each path, such as .results[].value, with each kind of value that it has."""
    kinds = {}

    def visit(path, value):
        kinds.setdefault(path, set()).add(_KINDS[type(value)])
        if isinstance(value, dict):
            for key, item in value.items():
                visit(f"{path}.{key}", item)
        elif isinstance(value, list):
            for item in value:
                visit(f"{path}[]", item)

    visit("", document)
    return [f"{path}: {kind}" for path, own in kinds.items() if path for kind in sorted(own)]


def lost(released, present):
    """The released lines that are gone or out of order. New lines may stand anywhere."""
    missing, start = [], 0
    for line in released:
        if line in present[start:]:
            start = present.index(line, start) + 1
        else:
            missing.append(line)
    return missing


def read(path):
    sections = {}
    for section in path.read_text(encoding="utf-8").strip().split("\n\n"):
        heading, *lines = section.split("\n")
        sections[heading] = [line.strip() for line in lines]
    return sections


if __name__ == "__main__":
    warnings.simplefilter("ignore", ftsim.ModelWarning)
    with among_models():
        whole = of_python() | of_commands() | of_files()
        for run in RUNS:
            whole |= of_run(run)
    print("\n\n".join("\n    ".join([heading, *lines]) for heading, lines in whole.items()))
