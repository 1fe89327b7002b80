"""Small models with random periods or queues, whose long run is known in closed form or from a chain by hand."""

import numpy as np


def long_run(moves, down):
    """The share of time in the states `down`, for moves given as (source, target, rate)."""
    states = sorted({state for move in moves for state in move[:2]})
    generator = np.zeros((len(states), len(states)))
    for source, target, rate in moves:
        generator[states.index(source), [states.index(target), states.index(source)]] += rate, -rate
    equations = np.vstack([generator.T[1:], np.ones(len(states))])
    shares = np.linalg.solve(equations, np.eye(len(states))[-1])
    return sum(shares[states.index(state)] for state in down)


def by_arrival(rates, repairs, watched):
    """One crew. A state is the queue, as a text of letters."""
    queues, moves = [""], []
    for queue in queues:
        moves += [(queue, queue + name, rate) for name, rate in rates.items() if name not in queue]
        moves += [(queue, queue[1:], repairs[name]) for name in queue[:1]]
        queues += [queue + name for name in rates if name not in queue]
    return long_run(moves, [queue for queue in queues if watched in queue])


def pair(found_alone, found_together):
    """A fails at rate 1 and B at 2, and a state names those that are down."""
    failures = [("", "A", 1), ("", "B", 2), ("A", "AB", 2), ("B", "AB", 1)]
    return long_run([*failures, ("A", "", found_alone), ("B", "", found_alone), *found_together], ["AB"])


A, PAIR = "toplevel A; A lambda=1", "toplevel T; T and A B; A lambda=1; B lambda=2;"
VISIT = "every=exponential(4)"
BOX = "toplevel A; A lambda=1 repair=2; B lambda=2 repair=3; C lambda=3 repair=5; Any or A B C;"

# Each is a model and its steady unavailability.
MAINTAINED = {
    "renewed when found": (f"{A}; I inspection A {VISIT};", 1 / 5),
    "repaired when found": (f"{A} repair=2; I inspection A {VISIT};", 0.75 / 1.75),
    "often missed": (f"{A}; I inspection A {VISIT} detect=0.25;", 1 / 2),
    "never found": (f"{A} repair=2; I inspection A {VISIT} detect=0;", 1),
    "two inspections": (f"{A}; I inspection A {VISIT}; J inspection A {VISIT} detect=0.5;", 1 / 7),
    "erlang period": (f"{A}; I inspection A every=erlang(3, 4);", 1 - (1 - 0.8**3) / 0.75),
    "a replacement hides nothing": (f"{A} repair=2; R replacement A {VISIT};", 1 / 7),
    "a replacement undoes wear": (f"{A} phases=2; R replacement A {VISIT};", 1 / 25),
    "wear is not seen without a threshold": (f"{A} phases=2; I inspection A {VISIT};", 0.25 / 2.25),
    "worn is new at once": (
        f"{A} phases=2 interval=1 repair=2; I inspection A {VISIT};",
        long_run([(0, 1, 1), (1, 0, 4), (1, 2, 1), (2, 3, 4), (3, 0, 2)], [2, 3]),
    ),
    "one visit finds both": (f"{PAIR} I inspection A B {VISIT};", pair(4, [("AB", "", 4)])),
    "each is drawn anew": (
        f"{PAIR} I inspection A B {VISIT} detect=0.5;",
        pair(2, [("AB", "", 1), ("AB", "A", 1), ("AB", "B", 1)]),
    ),
    "one finding renews all": (
        f"{PAIR} I inspection A B {VISIT} detect=0.5 renew=all;",
        pair(2, [("AB", "", 3)]),
    ),
    "a listed gate raises the alarm": (
        f"{A}; G or A; I inspection A G {VISIT} detect=0.5 renew=all;",
        1 / 4,
    ),
    "replicas share a visit": (
        f"toplevel T; index i = 2; T and A(i); A(i) lambda=1; I inspection A(i) {VISIT};",
        1 - 2 * 4 / 5 + 4 / 6,
    ),
    "replicas have a visit each": (
        f"toplevel T; index i = 2; T and A(i); A(i) lambda=1; I(i) inspection A(i) {VISIT};",
        1 / 25,
    ),
    "revealed by itself": (f"{A} repair=2; I inspection A {VISIT} revealed=A;", 1 / 3),
    "revealed and renewed in one instant": (f"{A}; D prob=1; I inspection A {VISIT} revealed=D;", 0),
    "one revelation renews all": (
        f"toplevel A; A lambda=1; B lambda=2; I inspection A B {VISIT} revealed=B renew=all;",
        1 / 7,
    ),
    "revealed on demand": (
        f"{A}; D lambda=2 repair=3; I inspection A {VISIT} revealed=D;",
        long_run([("", "A", 1), ("A", "", 4), ("A", "D", 2), ("", "D", 2), ("D", "", 3)], ["A"]),
    ),
    "a dependency prevents renewal": (
        f"toplevel A; A lambda=0; X lambda=2 repair=3; F fdep X A; R replacement A {VISIT};",
        long_run([("", "XA", 2), ("XA", "A", 3), ("A", "XA", 2), ("A", "", 4)], ["A", "XA"]),
    ),
    "a dependent is renewed with its trigger": (
        f"toplevel A; A lambda=1; X lambda=2; F fdep X A; I inspection A X {VISIT};",
        3 / 7,
    ),
    "a cold spare": (f"toplevel T; T csp P S; P lambda=1; S lambda=1; I inspection P S {VISIT};", 1 / 25),
    "a common cause": (
        f"toplevel T; T and A B; A lambda=1; B lambda=1; K ccf A B beta=0.5; I inspection A B {VISIT};",
        1 - 2 * 4 / 5 + 4 / 5.5,
    ),
    "a global repair waits for a finding": (
        f"{A}; R repairbox A A policy=grt rate=2; I inspection A {VISIT};",
        0.75 / 1.75,
    ),
    "a box notices only what is found": (
        f"{A} repair=2; R repairbox A A policy=srt rate=8; I inspection A {VISIT};",
        0.875 / 1.875,
    ),
    "first come, first served": (
        f"{BOX} R repairbox Any A B C policy=srt crews=1 order=arrival;",
        by_arrival({"A": 1, "B": 2, "C": 3}, {"A": 2, "B": 3, "C": 5}, "A"),
    ),
    "replicas in a queue": (
        "toplevel A; index i = 2; A lambda=1 repair=2; B(i) lambda=2 repair=3; Any or A B(i);"
        "R repairbox Any B(i) A policy=srt crews=1 order=arrival;",
        by_arrival({"A": 1, "B": 2, "C": 2}, {"A": 2, "B": 3, "C": 3}, "A"),
    ),
}

