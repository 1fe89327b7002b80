"""XML as the text of a file."""

from __future__ import annotations

from xml.etree import ElementTree


def xml_text(root: ElementTree.Element, remark: str) -> str:
    ElementTree.indent(root)
    return f'<?xml version="1.0" encoding="UTF-8"?>\n<!-- {remark} -->\n{ElementTree.tostring(root, "unicode")}\n'
