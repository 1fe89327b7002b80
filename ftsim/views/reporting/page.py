"""The frame of a report, and the pieces of HTML that go in it. Every text is escaped here."""

from __future__ import annotations

import html
import re
from dataclasses import dataclass
from importlib import resources

from ftsim.support.tabular import Row, html_table, html_text, printable, without_empty_columns

# Even if a name slipped through unescaped, the browser would neither run nor fetch anything.
_POLICY = "default-src 'none'; style-src 'unsafe-inline'"


@dataclass(frozen=True)
class Section:
    """`body` is HTML. If there is none, `omitted` says why."""

    title: str
    body: str = ""
    omitted: str = ""

    @property
    def anchor(self) -> str:
        return self.title.lower().replace(" ", "-")


def paragraph(text: str, style: str = "") -> str:
    opening = f'<p class="{style}">' if style else "<p>"
    return f"{opening}{html_text(text)}</p>\n" if text else ""


def notes(*texts: str) -> str:
    return "".join(paragraph(text, "note") for text in texts)


def table(rows: list[Row], digits: int = 6) -> str:
    rounded = [
        {
            column: float(f"{cell:.{digits}g}") if isinstance(cell, float) else cell
            for column, cell in row.items()
        }
        for row in without_empty_columns(rows)
    ]
    return f'<div class="scroll">{html_table(rounded)}</div>\n' if rows else ""


def facts(pairs: dict[str, str]) -> str:
    items = (f"<dt>{html_text(term)}</dt><dd>{html_text(text)}</dd>" for term, text in pairs.items() if text)
    return f"<dl>{''.join(items)}</dl>\n"


def figure(svg: str, name: str) -> str:
    """Drops the XML prologue, and keeps the ids of one chart apart from those of the next."""

    def renamed(tag: re.Match[str]) -> str:
        return re.sub(r'( id="|href="#|url\(#)', rf"\1{name}-", tag[0])

    inline = svg[svg.index("<svg") :]
    return f"<figure>{re.sub('<[^>]*>', renamed, inline) if name else inline}</figure>\n"


def document(title: str, subtitle: str, sections: list[Section]) -> str:
    style = resources.files(__package__).joinpath("report.css").read_text(encoding="utf-8")
    links = " ".join(f'<a href="#{section.anchor}">{section.title}</a>' for section in sections)
    bodies = "".join(
        f'<section id="{s.anchor}">\n<h2>{s.title}</h2>\n{s.body or paragraph(s.omitted, "omitted")}</section>\n'
        for s in sections
    )
    return f"""<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="{_POLICY}">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>{html.escape(printable(title))}</title>
<style>
{style}</style>
</head>
<body>
<header><h1>{html_text(title)}</h1>{notes(subtitle)}<nav>{links}</nav></header>
{bodies}</body>
</html>
"""
