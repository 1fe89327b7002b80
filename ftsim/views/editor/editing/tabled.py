"""The events that only a table defines. Its rows can do so only for an event that the text names."""

from __future__ import annotations

from collections.abc import Callable, Collection

from ftsim.formats.outline import USE, Mention
from ftsim.views.editor.editing import spelling, splices
from ftsim.views.editor.editing.change import Change
from ftsim.views.editor.editing.sources import Located, Scope


def give_statements(change: Change, names: Collection[str], rest: str = "") -> None:
    sources = change.sources
    heads = [spelling.reference(name, spelling.indices(sources.indices_of(name))) for name in names]
    if lines := [splices.statement(head, rest) for head in heads]:
        change.splice(sources.main, splices.lines_at_end(sources.outlines[sources.main], lines))


def keep_unread(
    change: Change, is_lost: Callable[[Scope, Located, Mention], bool], deleted: Collection[str] = ()
) -> None:
    """Those that lose their last mention stay, as trees of their own."""
    sources = change.sources
    if tabled := [own.head.name for own in sources.draft.statements if own.head.place.row]:
        read = {
            sources.meaning(scope, mention.name)
            for scope, located, mention in sources.mentions()
            if (scope.use or not scope.template)
            and located.written.keyword != USE
            and not is_lost(scope, located, mention)
        }
        give_statements(change, [name for name in tabled if name not in read and name not in deleted])
