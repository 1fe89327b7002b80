"""The outcome of a cross-check."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field

from ftsim.support.errors import listed
from ftsim.support.tabular import Json, Row, Tabular, jsonable, without_empty_columns
from ftsim.validation.junit import Case, junit
from ftsim.validation.verdicts import FAIL, INCONCLUSIVE, PASS, SKIPPED

AGREE, DISAGREE = "agree", "disagree"
EXACT, BOUNDS, ESTIMATE, NO_ESTIMATE = "exact", "bounds", "estimate", "no estimate"


@dataclass(frozen=True)
class Opinion:
    """One engine's answer to one question. `kind` is "exact", "bounds", "estimate" or "no estimate"."""

    event: str
    measure: str
    time: float | None
    engine: str
    value: float | None = None
    low: float | None = None
    high: float | None = None
    states: int | None = None
    runs: int | None = None
    seconds: float = 0.0
    verdict: str = SKIPPED
    reason: str = ""
    kind: str = ""

    def shown(self) -> Row:
        """For people: bounds and an inconclusive simulation have no value."""
        row = asdict(self) | {"seconds": round(self.seconds, 2)}
        hidden = ["reason", *(["low", "high"] if self.low == self.high else [])]
        hidden += ["value"] if self.kind in (BOUNDS, NO_ESTIMATE) else []
        return row | dict.fromkeys(hidden)


@dataclass(frozen=True)
class Crosscheck(Tabular):
    """`verdict` is "agree", "disagree" or "inconclusive". `dissenters` are the engines that stand apart.

    `evidence` says for each question which readings of the model confirmed each other, and how closely.
    `stressed` are the simulators' answers with higher failure rates, where a question was too rare for simpy.
    """

    opinions: tuple[Opinion, ...]
    verdict: str
    dissenters: tuple[str, ...]
    seed: int
    evidence: tuple[str, ...] = ()
    stressed: tuple[Opinion, ...] = ()
    labels: Mapping[str, str] = field(default_factory=dict)  # of the events, if any has one
    time_unit: str | None = None

    @property
    def ok(self) -> bool:
        return self.verdict == AGREE

    @property
    def notes(self) -> tuple[str, ...]:
        skipped: dict[str, dict[str, None]] = {}  # by reason
        for opinion in self.opinions:
            if opinion.reason:
                skipped.setdefault(opinion.reason.split("\n")[0], {})[opinion.engine] = None
        endings = {
            AGREE: "Verdict: the engines agree.",
            DISAGREE: f"Verdict: DISAGREEMENT, from {listed(self.dissenters, 9)}.",
            INCONCLUSIVE: "Verdict: inconclusive, since no two independent engines gave answers that confirm each other.",
        }
        return (
            *(
                f"{', '.join(engines)} {'were' if len(engines) > 1 else 'was'} skipped: {reason}"
                for reason, engines in skipped.items()
            ),
            *self.evidence,
            f"seed: {self.seed}",
            endings[self.verdict],
        )

    def rows(self) -> list[Row]:
        unit = {"time_unit": self.time_unit} if self.time_unit else {}
        labels = {event: {"label": label} for event, label in self.labels.items()}
        return [asdict(opinion) | labels.get(opinion.event, {}) | unit for opinion in self.opinions]

    def to_dict(self) -> Json:
        summary = {"verdict": self.verdict, "dissenters": self.dissenters, "seed": self.seed}
        grounds = {"evidence": self.evidence, "stressed": [asdict(opinion) for opinion in self.stressed]}
        return dict(jsonable({**summary, "results": self.rows(), **grounds}))

    def to_junit(self) -> str:
        statuses = {DISAGREE: FAIL, AGREE: PASS, SKIPPED: SKIPPED, INCONCLUSIVE: SKIPPED}
        cases = [
            Case(
                group=opinion.engine,
                name=f"{opinion.event} {opinion.measure} {opinion.time or ''}".strip(),
                status=statuses[opinion.verdict],
                message=opinion.reason or f"{opinion.verdict}: {_found(opinion)}",
                seconds=opinion.seconds,
            )
            for opinion in self.opinions
        ]
        return junit(
            "ftsim crosscheck", [*cases, Case("all", "verdict", PASS if self.ok else FAIL, self.notes[-1], 0)]
        )

    def _blocks(self) -> list[str | list[Row]]:
        plain, stressed = ([opinion.shown() for opinion in own] for own in (self.opinions, self.stressed))
        title = "With higher failure rates:" if stressed else ""
        legend = [f"{event}: {label}" for event, label in self.labels.items() if label]
        legend += [f"Unit of time: {self.time_unit}"] if self.time_unit else []
        return [
            without_empty_columns(plain),
            "\n".join(legend),
            title,
            without_empty_columns(stressed),
            "\n".join(self.notes),
        ]


def _found(opinion: Opinion) -> str:
    return f"{opinion.low} to {opinion.high}" if opinion.kind in (BOUNDS, NO_ESTIMATE) else str(opinion.value)
