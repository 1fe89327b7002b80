"""`what_if` against the SimPy processes, and its advice against the strategy's own table."""

import re
from contextlib import suppress
from random import Random

import pytest
import simpy

import ftsim
import generate
from blueprints import blueprint
from ftsim.dynamics.chance import UNBIASED
from ftsim.dynamics.processes.dice import Dice
from ftsim.dynamics.processes.system import System
from helpers import assume, case, generated
from workshop import with_dynamics

MODELS = {
    "no repair": lambda random: generate.dynamic_tree(random, extended=True, size=7),
    "repair": lambda random: generate.dynamic_tree(random, extended=True, repair=True, size=6),
    "symmetric": lambda random: generate.symmetric_tree(random, repair=True, flawed=True),
    "grouped": lambda random: blueprint(random, repair=True, grouped=True).text(),
    "maintained": lambda random: blueprint(random, repair=True, maintained=True).text(),
    "fixed periods": lambda random: blueprint(random, repair=True, maintained=True, fixed=True).text(),
    "stocked": lambda random: blueprint(random, True, maintained=random.random() < 0.3, stocked=True).text(),
}
STEPS, MOST_HISTORIES = 25, 12


class Recorded(System):
    """Notes as `steps` what opens each instant. None stands for what is no single step."""

    def __init__(self, tree, random):
        self.steps, self.history = [], []
        super().__init__(simpy.Environment(), tree, Dice(UNBIASED, random), lambda _: None, self.history)

    def fail(self, component, on_cue=False):
        told = len(self.history)
        super().fail(component)
        self.steps += [("fail", name) for _, name, what in self.history[told:] if what == "fails"]

    def wear(self, name):
        self.steps.append(("wear", name))
        super().wear(name)

    def repairing(self, name, law):
        yield from super().repairing(name, law)
        is_free_event = name in self.components and not self.is_held_down(name)
        self.steps.append(("restore" if is_free_event else "advance", name))

    def log(self, name, what):
        super().log(name, what)
        if what == "receives a part":
            self.steps.append(("advance", name))

    def _attend(self, visits, aged):
        self.steps += [("advance", visit.name) for visit in visits]
        due = [
            name for name in aged if name not in self.down and self.components[name].renewals == aged[name]
        ]
        self.steps += [("restore", name) if name not in self.failed else None for name in due]
        super()._attend(visits, aged)

    def meddle(self, random):
        """Fails any event, or renews one that nobody repairs."""
        name = random.choice(list(self.components))
        if name not in self.failed and self.may_fail(name):
            self.fail(self.components[name])
        elif name in self.failed and name not in self.repaired() and not self.is_held_down(name):
            self.steps.append(("restore", name))
            self.mend([name])

    def repaired(self):
        seen = {name for name in self._seen if self.components[name].repair and not self.is_held_down(name)}
        boxes = (box.element for box in self._boxes.values() if box.busy and box.element.policy == "grt")
        together = {name for box in boxes for name in box.targets if name in self.failed}
        return {name for name in seen | together | self.in_hand if not self.stores.lacks_parts(name)}

    def in_failed_modules(self):
        """Where it changes nothing, the step function does not remember whether they are dormant."""
        return self.tree.below(*self.down.intersection(self.tree.standby.users))

    def facts(self):
        up = {name: part for name, part in self.components.items() if name not in self.down}
        return {
            "down": set(self.down),
            "repairing": self.repaired(),
            "using": {gate.name: spare for spare, gate in self._taken.items()},
            "dormant": {name for name in up if self.is_dormant(name)} - self.in_failed_modules(),
            "frozen": self.frozen() & up.keys(),
            "phase": {name: str(part.phase + 1) for name, part in up.items() if part.phase},
            "held": {name for name in self.components.keys() & self.down if self.is_held_down(name)},
            "shelf": {name: str(count) for name, count in self.stores.shelf.items()},
            "ordered": {name: str(count) for name, count in self.stores.on_order.items() if count},
        }


def facts_of(now, system):
    basic = set(system.components)

    def said(pattern):
        return {name: found[1] for name, text in now.status.items() if (found := re.search(pattern, text))}

    return {
        "down": set(now.down),
        "repairing": basic.intersection(now.repairing),
        "using": said(r"using (\S+?)(, |$)"),
        "dormant": basic & said("(dormant)").keys() - system.in_failed_modules(),
        "frozen": basic & said("(frozen)").keys(),
        "phase": {name: phase for name, phase in said(r"phase (\d+)").items() if name in basic},
        "held": basic & said("(held down)").keys(),
        "shelf": said(r"(\d+) on the shelf"),
        "ordered": said(r"(\d+) ordered"),
    }


