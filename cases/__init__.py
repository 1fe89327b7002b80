"""The bundled models and reference tables."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path

from ftsim.support import files
from ftsim.support.errors import ModelError, Place, listed
from ftsim.support.tabular import Json, Row, Tabular

FOLDER = Path(__file__).parent


@dataclass(frozen=True)
class Cases(Tabular):
    """Model files and reference tables."""

    paths: tuple[Path, ...]

    def rows(self) -> list[Row]:
        return [
            {"name": path.name, "description": _description(path), "path": str(path)} for path in self.paths
        ]

    def to_dict(self) -> Json:
        return {"cases": self.rows()}

    def _blocks(self) -> list[str | list[Row]]:
        rows = [{"name": row["name"], "description": row["description"]} for row in self.rows()]
        return [rows, f"They are in {self.paths[0].parent}"]


def bundled_cases() -> Cases:
    return Cases((*sorted(FOLDER.glob("*.ft")), *sorted(FOLDER.glob("*.csv"))))


def copy_cases(folder: files.PathLike) -> Cases:
    """Copies the bundled files into a folder. It overwrites nothing."""
    cases = bundled_cases().paths
    # What a model includes is in a folder of its name.
    parts = [*FOLDER.glob("*/*.ft"), *FOLDER.glob("*/*.csv")]
    contents = {Path(folder, path.relative_to(FOLDER)): path.read_bytes() for path in (*cases, *parts)}
    changed = [
        path.name for path, data in contents.items() if path.exists() and files.read_bytes(path) != data
    ]
    if changed:
        raise ModelError(
            f"the folder already has other versions of {listed(changed)}",
            Place(str(folder)),
            "Choose another.",
        )
    try:
        for path in contents:
            path.parent.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise ModelError(f"cannot make the folder: {error.strerror}", Place(str(folder))) from None
    files.write_files(contents)
    return Cases(tuple(Path(folder, path.name) for path in cases))


def _description(path: Path) -> str:
    lines = files.read_text(path).splitlines()
    if path.suffix == ".csv":
        return f"Reference table, {len(lines) - 1} rows"
    return lines[0].removeprefix("// ").split(" (")[0].split(". ")[0].split(": ")[0].rstrip(".")
