"""Why the event occurs: its main causes, single points of failure, cut sets and importance."""

from __future__ import annotations

from contextlib import suppress
from functools import partial

from ftsim.api.choices import TIMED_MEASURES
from ftsim.api.cutsets import CutSets, cutsets
from ftsim.api.importance import Importance, importance
from ftsim.model.elements import BasicEvent, Priority, Restrictor, Spare
from ftsim.model.model import Model
from ftsim.support import limits
from ftsim.support.errors import FtsimError, LimitError, UnsupportedError
from ftsim.support.tabular import Row
from ftsim.views import plot as plots
from ftsim.views.reporting import inputs, words
from ftsim.views.reporting.page import Html, bar, figure, heading, link, named, paragraph, table
from ftsim.views.reporting.study import DoesNotApplyError, Study, cause_of

_MAIN, _LISTED, _IN_WORKBOOK = 5, 15, 1000
_NEGLIGIBLE = 0.01  # of the first cause
_KEY = (
    "mif: marginal (Birnbaum); cif: criticality; dif: diagnostic; raw and rrw: risk achievement and "
    "reduction worth; fv: Fussell-Vesely."
)


def main_causes(study: Study) -> str:
    """For the first screen. What fails here is explained in its own section."""
    body = ""
    with suppress(FtsimError):
        if study.model.outcomes.is_sequence(study.asked.event) and _needs_no_failure(study):
            return study.notes(
                "This includes a path on which nothing fails. For causes, name others with --event."
            )
    with suppress(FtsimError, DoesNotApplyError):
        study.begin("Importance")
        body += _most_critical(study, _importance(study))
    with suppress(FtsimError, DoesNotApplyError):
        study.begin("Cut sets")
        body += f"<p>{link('Single points of failure', _singles_sentence(study))}</p>\n"
    return body


def _most_critical(study: Study, found: Importance) -> str:
    ranked = [row for row in found.components if (row["cif"] or 0) > 0][:_MAIN]
    rows = [
        {"component": _named(study.model, row["event"]), "criticality": _share(row), "": bar(row["cif"])}
        for row in ranked
        if row["cif"] >= _NEGLIGIBLE * ranked[0]["cif"]
    ]
    how = {"simulation": " The ranges are 95% intervals.", "stand-in": " These figures are only a guide."}
    meaning = (
        f"A criticality is the share of the {found[0].measure} that is gone when that component is up. "
        f"Shares overlap where failures act together.{how.get(found.details.get('method', ''), '')}"
    )
    return heading("Main causes") + table(rows) + paragraph(meaning, "note") if rows else ""


def _share(row: Row) -> str:
    ends = (row["cif_low"], row["cif_high"]) if "cif_low" in row else (row["cif"],)
    return " to ".join(dict.fromkeys(f"{100 * end:.{3 if end >= 0.1 else 2}g}%" for end in ends))


def single_points(study: Study) -> str:
    chances, model = _singles(study), study.model
    study.sheets["Single points of failure"] = [
        {"event": name, "label": model.describe(name).label, "probability": chance}
        for name, chance in chances.items()
    ]
    rows = [
        {"event": _named(model, name), **_laws(model, name), "probability": chance}
        for name, chance in chances.items()
    ]
    when = _for_when(study) if any(own is not None for own in chances.values()) else ""
    remarks = study.notes(*_cut_sets(study).notes) if rows else ""
    return paragraph(_singles_sentence(study) + when) + table(rows, 3) + remarks


def _laws(model: Model, name: str) -> Row:
    event = model.elements.get(model.folded(name)[0]) or model.tree.elements.get(name)
    if not isinstance(event, BasicEvent) or not model.depends_on_time:
        return {"failure": "", "repair": ""}
    return {"failure": inputs.failure_text(model, event), "repair": inputs.repair_text(model, event)}


def _singles(study: Study) -> dict[str, float | None]:
    """With their probabilities. An event that only chooses among alternatives, such as initiators, is no failure."""
    if _needs_no_failure(study):
        raise DoesNotApplyError("the event needs no failure")
    found, shares = _cut_sets(study), study.model.outcomes.shares
    most = 1 + len(shares)
    small = sum(count for order, count in found.details["by_order"].items() if int(order) <= most)
    if small > limits.LISTED_SETS:
        raise LimitError(f"there are more than {limits.LISTED_SETS:,} cut sets to look through")
    if small > sum(row["order"] <= most for row in found.sets):
        found = study.kept("singles", lambda: study.run(partial(_listing(study), max_order=most, top=small)))
    failures = ((set(row["events"]) - shares, row) for row in found.sets)
    return {own.pop(): None if shares else row["probability"] for own, row in failures if len(own) == 1}


