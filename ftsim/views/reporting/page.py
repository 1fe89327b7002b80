"""The frame of a report, and the pieces of HTML that go in it. Every text is escaped here."""

from __future__ import annotations

import html
import re
from collections.abc import Iterable
from dataclasses import dataclass
from importlib import resources

from ftsim.support.tabular import Row, html_text, printable, shown, without_empty_columns

# Even if a name slipped through unescaped, the browser would neither run nor fetch anything.
_POLICY = "default-src 'none'; style-src 'unsafe-inline'"


@dataclass(frozen=True)
class Section:
    title: str
    body: str  # HTML


class Html(str):
    """A cell of a table that is escaped already."""


def _anchor(title: str) -> str:
    return title.lower().replace(" ", "-")


def link(title: str, text: str) -> str:
    """To the section of that title."""
    return f'<a href="#{_anchor(title)}">{html_text(text)}</a>'


def heading(text: str) -> str:
    return f"<h3>{html_text(text)}</h3>\n"


def items(texts: list[str], tag: str = "ul", style: str = "") -> str:
    inner = "".join(f"<li>{html_text(text)}</li>\n" for text in texts)
    return f'<{tag} class="{style}">\n{inner}</{tag}>\n'


def cards(figures: dict[str, tuple[str, str]]) -> str:
    """By title, a figure and a remark."""
    inner = "".join(
        f"<div>{html_text(title)}<b>{html_text(text)}</b><small>{html_text(remark)}</small></div>"
        for title, (text, remark) in figures.items()
    )
    return f'<div class="cards">{inner}</div>\n'


def named(name: str, label: str) -> Html:
    """The label leads, if there is one."""
    own = html_text(name)
    return Html(f'{html_text(label)} <span class="name">{own}</span>' if label else own)


def bar(share: float) -> Html:
    return Html(f'<span class="bar"><span style="width:{100 * min(max(share, 0), 1):.1f}%"></span></span>')


def paragraph(text: str, style: str = "") -> str:
    opening = f'<p class="{style}">' if style else "<p>"
    return f"{opening}{html_text(text)}</p>\n" if text else ""


def notes(*texts: str) -> str:
    return "".join(paragraph(text, "note") for text in texts)


def table(rows: list[Row], digits: int = 6, style: str = "") -> str:
    if not (rows := without_empty_columns(rows)):
        return ""
    marks = [
        ' class="number"' * all(isinstance(row[key], int | float | None) for row in rows) for key in rows[0]
    ]

    def line(tag: str, cells: Iterable[object]) -> str:
        inner = (
            f"<{tag}{mark}>{_cell(cell, digits)}</{tag}>" for mark, cell in zip(marks, cells, strict=True)
        )
        return f"<tr>{''.join(inner)}</tr>"

    body = "\n".join(line("td", row.values()) for row in rows)
    whole = f'<table class="{style}"><thead>{line("th", rows[0])}</thead><tbody>\n{body}\n</tbody></table>'
    return f'<div class="scroll">{whole}</div>\n'


def _cell(cell: object, digits: int) -> str:
    if isinstance(cell, Html):
        return cell
    return html_text(
        cell
        if isinstance(cell, str)
        else shown(float(f"{cell:.{digits}g}") if isinstance(cell, float) else cell)
    )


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
    links = " ".join(link(section.title, section.title) for section in sections)
    bodies = "".join(
        f'<section id="{_anchor(s.title)}">\n<h2>{s.title}</h2>\n{s.body}</section>\n' for s in sections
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
