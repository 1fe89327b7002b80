"""The rules for dependencies and restrictors."""

from __future__ import annotations

from collections.abc import Sequence

from ftsim.dynamics.net.net import Mark, Stage
from ftsim.dynamics.net.rules.builder import Builder
from ftsim.dynamics.net.rules.events import failed, failure
from ftsim.model.elements import Arguments, BasicEvent, Dependency, Element, Restrictor

Target = tuple[str, Arguments]


def restrictor(net: Builder, element: Restrictor) -> list[Mark]:
    """A basic event is simply blocked. For a gate, returns the conditions that mean a violation."""
    inputs, references = net.inputs(element), element.references()

    def is_basic(name: str) -> bool:
        return isinstance(net.source.elements[name], BasicEvent)

    if element.keyword == "mutex":
        marks = [(name, arguments) for name, arguments in references if is_basic(name)]
        if len(set(element.inputs)) == len(marks) == len(references):
            some = net.any_of(net.own("some", element.name), *inputs)
            for name, arguments in references:
                net.impose("blocked", name, arguments, some)
            return []
        return [net.vote(net.own("violated", element.name), 2, inputs)]
    if element.keyword == "seq":
        pairs = [(~left, right, name) for left, right, name in net.neighbours(element)]
    else:
        pairs = [
            (inputs[0], right, name) for right, (name, _) in zip(inputs[1:], references[1:], strict=True)
        ]
    violations = []
    for ban, subject, name in pairs:
        domain = [*element.indices, *ban.variables, *subject.variables]
        if is_basic(name):
            net.impose("blocked", name, subject.terms, ban)
            continue
        was_down = net.place(f"{element.name}_saw_{name}", domain)
        net.copy(Stage.REMEMBER, was_down, subject)
        if element.keyword == "inhibit":  # only if the inhibitor was down beforehand
            armed = net.place(f"{element.name}_armed", domain)
            net.copy(Stage.REMEMBER, armed, ban)
            ban = armed
        violations.append(net.all_of(net.place(f"{element.name}_violated", domain), subject, ~was_down, ban))
    return violations


def trial(net: Builder, name: str) -> None:
    """A failure is taken back if it brings down a gate that may not go down."""
    trying = net.own("trying", name)
    violated = net.own("violated", "")
    undone = [trying, failed(net, name)]
    refused = net.own("refused", name) if net.has("refused", name) else None
    if refused is None:
        net.add(f"{name}_undo", Stage.REVOKE, [violated], takes=undone)
    else:
        net.add(f"{name}_undo", Stage.REVOKE, [violated, ~refused], takes=undone, gives=[refused])
        net.add(f"{name}_undo", Stage.REVOKE, [violated, refused], takes=undone)
    changed = net.own("changed", "", fleeting=True)
    net.add(f"{name}_confirm", Stage.CONFIRM, takes=[trying], gives=[changed])
    if refused is not None:
        for signal in (changed, *net.signal("repaired")):
            net.clear(Stage.RESTORE, refused, signal)


def hold(net: Builder, dependency: Dependency) -> Mark:
    """The condition under which a dependency is in force. Its dependents cannot come up meanwhile."""
    trigger = force = net.inputs(dependency)[0]
    if dependency.probability < 1:
        heads, tails = (net.own(side, dependency.name) for side in ("heads", "tails"))
        force = net.all_of(net.own("in_force", dependency.name), trigger, heads)
        for side in (heads, tails):
            net.clear(Stage.REMEMBER, side, ~trigger)
    for name, arguments in dependency.references()[1:]:
        net.impose("held", name, arguments, force)
    return force


def dependents(net: Builder, dependency: Dependency, force: Mark) -> None:
    targets = dependency.references()[1:]
    if dependency.probability < 1:
        trigger, *struck = net.inputs(dependency)
        alone = len(set(targets)) == 1 and net.count(net.own("heads", dependency.name), struck[:1]) == 1
        _coin(net, dependency, dependency.probability, [trigger], only=targets[0] if alone else None)
    for target in targets:
        _strike(net, Stage.DEPEND, target, [force])


def initial_failure(net: Builder, event: BasicEvent) -> None:
    target = event.name, event.indices
    heads, tails = (net.own(side, event.name) for side in ("heads", "tails"))
    _coin(net, event, event.probability, [], target)
    _strike(net, Stage.DEPEND, target, [heads])
    net.add(f"{event.name}_doomed", Stage.REMEMBER, [net.down(event.name)], [heads], [tails])


def _coin(net: Builder, owner: Element, probability: float, needs: list[Mark], only: Target | None) -> None:
    """A coin for a single dependent is tossed when that one's turn comes, and takes effect at once."""
    heads, tails = (net.own(side, owner.name) for side in ("heads", "tails"))
    untossed = [*needs, ~heads, ~tails]
    turn: list[Mark] = []
    urgent: list[Mark] = []
    net.net.exclusions.append((owner.indices, (heads, tails)))
    if only:
        turn = [net.own("turn", owner.name, fleeting=True)]
        urgent = [net.own("urgent", owner.name, fleeting=True)]
        can_fail, _ = failure(net, *only)
        has_failed = [failed(net, *only)]
        for possible in (can_fail, has_failed):
            net.add(f"{owner.name}_turn", Stage.DEPEND, untossed + possible, gives=turn)
        _strike(net, Stage.URGE, only, urgent)
        net.clear(Stage.URGE, urgent[0])
    for side, chance, also in ((heads, probability, urgent), (tails, 1 - probability, [])):
        if chance:
            net.add(f"{side.place}_toss", Stage.TOSS, untossed, turn, [side, *also], [chance])


def _strike(net: Builder, stage: Stage, target: Target, conditions: Sequence[Mark]) -> None:
    tests, gives = failure(net, *target)
    refused = [~net.own("refused", *target)] if net.has("violated", "") else []
    net.add(f"{net.element}_fails_{target[0]}", stage, [*conditions, *tests, *refused], gives=gives)
