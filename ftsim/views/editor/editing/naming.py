"""The edits that reach every mention of an element: renaming, deleting and replicating it."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection

from ftsim.formats.outline import PENALTY, TOPLEVEL, Mention
from ftsim.support.errors import ModelError, listed
from ftsim.views.editor.editing import branches, spelling, tabled, wiring
from ftsim.views.editor.editing.adding import require_free
from ftsim.views.editor.editing.attributes import add_declaration
from ftsim.views.editor.editing.change import Change
from ftsim.views.editor.editing.edits import Delete, Rename, Replicate
from ftsim.views.editor.editing.sources import Key, Link, Located, Scope, Sources
from ftsim.views.editor.editing.splices import Splice


def rename(change: Change, edit: Rename) -> None:
    sources, new = change.sources, spelling.checked_name(edit.to)
    scope, key = _scope_and_key(sources, edit.name)
    if new == key[1]:
        return
    _require_a_name(sources, key)
    require_free(sources, scope, new)

    def renamed(within: Scope, name: str) -> str:
        link = _link_to([key], sources.trail(within, name))
        return name[: link.start] + new + name[link.end :] if link else name

    if own := sources.defined.get(key):
        change.respell(own, own.written.head, new, own.written.head.arguments)
    for within, located, mention in sources.mentions():
        if (name := renamed(within, mention.name)) != mention.name:
            change.respell(located, mention, name, mention.arguments)
    for row in sources.rows:
        if (name := renamed(Scope(), row.name)) != row.name:
            change.splice(row.path, row.sheet.with_name(row.record, _row_name(name, row.indices)))
    change.summary, change.subject = f"Rename {key[1]} to {new}", scope.prefix + new


def delete(change: Change, edit: Delete) -> None:
    sources = change.sources
    _, key = _scope_and_key(sources, edit.name)
    keys = set(branches.to_delete(sources, key)) if edit.below else {key}

    def is_deleted(scope: Scope, located: Located) -> bool:
        return (scope.template, located.written.head.name) in keys

    def is_lost(scope: Scope, located: Located, _: Mention) -> bool:
        return is_deleted(scope, located) or not keys.isdisjoint(scope.instances())

    inputs = defaultdict[Located, list[Mention]](list)
    for within, located, mention in sources.mentions():
        if not is_deleted(within, located) and _link_to(keys, sources.trail(within, mention.name)):
            _remove_mention(change, within, located, mention, inputs[located])
    for located, gone in inputs.items():
        if gone:
            wiring.remove_inputs(change, located, list(dict.fromkeys(gone)))
    for own in filter(None, map(sources.defined.get, keys)):
        change.remove(own, own.written.span)
    for row in sources.rows:
        if _link_to(keys, sources.trail(Scope(), row.name)):
            change.splice(row.path, Splice(*row.record.span, ""))
    tabled.keep_unread(change, is_lost, {name for template, name in keys if not template})
    change.summary = f"Delete {key[1]}" + (f" and {len(keys) - 1:,} below it" if len(keys) > 1 else "")


def _remove_mention(
    change: Change, scope: Scope, where: Located, mention: Mention, inputs: list[Mention]
) -> None:
    written = where.written
    setting = next((own for own in written.settings if own.mention == mention), None)
    if written.keyword == PENALTY or (written.keyword == TOPLEVEL and not scope.template):
        change.remove(where, written.span)
    elif written.keyword == TOPLEVEL:
        raise ModelError(f"'{mention.name}' is the top event of the template '{scope.template}'")
    elif setting is None:
        inputs.append(mention)
    elif written.used:
        cause = f"'{mention.name}' is given to the template '{written.used}' as {setting.name}=, on line {where.line}"
        raise ModelError(cause, fix="First give it another event.")
    else:
        change.remove(where, setting.span)


def replicate(change: Change, edit: Replicate) -> None:
    """With all below it that no other gate reads, and the dependencies and repairs that belong to those."""
    sources, index = change.sources, spelling.identifier(edit.index)
    scope, key = _scope_and_key(sources, edit.name)
    if any(top.name == edit.name for top in sources.draft.tops):
        raise ModelError("the top event must be one event", fix="Put a gate above it first.")
    _require_a_name(sources, key)
    keys = set(branches.to_replicate(sources, key))
    followers = branches.followers(sources, scope, keys)
    keys |= set(followers)
    _declare_index(change, index, edit.count)
    for own in filter(None, map(sources.defined.get, keys)):
        if index in own.written.head.arguments:
            raise ModelError(
                f"'{own.written.head.name}' already has the index '{index}'", fix="Choose another."
            )
        change.respell(own, own.written.head, own.written.head.name, (*own.written.head.arguments, index))
    for within, located, mention in sources.mentions():
        if (
            at := _position_of_index(sources, keys, sources.trail(within, mention.name), mention)
        ) is not None:
            change.respell(
                located, mention, mention.name, (*mention.arguments[:at], index, *mention.arguments[at:])
            )
            if (within.template, located.written.head.name) not in keys:
                wiring.recount(change, located, None)
    for row in sources.rows:
        if ("", row.name) in keys and ("", row.name) not in sources.defined:
            change.splice(
                row.path, row.sheet.with_name(row.record, _row_name(row.name, (*row.indices, index)))
            )
    also = f", with {listed(name for _, name in followers)}" if followers else ""
    change.summary, change.subject = f"Replicate {key[1]}{also}", edit.name


def _declare_index(change: Change, index: str, count: str) -> None:
    known = change.sources.declaration(index)
    if known is None and not count.strip():
        raise ModelError(f"the new index '{index}' needs its number of replicas")
    if known is None:
        add_declaration(change, "index", index, spelling.one_line(count))
    elif known.written.keyword != "index" or count.strip():
        raise ModelError(f"'{index}' is already declared", fix="Choose another name for the index.")


def _position_of_index(sources: Sources, keys: set[Key], trail: list[Link], mention: Mention) -> int | None:
    """An instance's indices come before those of its parts."""
    if not (link := _link_to(keys, trail)):
        return None
    inner = (sources.defined.get(own.key) for own in trail[trail.index(link) + 1 :])
    return len(mention.arguments) - sum(len(own.written.head.arguments) for own in inner if own)


def _scope_and_key(sources: Sources, name: str) -> tuple[Scope, Key]:
    """An element that is only mentioned, or only a table defines, is in the model's own scope."""
    if name in sources.origins:
        return sources.origins[name][0].scope, sources.key(name)
    is_mentioned = any(sources.meaning(scope, own.name) == name for scope, _, own in sources.mentions())
    if not is_mentioned or len(sources.trail(Scope(), name)) > 1:
        raise ModelError(f"'{name}' has no statement of its own in the text")
    return sources.scopes[0], ("", name)


def _require_a_name(sources: Sources, key: Key) -> None:
    if key in sources.defined and sources.defined[key].written.keyword == PENALTY:
        raise ModelError("a penalty has the name and the replicas of its event")


def _link_to(keys: Collection[Key], trail: list[Link]) -> Link | None:
    return next((link for link in trail if link.key in keys), None)


def _row_name(name: str, indices: tuple[str, ...]) -> str:
    return f"{name}({','.join(indices)})" if indices else name
