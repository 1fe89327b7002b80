"""The section that draws the tree, with the probability of each gate."""

from __future__ import annotations

from collections import deque
from contextlib import suppress
from functools import partial

from ftsim.api.analyze import analyze
from ftsim.model.model import Model
from ftsim.model.picture.tree import TreePicture
from ftsim.support.errors import FtsimError
from ftsim.support.graphs import postorder
from ftsim.views.reporting import words
from ftsim.views.reporting.figures import CLOSE, ESTIMATE, INCONCLUSIVE, Figure, figure_of, figures_of
from ftsim.views.reporting.page import figure, notes, paragraph
from ftsim.views.reporting.question import LONG_RUN
from ftsim.views.reporting.study import DoesNotApplyError, Study

_FIRST_BATCH, _SIMULATED_GATES = 150, 150
_KEY = (
    "A circle is a basic event. A triangle is a transfer, and links to where that gate is drawn. A column of boxes "
    "holds inputs of the gate above it, as do the gates that its line goes on to."
)
_FOLDED = "\u00d7n marks n replicas, drawn once, with the value of the first."
_DASHED = "Dashed lines join dependencies, restrictions and repairs to their events."


def fault_tree(study: Study) -> str:
    model, asked = study.model, study.asked
    picture = _picture(model, asked.event)
    found = {} if asked.wants_strategy else _probabilities(study, picture.gates)
    measure = asked.gate_measure
    study.sheets["Gates"] = [
        {"gate": name, "label": model.describe(name).label, "measure": measure, **found[name].cells()}
        for name in picture.gates
        if name in found
    ]
    diagrams = picture.diagrams({name: own.brief() for name, own in found.items()})
    keys = [_KEY, _FOLDED * bool(model.indices), _DASHED * any("stroke-dasharray" in own for own in diagrams)]
    return (
        paragraph(_meaning(study, found, len(picture.gates)) if not asked.wants_strategy else "")
        + notes(" ".join(filter(None, keys)), picture.note)
        + "".join(figure(diagram, "") for diagram in diagrams)
    )


def _picture(model: Model, event: str) -> TreePicture:
    """The paths of a sequence stand in its event tree, so only the systems that they read are drawn."""
    elements, top = model.systems, model.folded(event)[0]
    if top not in elements:
        read = (
            name
            for name in postorder([top], lambda name: model.elements[name].inputs)[::-1]
            if name in elements
        )
        top = next((name for name in read if elements[name].inputs), "")
        if not top:
            raise DoesNotApplyError("the event trees read no gate")
    return TreePicture(elements, model.indices, top)


def _probabilities(study: Study, gates: list[str]) -> dict[str, Figure]:
    """Many at once, since static gates share their work; where that fails one by one, and the rest by simulation."""
    asked, measure = study.asked, study.asked.gate_measure
    times = asked.last_time_for(measure)
    known = study.found_already(asked.times_for(measure), measure)
    found = {asked.event: figure_of(known)} if known else {}
    solve = partial(_solved, times=times, measure=measure, max_states=asked.max_states)
    gates = [name for name in gates if name not in found]
    batches = deque(filter(None, [gates[:_FIRST_BATCH], gates[_FIRST_BATCH:]]))
    reserve = study.seconds_left / 2 if study.model.depends_on_time else 0
    while batches and study.seconds_left > reserve + asked.budget / 50:
        batch = batches.popleft()
        try:
            found |= study.run(partial(solve, gates=batch), (1 - reserve / study.seconds_left) * 0.7)
        except FtsimError:
            batches += ([name] for name in reversed(batch) if len(batch) > 1)
    if rest := [name for name in gates if name not in found or found[name].looseness > CLOSE][
        :_SIMULATED_GATES
    ]:
        with suppress(FtsimError):
            estimates = zip(rest, figures_of(study.simulated(times, measure, rest, rough=True)), strict=True)
            found |= {
                name: own
                for name, own in estimates
                if name not in found or own.looseness < found[name].looseness
            }
    return {name: own for name, own in found.items() if own.kind != INCONCLUSIVE}


def _solved(
    model: Model, gates: list[str], times: list[float], measure: str, max_states: int
) -> dict[str, Figure]:
    figures = figures_of(analyze(model, times, measure, gates, max_states=max_states))
    return dict(zip(gates, figures, strict=True))


def _meaning(study: Study, found: dict[str, Figure], gates: int) -> str:
    asked, measure = study.asked, study.asked.gate_measure
    when = (
        f" for {words.duration(study.model, asked.time)}"
        if asked.time is not None and measure != LONG_RUN
        else ""
    )
    what = measure if study.model.depends_on_time else "probability"
    sentences = [f"The figure beside a gate is its {what}{when}."] if found else []
    if any(own.kind == ESTIMATE for own in found.values()):
        sentences.append("\u2248 marks a simulated one, whose 95% interval is given or within about 10%.")
    if len(found) < gates:
        sentences.append(
            f"{gates - len(found):,} of the {gates:,} gates have no figure: they are too rare to simulate, "
            "or were not solved within the budget."
        )
    return " ".join(sentences)