def outcomes(model, steps):
    """Each way through the forks of the last step, found through `moves` alone."""
    pending, found = [steps], {}
    for history in pending:
        now = ftsim.what_if(model, history)
        story = now.story[-1]["text"].removeprefix("Instead: ") if now.story else ""
        choices = [tuple(move["step"]) for move in now.moves if move["step"][0] == "choose"]
        if (story, *choices) not in found:
            found[story, *choices] = history, now
            pending += [[*history, choice] for choice in choices]
            assume(len(found) <= MOST_HISTORIES)
    return list(found.values())


def continued(model, histories, step):
    """The histories differ in what cannot be seen, such as a queue, so some may not allow the step."""
    for history in histories:
        with suppress(ftsim.ModelError):
            yield from outcomes(model, [*history, step])


def fitting(system, candidates):
    facts = [facts_of(now, system) for _, now in candidates]
    assert system.facts() in facts, [history for history, _ in candidates]
    histories = [
        history for (history, _), own in zip(candidates, facts, strict=True) if own == system.facts()
    ]
    assume(len(histories) <= MOST_HISTORIES)
    return histories


def next_steps(system, random):
    for _ in range(200):
        if system.env.peek() == float("inf") or random.random() < 0.05:
            system.meddle(random)
        else:
            system.env.step()
        if system.steps:
            break
    steps, system.steps = system.steps, []
    return steps


@pytest.mark.parametrize("kind", MODELS)
@generated(25)
def test_a_run_of_the_processes_can_be_played(kind, random):
    model = ftsim.loads(MODELS[kind](random))
    system = Recorded(model.tree, random)
    doomed = [name for _, name, what in system.history if what == "is down from the start"]
    assume(len(doomed) <= 1)
    start = outcomes(model, [])
    for name in doomed:
        start += continued(model, [history for history, _ in start], ("fail", name))
    histories, played = fitting(system, start), 0
    while played < STEPS and len(steps := next_steps(system, random)) == 1 and steps[0]:
        verb, name = steps[0]
        candidates = list(continued(model, histories, ("advance" if verb == "wear" else verb, name)))
        histories, played = fitting(system, candidates), played + 1
    assume(played >= 5)


def walk(model, random, strategy, events):
    """The situations on a random way that the model could take by itself."""
    steps = []
    for _ in range(STEPS):
        now = ftsim.what_if(model, steps, strategy=strategy)
        yield steps, now
        said = now.status.get
        ageing = [name for name in events if name not in now.down and said(name) not in ("frozen", "dormant")]
        mended = [name for name in now.repairing if "held" not in said(name)]
        moves = [("fail", name) for name in ageing if name not in now.repairing]
        moves += [("restore", name) for name in mended] + [move["step"] for move in now.moves]
        steps = [*steps, random.choice(moves)]


def under_way(model, now):
    """The names of the repairs, which for a global option is its own."""
    options = (name for name, own in model.tree.elements.items() if getattr(own, "scope", "") == "global")
    busy = [name for name in options if name in now.status]
    alone = [name for name in now.repairing if not any(f"by {own}" in now.status[name] for own in busy)]
    return busy + alone


def assert_advises_as_decide(model, strategy, random, events, path):
    strategy.save(path)
    compared = 0
    for steps, now in walk(model, random, strategy, events):
        assert not now.notes
        assert ftsim.what_if(model, steps, strategy=path).to_dict() == now.to_dict()
        try:
            decided = strategy.decide([name for name in now.down if name in events], under_way(model, now))
        except ftsim.ModelError as error:
            assert "depends on more" in str(error)
        else:
            assert now.start == decided
            compared += 1
    assert compared


@generated(8)
def test_the_advice_with_dynamic_gates_is_that_of_decide(random, tmp_path):
    model = ftsim.loads(with_dynamics(random))
    strategy, events = ftsim.optimize(model).strategy, ["A", "B", "C", "D(1)", "D(2)"]
    assert_advises_as_decide(model, strategy, random, events, tmp_path / "best.json")


def test_the_advice_in_discrete_time_is_that_of_decide(tmp_path):
    model = case("repair_strategy")
    strategy = ftsim.optimize(model).strategy
    events = [name for name, own in model.tree.elements.items() if getattr(own, "pfail", None)]
    for seed in range(4):
        assert_advises_as_decide(model, strategy, Random(seed), events, tmp_path / "best.json")
