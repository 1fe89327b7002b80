"""What the server and its workers say to each other."""

from __future__ import annotations

from numbers import Integral, Real
from typing import Literal

import msgspec
from msgspec import Struct

from ftsim.support.errors import FtsimError

Step = tuple[str, str]
Task = Literal["crosscheck", "report", "export"]
Kind = Literal["answers", "advice", "what-if", Task]


class Asked(Struct, frozen=True, forbid_unknown_fields=True):
    """As typed. What is empty has its default."""

    time: str = ""
    measure: str = ""
    event: str = ""


class Subject(Struct, frozen=True):
    """`contents` has all files of the model, saved or not."""

    path: str
    contents: dict[str, bytes]
    params: dict[str, str]
    asked: Asked


class Job(Struct, frozen=True):
    """`stamp` tells which state of the editor its findings are about.

    `usual_time` is that of the first answer, if no time was given. A new guess after each edit would hide its effect.
    """

    kind: Kind
    stamp: int
    subject: Subject
    steps: tuple[Step, ...] = ()
    format: str = ""
    usual_time: float | None = None


class Finding(Struct, frozen=True):
    """One part of what a job finds. A part that could not be found has an `error`."""

    part: str
    value: object = None
    error: str = ""


PROGRESS, DONE = "progress", "done"  # the parts that say how far a job is

LENGTH_BYTES = 8


def as_json(value: object) -> bytes:
    return msgspec.json.encode(value, enc_hook=_plain_number)


def _plain_number(value: object) -> float:
    """The model's numbers may be of classes that remember their unit or their arithmetic."""
    if not isinstance(value, Real):
        raise NotImplementedError(f"{type(value).__name__} has no form in JSON")
    return int(value) if isinstance(value, Integral) else float(value)


def framed(message: bytes) -> bytes:
    return len(message).to_bytes(LENGTH_BYTES) + message


def said(error: FtsimError | MemoryError) -> str:
    """As a sentence for the page."""
    if isinstance(error, MemoryError):
        return "The machine ran out of memory."
    cause, _, fix = error.problems[0]
    return f"{cause[:1].upper()}{cause[1:].rstrip('.')}. {fix}".strip()