def _singles_sentence(study: Study) -> str:
    singles, orders = _singles(study), list(map(int, _cut_sets(study).details["by_order"]))
    if not orders:
        return f"{study.asked.event} has no cut set, and cannot occur."
    if not singles:
        least = "" if study.model.outcomes.shares else f": it takes at least {min(orders)} failures"
        return f"There is no single point of failure{least}."
    count = words.counted(len(singles), "single point")
    if any(isinstance(own, Priority | Restrictor | Spare) for own in study.model.elements.values()):
        return (
            f"There may be {count} of failure: the order of failures and the use of spares can rule some out."
        )
    return f"There {'is' if len(singles) == 1 else 'are'} {count} of failure."


def cut_sets(study: Study) -> str:
    found, model = _cut_sets(study), study.model
    if _needs_no_failure(study) or not found.sets:
        raise DoesNotApplyError("the event needs no failure, or cannot occur")
    orders = ", ".join(f"{count:,} of order {order}" for order, count in found.details["by_order"].items())
    count = f"{study.asked.event} has {words.counted(found.value, 'minimal cut set')}: {orders}."
    has_chances = found.sets[0]["probability"] is not None
    if found.value > _LISTED:
        count += f" These are the {_LISTED} {'likeliest' if has_chances else 'smallest'}."
    count += _for_when(study) * has_chances
    numbers = [key for key in ("probability", "frequency", "order") if key in found.sets[0]]
    study.sheets["Cut sets"] = [
        {key: row[key] for key in numbers}
        | {"events": row["events"], "labels": [model.describe(name).label or name for name in row["events"]]}
        for row in found.sets
    ]
    rows = [
        {key: row[key] for key in numbers} | {"events": _together(model, row["events"])}
        for row in found.sets[:_LISTED]
    ]
    return paragraph(count) + table(rows, 3) + study.notes(*found.notes)


def ranking(study: Study) -> str:
    found, model = _importance(study), study.model
    if not any(row["cif"] for row in found.components):
        raise DoesNotApplyError("no component changes the result")
    study.sheets["Importance"] = [
        {"event": row["event"], "label": model.describe(row["event"]).label} | row for row in found.components
    ]
    try:
        chart = figure(plots.chart(found, "svg").decode(), "importance")
    except UnsupportedError as error:
        chart = study.notes(study.excuse("There is no chart", cause_of(error)))
    rows = [
        {key.replace("_", " "): cell for key, cell in row.items() if key not in ("label", "note")}
        | {"event": _named(model, row["event"])}
        for row in found.shown_rows()[: plots.BARS]
    ]
    some = f" The first {plots.BARS} of {len(found):,} are listed." if len(found) > plots.BARS else ""
    about = paragraph(f"These measures are for the {words.meaning(model, found[0]).removesuffix(',')}.{some}")
    return about + chart + table(rows, 3) + study.notes(_KEY, *found.notes)


def _for_when(study: Study) -> str:
    time = study.asked.time
    return "" if time is None else f" The probabilities are for {words.duration(study.model, time)}."


def _named(model: Model, name: str) -> Html:
    return named(name, model.describe(name).label)


def _together(model: Model, names: list[str]) -> Html:
    is_long = any(model.describe(name).label for name in names)
    between = f'{"<br>" if is_long else " "}<span class="name">and</span> '
    return Html(between.join(_named(model, own) for own in names))


def _needs_no_failure(study: Study) -> bool:
    return any(study.model.outcomes.shares.issuperset(row["events"]) for row in _cut_sets(study).sets)


def _listing(study: Study) -> partial[CutSets]:
    return partial(cutsets, time=study.asked.time, event=study.asked.event)


def _cut_sets(study: Study) -> CutSets:
    return study.kept("cut sets", lambda: study.run(partial(_listing(study), top=_IN_WORKBOOK)))


def _importance(study: Study) -> Importance:
    asked = study.asked
    if asked.wants_strategy:
        raise DoesNotApplyError("a component's importance in this model depends on the repair strategy")
    work = partial(
        importance,
        time=None if study.model.has_repair and asked.measure not in TIMED_MEASURES else asked.time,
        event=asked.event,
        max_states=asked.max_states,
        budget=max(study.seconds_left / 2, 1e-3),  # it may spend all that before it turns to a simulation
        seed=asked.seed,
        workers=asked.workers,
    )
    return study.kept("importance", lambda: study.run(work))
