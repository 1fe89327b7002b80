"""The latest news by topic. A page that listens gets all of it at first, and then what changes."""

from __future__ import annotations

import asyncio
from collections.abc import AsyncIterator

_QUIET_SECONDS = 15  # after which a listener is woken, so that one that has gone is noticed


class Board:
    def __init__(self) -> None:
        self._news: dict[str, tuple[int, object]] = {}  # each with the count of posts at its time
        self._count, self._changed, self._is_closed = 0, asyncio.Event(), False

    def post(self, topic: str, news: object) -> None:
        self._count += 1
        self._news[topic] = self._count, news
        self._wake()

    def close(self) -> None:
        self._is_closed = True
        self._wake()

    async def updates(self) -> AsyncIterator[dict[str, object]]:
        seen = 0
        while not self._is_closed:
            changed, since, seen = self._changed, seen, self._count
            yield {topic: news for topic, (count, news) in self._news.items() if count > since}
            waiting = asyncio.ensure_future(changed.wait())
            await asyncio.wait([waiting], timeout=_QUIET_SECONDS)
            waiting.cancel()

    def _wake(self) -> None:
        self._changed.set()
        self._changed = asyncio.Event()
