"""What becomes of a draft on its way to the elements."""

from __future__ import annotations

from typing import NamedTuple

from ftsim.formats.expressions import Expression
from ftsim.formats.syntax import Draft
from ftsim.model import overrides, suffixes, units
from ftsim.model.known_laws import with_known_laws
from ftsim.model.mean_times import with_rates
from ftsim.model.parameters import Settings
from ftsim.model.risk.expansion import expanded
from ftsim.model.risk.forks import with_event_trees
from ftsim.model.risk.outcomes import Outcomes
from ftsim.model.transients import with_transient_rules


class Reading(NamedTuple):
    expanded: Draft  # in one unit of time, and with gates for the sequences
    computed: Draft  # from which the elements are built
    outcomes: Outcomes
    params: Settings  # the settings that are no attributes

    @property
    def expressions(self) -> list[Expression]:
        """All the arithmetic that bears on the elements, apart from the parameters' own."""
        draft = self.computed
        found = [d.value for d in draft.declarations if d.keyword != "param" and d.value]
        found += [argument for top in draft.tops for argument in top.arguments]
        for statement in draft.statements:
            found += [argument for reference in statement.inputs for argument in reference.arguments]
            found += [value for attribute in statement.attributes for value in attribute.expressions]
        return [*found, *self.outcomes.tests]


UNREAD = Reading(Draft(""), Draft(""), Outcomes(), {})


def read(draft: Draft, settings: Settings) -> Reading:
    attributes = overrides.of_attributes(draft, settings)
    params = {name: value for name, value in settings.items() if name not in attributes}
    as_written = with_event_trees(
        with_rates(suffixes.checked(overrides.overridden(draft, attributes), settings), params)
    )
    with_sequences, outcomes = expanded(units.in_one_unit(as_written), params)
    return Reading(
        with_sequences, with_transient_rules(with_known_laws(with_sequences, params)), outcomes, params
    )
