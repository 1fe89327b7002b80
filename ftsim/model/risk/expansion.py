"""Defines a gate for each sequence, each total, and each event in each phase."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from ftsim.formats.expressions import constant
from ftsim.formats.reference import Reference
from ftsim.formats.risk import Risk, Total
from ftsim.formats.syntax import OUTCOME, Draft, Statement
from ftsim.model.attributes import quantity
from ftsim.model.parameters import Declarations, Settings
from ftsim.model.risk import checks, outcomes, substitutions, totals
from ftsim.model.risk.flavours import PLAIN, Flavour, Flavours, shorter_time
from ftsim.model.risk.outcomes import Outcome, Outcomes
from ftsim.model.risk.paths import Paths
from ftsim.model.risk.shares import Part, Shares, product
from ftsim.model.risk.statements import Statements
from ftsim.model.risk.walk import Walker
from ftsim.support.errors import ModelError, Place, Problem


def expanded(draft: Draft, settings: Settings) -> tuple[Draft, Outcomes]:
    if draft.risk is None:
        return draft, Outcomes()
    problems = list(draft.problems)
    declared = Declarations(draft, settings, problems)
    if not problems:  # a faulty definition would echo as an unknown name
        problems += checks.misfits(draft.risk)
    if problems:
        raise ModelError(problems)
    return _Expansion(draft, draft.risk, declared).result()


class _Target(NamedTuple):
    """What is to be measured: some sequences, or with None the gate of its name."""

    name: str
    sequences: set[str] | None
    place: Place
    label: str = ""
    note: str = ""


class _Phase(NamedTuple):
    name: str
    fraction: float
    alone: Flavour  # which lasts its share of the time
    in_the_mean: Flavour


class _Expansion:
    def __init__(self, draft: Draft, risk: Risk, declared: Declarations) -> None:
        self._draft, self._risk = draft, risk
        self._defaults = Declarations(draft, {}, []).parameters
        self._statements = statements = Statements(draft.statements, declared)
        self._flavours, self._shares = Flavours(statements), Shares(statements, draft.for_cut_sets)
        self._constraints = substitutions.constraints(risk.substitutions, statements)
        self._rewriter = substitutions.Rewriter(
            risk.substitutions, statements, self._flavours, self._shares.negations
        )
        self._walker = Walker(risk, statements, self._flavours, self._constraints)
        self._walked: dict[Flavour, list[Paths]] = {}
        self._phases = {name: list(self._phases_of(name)) for name in risk.alignments}
        self._defined: list[Statement] = []
        self._outcomes: dict[str, Outcome] = {}
        self._renamed: dict[str, str] = {}

    def result(self) -> tuple[Draft, Outcomes]:
        draft = self._draft
        tops = list(draft.tops if self._risk.initiators else ())
        for target, is_default in self._targets():
            names = self._define_in_each_phase(target)
            tops += [Reference(name, target.place) for name in names if is_default]
        self._check_readers()
        stated = max(len(draft.tops), 1) if self._risk.initiators else 1
        computed = replace(
            draft,
            statements=[
                *map(self._with_new_names, (*draft.statements, *self._statements.added)),
                *self._defined,
            ],
            tops=tops[:stated] or draft.tops,
            other_tops=[top.name for top in tops[stated:] if top.name != tops[0].name],
            warnings=[*draft.warnings, *self._warnings()],
        )
        trees = {paths.name: paths.first for paths in self._paths(PLAIN)}
        shares, tests = frozenset(self._shares.conditional), tuple(self._walker.tests)
        return computed, Outcomes(
            self._risk,
            self._outcomes,
            trees,
            shares,
            tests,
            self._renamed,
            has_alternatives=bool(self._shares.negations),
            originals=self._flavours.originals,
        )

    def _phases_of(self, alignment: str) -> Iterator[_Phase]:
        phases = self._risk.alignments[alignment].phases
        whole = math.fsum(phase.fraction for phase in phases.values())
        for own, phase in phases.items():
            name, flavour = f"{alignment}.{own}", partial(self._walker.flavour_in, phase)
            yield _Phase(
                name, phase.fraction / whole, flavour(shorter_time(phase.fraction, name)), flavour(PLAIN)
            )

    def _paths(self, flavour: Flavour) -> list[Paths]:
        if flavour not in self._walked:
            self._walked[flavour] = [self._paths_after(name, flavour) for name in self._risk.initiators]
        return self._walked[flavour]

    def _paths_after(self, name: str, flavour: Flavour) -> Paths:
        written = self._risk.initiators[name].frequency
        frequency = written and self._flavours.expression(written, flavour)
        first = self._walker.walk(name, flavour)
        return Paths(name, first, frequency, self._statements, self._shares, self._defaults)

    def _targets(self) -> Iterator[tuple[_Target, bool]]:
        """Each with whether it is measured by default."""
        risk, written, file = self._risk, self._statements.by_name, Place(self._draft.source)
        flavours = [PLAIN, *(phase.in_the_mean for phases in self._phases.values() for phase in phases)]
        notes = {
            name: end.note for tree in risk.trees.values() for name, end in tree.sequences.items() if end.note
        }
        sequences = {
            (name := f"{paths.name}.{sequence}"): _Target(
                name, {name}, paths.first.place, label, notes.get(sequence, "")
            )
            for flavour in flavours
            for paths in self._paths(flavour)
            for sequence, label in paths.sequences.items()
        }
        asked = [self._without_phase(name) for name in self._draft.asked]
        sums: dict[str, Total] = {
            name: totals.total_of(name, sequences, file)
            for name in asked
            if totals.is_a_total(name) and name not in written and name not in sequences
        }
        sums |= risk.totals
        members = totals.sequences_in(sums, sequences)
        gates = {
            name: written[name]
            for name in (*(gate.name for gate in risk.top_gates), *asked)
            if name in written
        }
        usual = {gate.name for gate in risk.top_gates if not risk.initiators}
        within = {member.name for total in risk.totals.values() for member in total.members}
        yield from ((target, True) for target in sequences.values())
        for name, total in sums.items():
            repeats = name in within and len(members[name]) == 1  # it only names a sequence for a group
            yield (
                _Target(name, members[name], total.place, total.label, total.note),
                name in risk.totals and not repeats,
            )
        for name, gate in gates.items():
            yield _Target(name, None, gate.head.place, gate.label, gate.note), name in usual

    def _without_phase(self, name: str) -> str:
        event, at, phase = name.rpartition("@")
        return event if at and phase.partition(".")[0] in self._phases else name

    def _define_in_each_phase(self, target: _Target) -> list[str]:
        """Gives the names under which it is measured."""
        if target.sequences is not None:
            self._define(target.name, target, self._parts(target, PLAIN))
        elif self._risk.substitutions and self._statements.inputs(target.name):
            self._renamed[target.name] = self._statements.unused(f"{target.name} as written")
            self._define(target.name, target, self._parts(target, PLAIN))
        names = []
        for alignment, phases in self._phases.items():
            for phase in phases:
                names.append(f"{target.name}@{phase.name}")
                self._define(
                    names[-1], target, self._parts(target, phase.alone), is_shortened=phase.fraction < 1
                )
            names.append(f"{target.name}@{alignment}")
            self._define(
                names[-1], target, [part for phase in phases for part in self._in_the_mean(target, phase)]
            )
        return names or [target.name]

    def _in_the_mean(self, target: _Target, phase: _Phase) -> Iterator[Part]:
        parts, fraction = self._parts(target, phase.in_the_mean), constant(phase.fraction, target.place)
        for part in parts:
            name = f"{phase.name} {part.name}" if part.weight or len(parts) > 1 else phase.name
            yield part._replace(name=name, weight=product([fraction, part.weight]))

    def _wanted(self, target: _Target, flavour: Flavour) -> Iterator[tuple[Paths, list[str]]]:
        for paths in self._paths(flavour):
            if own := [
                name for name in paths.sequences if f"{paths.name}.{name}" in (target.sequences or ())
            ]:
                yield paths, own

    def _parts(self, target: _Target, flavour: Flavour) -> list[Part]:
        name, place = target.name, target.place
        if target.sequences is None:
            events = (
                self._flavours.event(own, flavour) for own in (Reference(name, place), *self._constraints)
            )
            parts = [Part(name, self._statements.joined(f"{name} constrained", "and", events, place))]
        else:
            parts = totals.parts_of(
                name, self._wanted(target, flavour), self._statements, self._shares, place
            )
        return [part._replace(event=self._rewriter.rewritten(part.event, flavour)) for part in parts]

    def _define(self, name: str, target: _Target, parts: list[Part], is_shortened: bool = False) -> None:
        statements = self._statements
        event, scale, excess = self._shares.added(name, parts, target.place)
        gate = self._with_new_names(
            Statement(Reference("", target.place), OUTCOME, (event,), (), target.label, target.note)
        )
        self._defined.append(gate._replace(head=Reference(name, target.place)))
        if scale and statements.is_timed(scale):
            raise ModelError(f"the frequency of '{name}' cannot depend on the time", scale.place)
        trees = [paths for flavour in list(self._walked) for paths, _ in self._wanted(target, flavour)]
        meanings = tuple(dict.fromkeys((_meaning(paths, bool(scale)), paths.name) for paths in trees))
        parameters = statements.declared.parameters
        self._outcomes[name] = Outcome(
            meanings,
            frequency=quantity(scale, parameters) if scale else None,
            excess=quantity(excess, parameters) if excess else 1,
            is_phased=name != target.name,
            is_shortened=is_shortened,
        )

    def _with_new_names(self, statement: Statement) -> Statement:
        """A gate that substitutions act on leaves its name to their result."""
        if not self._renamed:
            return statement
        head, *inputs = (
            own._replace(name=self._renamed.get(own.name, own.name))
            for own in (statement.head, *statement.inputs)
        )
        return statement._replace(head=head, inputs=tuple(inputs))

    def _check_readers(self) -> None:
        for statement in (*self._draft.statements, *self._statements.added):
            for read in statement.inputs:
                if read.name in self._outcomes and self._outcomes[read.name].frequency is not None:
                    fix = "To add it to other sequences, put an 'or' over nothing but sequences."
                    raise ModelError(
                        f"'{read.name}' has a frequency, so it is no input for a gate", read.place, fix
                    )

    def _warnings(self) -> Iterator[Problem]:
        yield from checks.doubts(self._risk)
        for fork in dict.fromkeys(
            paths.overfull for own in self._walked.values() for paths in own if paths.overfull
        ):
            cause = f"the paths of this fork on '{fork.column}' weigh more than 1 together, and are added as they stand"
            yield Problem(cause, fork.place, "A path that collects nothing weighs 1.")
        for rule in self._rewriter.rules[:1]:
            cause = (
                f"the substitution '{rule.name}' has a source, so each result is that of the union of the rewritten "
                "minimal cut sets, which leave out success branches and other negations"
            )
            yield Problem(cause, rule.place)


def _meaning(paths: Paths, is_scaled: bool) -> str:
    if is_scaled:
        return outcomes.FREQUENCY if paths.has_frequency else outcomes.SUM
    if paths.weight:
        return outcomes.FACTOR
    return outcomes.GIVEN if paths.is_conditional else outcomes.INCLUDED