FREE = "penalty A = 0;"

# Each is a model and its steady cost, which is the rate of each payment times its price.
PRICED = {
    "visits and renewals": (f"{A} cost=3; I inspection A {VISIT} cost=2; penalty A = 10;", 8 + 3 * 0.8 + 2),
    "a repair is paid once": (f"{A} repair=2 cost=3; I inspection A {VISIT}; {FREE}", 3 / 1.75),
    "a worn event pays": (f"{A} phases=2 interval=1 cost=3; I inspection A {VISIT}; {FREE}", 3 * 0.8),
    "a replacement pays for no event": (f"{A} cost=3; R replacement A {VISIT} cost=5; {FREE}", 20),
    "all that is renewed pays": (
        f"{A}; B lambda=0 cost=3; I inspection A B {VISIT} renew=all; {FREE}",
        3 * 0.8,
    ),
    "a renewal that takes no time": (f"{A} cost=3; I inspection A {VISIT} revealed=A; {FREE}", 3),
    "a global repair pays for what is down": (
        f"{A} cost=3; B lambda=0 cost=5; R repairbox A A B policy=grt rate=2; {FREE}",
        3 * 2 / 3,
    ),
    "replicas pay for a crew": (
        "toplevel A; index i = 2; A and B(i); Any or B(i); B(i) lambda=1 repair=2 cost=3;"
        f"R repairbox Any B(i) policy=srt crews=1 order=arrival; {FREE}",
        3 * 2 * 0.6,
    ),
    "a common event that is up costs nothing": (
        f"{A} cost=3; B lambda=1 cost=5; K ccf A B beta=0.5; I inspection A B {VISIT} renew=all; {FREE}",
        8 * 4 * (1.5 / 5.5 + 0.5 / 4.5),
    ),
    "independent payers": (
        f"{A} cost=3; B lambda=4 cost=5; I inspection A B {VISIT}; {FREE}",
        3 * 0.8 + 5 * 2,
    ),
}
