"""The priority list of a large plant: found on an outline, and priced on the plant itself."""

from __future__ import annotations

from ftsim.dynamics.decisions.problem import Problem
from ftsim.engines.strategy.large.outline import Solution
from ftsim.engines.strategy.large.playbook import Entry, Playbook
from ftsim.engines.strategy.large.priced import Priced
from ftsim.engines.strategy.large.schedule import Schedule
from ftsim.engines.strategy.lists.amending import improving_amendments
from ftsim.engines.strategy.lists.findings import LISTED, Findings, rounded, worded
from ftsim.engines.strategy.lists.ordering import improving_orders
from ftsim.engines.strategy.lists.priorities import Amendment, Desk, Order, PriorityList, Trial

_ORDER, _EXCEPTIONS = 0.2, 0.26  # the shares of the budget by which each search is over
_TWO_DIGITS = 0.1  # the gap up to which a simple strategy's cost is given


class Listing:
    def __init__(self, problem: Problem, order: Order, schedule: Schedule) -> None:
        self._problem, self._order, self._schedule = problem, order, schedule
        self.findings = Findings()

    def search(self, solution: Solution) -> None:
        desk = Desk(solution.outline.process)
        with self._schedule.until(_ORDER):
            for trial in improving_orders(Trial(desk, PriorityList(self._order))):
                self._order = trial.priorities.order
        with self._schedule.until(_EXCEPTIONS):
            self._find_exceptions(Trial(desk, PriorityList(self._order)))

    def _find_exceptions(self, trial: Trial) -> None:
        """Their gains are those in the outline."""
        gains: dict[Amendment, float] = {}
        for better in improving_amendments(trial):
            amendments = better.priorities.amendments
            overruled = sum(gains.pop(own) for own in trial.priorities.amendments if own not in amendments)
            gains[amendments[-1]] = trial.cost.middle - better.cost.middle + overruled
            self.findings.amendments = [
                worded(trial.desk, own, rounded(gain, 1)) for own, gain in gains.items()
            ]
            trial = better

    def price(self, best: Priced, low: float, gap: float, solution: Solution | None) -> Priced:
        """In the way that has served for the `best` playbook. It returns the list, or the text's order if cheaper."""
        orders = self._order, range(len(self._order))
        listed, in_text = (Priced(Playbook(self._problem, tuple(map(Entry, order))), low) for order in orders)
        for priced, part in ((listed, 0.7), (in_text, 1.0)):
            if not best.is_simulated:
                with self._schedule.until(self._schedule.after(part)):
                    priced.enclose(solution)
            priced.measure(self._schedule, part, gap, solution if best.is_simulated else None)
        if in_text.cost.high < listed.cost.low:
            listed, self.findings.amendments = in_text, []
        self.findings.places = [
            [self._problem.repairs[entry.repair].name] for entry in listed.playbook.entries
        ]
        self.findings.cost, self.findings.is_simulated = listed.cost, listed.is_simulated
        if in_text.cost.gap < _TWO_DIGITS:
            self.findings.simple[LISTED] = rounded(in_text.cost.middle, 2)
        return listed
