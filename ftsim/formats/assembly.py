"""Makes one flat draft of a model's files, templates and tables. It then needs none of them any more."""

from __future__ import annotations

import os
from collections.abc import Iterable
from typing import TYPE_CHECKING, TypeAlias

from ftsim.formats.data_tables import with_tables
from ftsim.formats.includes import Folder, with_includes
from ftsim.formats.syntax import Draft
from ftsim.formats.table_sources import Table, frame_table, tables_in
from ftsim.formats.templates import with_instances
from ftsim.support import files
from ftsim.support.errors import ModelError

if TYPE_CHECKING:
    from pandas import DataFrame

Source: TypeAlias = "files.PathLike | DataFrame"
Data: TypeAlias = "Source | list[Source] | tuple[Source, ...] | None"


def assembled(draft: Draft, folder: Folder | None, data: Data = None, own_file: str = "") -> Draft:
    """`data` are tables from outside the model's text, which may lie anywhere."""
    named = with_includes(draft, folder, own_file)
    spare_labels = with_instances(draft)
    tables = [table for own in named for table in tables_in(own.path, own.statement.sheet, draft.warnings)]
    for source in data if isinstance(data, list | tuple) else [] if data is None else [data]:
        tables += _tables_of(source, draft)
    if tables:
        with_tables(draft, tables)
    if spare_labels:
        draft.statements = [
            own._replace(label=own.label or spare_labels.get(own.head.name, "")) for own in draft.statements
        ]
    return draft


def _tables_of(source: Source, draft: Draft) -> Iterable[Table]:
    if isinstance(source, str | os.PathLike):
        return tables_in(source, None, draft.warnings)
    if not hasattr(source, "itertuples"):
        raise ModelError(f"a data table is a path or a DataFrame, not a {type(source).__name__}")
    return [frame_table(source)]
