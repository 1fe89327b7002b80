"""Maintained models in which every time is fixed, so that one run tells whether a simulator reads them rightly."""


def lasting(name, life, attributes=""):
    return f"{name} lifetime=fixed({life}) {attributes};"


A, FREE = "toplevel A;", "penalty A = 0;"
REPAIRED = lasting("A", 1, "repair=fixed(0.5) cost=3")
QUEUE = (
    f"{A} Any or A B C; {lasting('A', 3, 'repair=fixed(4)')} {lasting('B', 2, 'repair=fixed(4)')}"
    f"{lasting('C', 1, 'repair=fixed(4)')} R repairbox Any A B C policy=srt crews=1"
)
HELD = f"{A} {lasting('X', 1, 'repair=fixed(4)')} F fdep X A;"

# Each is a model, and by time the downtime until then.
DOWNTIMES = {
    "new when found": (f"{A} {lasting('A', 1)} I inspection A every=3;", {3: 2, 4: 2, 7: 4}),
    "repaired when found": (f"{A} {REPAIRED} I inspection A every=3;", {4: 2.5, 7: 4.5}),
    "a first visit": (f"{A} {lasting('A', 1)} I inspection A every=3 first=1.5;", {2: 0.5, 5: 2.5}),
    "never found": (f"{A} {REPAIRED} I inspection A every=3 detect=0;", {7: 6}),
    "not found twice": (f"{A} {lasting('A', 1, 'repair=fixed(5)')} I inspection A every=2;", {7.5: 6}),
    "a failure comes before a visit": (f"{A} {lasting('A', 0.3)} I inspection A every=0.1;", {1: 0}),
    "a replacement ends a repair": (
        f"{A} {lasting('A', 1, 'repair=fixed(5)')} R replacement A every=3;",
        {4: 2, 6.5: 4},
    ),
    "a replacement makes the young new": (f"{A} {lasting('A', 2)} R replacement A every=1.5;", {9: 0}),
    "an age counts from a repair": (
        f"{A} {lasting('A', 2.5, 'repair=fixed(1)')} {lasting('X', 1)} S ratedep X A factor=9;"
        "R replacement A age=1.1;",
        {2: 2 - 1.1 - 2.5 / 9},
    ),
    "an age limit spares what is down": (f"{A} {lasting('A', 1)} R replacement A age=2;", {5: 4}),
    "one finding renews the young": (
        f"{A} {lasting('A', 2.5)} {lasting('B', 1)} I inspection A B every=2 renew=all;",
        {9: 0},
    ),
    "a listed gate is found": (
        f"{A} {lasting('A', 2.5)} {lasting('B', 3)} G or B; I inspection A G every=2 first=3.5 renew=all;",
        {20: 1},
    ),
    "a demand finds what is down": (
        f"{A} {REPAIRED} {lasting('D', 2, 'repair=fixed(2)')} I inspection A every=99 revealed=D;",
        {2.5: 1.5, 5: 2},
    ),
    "a dependency prevents renewal": (f"{HELD} A lambda=0; I inspection A every=2 first=1.5;", {5.9: 4.5}),
    "a demand waits for the dependency": (
        f"{HELD} A lambda=0; I inspection A every=99 revealed=A;",
        {5.9: 4},
    ),
    "a found event waits for the dependency": (
        f"{HELD} A lambda=0 repair=fixed(0.25); I inspection A every=99 first=2;",
        {5.9: 4.25},
    ),
    "a global repair waits for a finding": (
        f"{A} {lasting('A', 1)} {lasting('B', 2)} R repairbox A A B policy=grt rate=fixed(1);"
        "I inspection B every=3; J inspection A every=99;",
        {4.5: 3},
    ),
    "a global repair outlasts a replacement": (
        f"{A} {lasting('A', 1)} R repairbox A A policy=grt rate=fixed(2); S replacement A every=99 first=1.5;",
        {3.9: 0.5, 4.5: 1},
    ),
    "a queue as listed": (f"{QUEUE};", {12: 6}),
    "a queue by arrival": (f"{QUEUE} order=arrival;", {14: 10}),
    "a place in the queue comes with the finding": (
        f"{QUEUE} order=arrival; I inspection B every=4;",
        {11: 6},
    ),
    "those found together queue as listed": (f"{QUEUE} order=arrival; I inspection B A every=4;", {11: 6}),
    "a replacement frees a crew": (f"{QUEUE} order=arrival; S replacement B every=99 first=6;", {12: 7}),
    "a dormant spare is tested": (
        f"toplevel T; T wsp P S; {lasting('P', 3.5)} {lasting('S', 1, 'dorm=0.5')} I inspection S every=3;",
        {6: 1.75},
    ),
}

# Each is a model, and by time the cost until then.
BILLS = {
    "a visit at the end is not paid": (
        f"{A} {lasting('A', 0.05, 'cost=3')} I inspection A every=0.1 cost=10; {FREE}",
        {0.1: 0, 0.3: 26, 0.31: 39},
    ),
    "a repair is paid when it is found": (
        f"{A} {REPAIRED} I inspection A every=3; {FREE}",
        {2: 0, 3.1: 3, 5.9: 3, 6.1: 6},
    ),
    "two inspections pay for one renewal": (
        f"{A} {lasting('A', 1, 'cost=3')} I inspection A every=2; J inspection A every=2; {FREE}",
        {5: 6},
    ),
    "a replacement comes before an inspection": (
        f"{A} {lasting('A', 0.2, 'cost=3')} I inspection A every=0.3 first=0.3;"
        f"R replacement A every=0.1*3 cost=10; {FREE}",
        {3.1: 100},
    ),
    "a period comes before an age": (
        f"{A} A lambda=0; R replacement A every=0.3 cost=1; S replacement A age=0.1 cost=10; {FREE}",
        {0.9: 62, 0.91: 63},
    ),
    "the shortest age applies": (
        f"{A} A lambda=0; R replacement A age=2 cost=1; S replacement A age=3 cost=10; {FREE}",
        {6: 2, 7: 3},
    ),
    "a renewal that is prevented is paid": (
        f"{HELD} A lambda=0 cost=3; I inspection A every=2 first=1.5; {FREE}",
        {5.9: 9},
    ),
    "a crew is paid when it starts": (
        f"{QUEUE.replace('fixed(4)', 'fixed(4) cost=3')} order=arrival; {FREE}",
        {4: 3, 5: 6, 9.5: 9},
    ),
}
