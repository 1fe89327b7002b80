"""A model with repair options: the list for the planner's wall, and the best strategy behind it."""

from __future__ import annotations

from ftsim.api import optimization
from ftsim.api.optimization import Optimization
from ftsim.support.errors import LimitError
from ftsim.views.reporting.page import heading, items, paragraph, table
from ftsim.views.reporting.study import DoesNotApplyError, Study


def priority_list(study: Study) -> str:
    found, model = study.headline, study.model
    if not (isinstance(found, Optimization) and (listed := found.details.get("priority_list"))):
        return ""
    places = optimization.places(listed)
    study.sheets["Priority list"] = [
        {"place": number, "repair": name, "label": model.describe(name).label}
        for number, place in enumerate(places, start=1)
        for name in place
    ]
    entries = [
        ", ".join(f"{name} ({label})" if (label := model.describe(name).label) else name for name in place)
        + " (by lot)" * (len(place) > 1)
        for place in places
    ]
    body = heading("Priority list") + paragraph(optimization.LIST_RULE) + items(entries, "ol", "wall")
    body += paragraph(optimization.list_cost(listed))
    if exceptions := listed["exceptions"]:
        study.sheets["Exceptions"] = rows = [
            {"no.": number, "exception": optimization.exception_text(own), "gain": own["gain"]}
            for number, own in enumerate(exceptions, start=1)
        ]
        opening, ending = optimization.about_exceptions(listed, found[0].low)
        body += paragraph(opening) + table(rows, 2) + paragraph(ending)
    return body + paragraph(found.remarks(listed))


def repair_strategy(study: Study) -> str:
    if not study.asked.wants_strategy:
        raise DoesNotApplyError("the model has no repair options to choose between")
    found = study.headline
    if not (isinstance(found, Optimization) and found.strategy):
        raise LimitError("no strategy was found")
    if "priority_list" not in found.details:
        return f'<div class="scroll">{study.run(lambda _: found._repr_html_())}</div>\n'
    others = [
        {"simple strategy, for comparison": name, "cost": cost}
        for name, cost in found.details["simple_strategies"].items()
    ]
    busy = [{"resource": name, "share in use": share} for name, share in found.strategy.utilisation.items()]
    study.sheets |= {"Simple strategies": others, "Resources": busy}
    hint = "The command optimize gives the best strategy in full, and says what to start in any situation."
    return table(others) + table(busy, 3) + study.notes(hint)
