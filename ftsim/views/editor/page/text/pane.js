// The text beside the diagram: its files, its errors, and the line of what is selected.

import { button } from "../core/controls.js";
import { byId, html, show } from "../core/dom.js";
import { on, store } from "../core/store.js";
import { selectNode } from "../diagram/view.js";
import { area, fill, LINE_HEIGHT, scrolledTo, scrollTo, startOfLine } from "./area.js";
import { drawSheet } from "./sheet.js";
import { textOf, typed } from "./typing.js";

let shownName = "";
let followedId = "";

export function startText() {
  on(["state"], render);
  on(["selection"], followSelection);
  area.addEventListener("input", () => {
    typed(shownFile(), area.value);
    mark();
  });
  area.addEventListener("click", selectAtCaret);
  area.addEventListener("keyup", (event) => /^(Arrow|Page)/.test(event.key) && selectAtCaret());
}

/** @param {Spot} spot @param {number} column with one, the caret goes there */
export function showSpot({ file, line }, column = 0) {
  shownName = file;
  render();
  const top = (line - 1) * LINE_HEIGHT;
  if (top < scrolledTo() || top > scrolledTo() + area.clientHeight - 3 * LINE_HEIGHT) {
    scrollTo(top - area.clientHeight / 3);
  }
  if (!column) return;
  const caret = startOfLine(line) + column - 1;
  area.focus({ preventScroll: true });
  area.setSelectionRange(caret, caret);
}

function shownFile() {
  const { files } = store.state;
  return /** @type {SourceFile} */ (files.find((file) => file.name === shownName) ?? files[0]);
}

function render() {
  const file = shownFile();
  area.readOnly = !store.state.editable || file.text === null || store.isOffline;
  const hint = file.text === null ? "A workbook is edited in a spreadsheet." : "Type here, or draw on the right.";
  area.placeholder = file.text ? "" : hint;
  fill(file.name, textOf(file) ?? "");
  show(byId("files", HTMLElement), ...store.state.files.map((own) => tab(own, own === file)));
  show(byId("problems", HTMLElement), ...store.state.complaints.map(problem));
  mark();
}

/** @param {SourceFile} file @param {boolean} isShown */
function tab(file, isShown) {
  const hasErrors = store.state.complaints.some((own) => own.file === file.name && own.severity === "error");
  const open = () => {
    shownName = file.name;
    render();
  };
  const title = [file.name, file.encoding].filter(Boolean).join(", ");
  const properties = { role: "tab", "aria-selected": `${isShown}`, class: hasErrors && "error", title };
  return button(`${file.name.split("/").at(-1)}${file.unsaved ? " •" : ""}`, open, properties);
}

/** @param {Complaint} own */
function problem(own) {
  const go = () => {
    if (own.nodes[0]) selectNode(own.nodes[0]);
    showSpot(own, own.line && (own.column || 1));
  };
  const file = store.state.files.length > 1 ? `${own.file.split("/").at(-1)} ` : "";
  const place = html("b", {}, own.line ? `${file}line ${own.line}` : own.severity);
  const content = [place, ` ${own.cause}`, own.fix && html("small", {}, own.fix)];
  return html("li", { class: own.severity }, html("button", { type: "button", onclick: go }, ...content));
}

function mark() {
  const { name } = shownFile();
  const spots = store.state.is_outdated ? [] : (store.selected?.node.spots ?? []);
  const marks = new Map(spots.filter((own) => own.file === name).map((own) => [own.line, "selected"]));
  for (const own of store.state.complaints.toReversed()) {
    if (own.file === name) marks.set(own.line, own.severity);
  }
  drawSheet(marks, store.state.editable && !/\.[ct]sv$/i.test(name));
}

function followSelection() {
  const spots = store.selected?.node.spots ?? [];
  const spot = spots.find((own) => own.file === shownFile().name) ?? spots[0];
  const isNew = followedId !== store.selected?.id;
  followedId = store.selected?.id ?? "";
  if (spot && isNew && document.activeElement !== area && !store.state.is_outdated) showSpot(spot);
  mark();
}

function selectAtCaret() {
  if (store.state.is_outdated) return;
  const line = area.value.slice(0, area.selectionStart).split("\n").length;
  const isHere = (/** @type {TreeNode} */ node) =>
    node.spots?.some((own) => own.line === line && own.file === shownFile().name);
  const node = store.selected && isHere(store.selected.node) ? null : store.state.diagram.nodes.find(isHere);
  if (node) selectNode(node.name);
}
