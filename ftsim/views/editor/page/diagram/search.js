// Finds elements by their names and labels, also under gates that are closed.

import { byId, html, show } from "../core/dom.js";
import { store } from "../core/store.js";
import { selectNode } from "./view.js";

const LISTED = 12;

const input = html("input", {
  ...{
    id: "search",
    type: "search",
    placeholder: "Search by name or label  ( / )",
    "aria-label": "Search",
    autocomplete: "off",
  },
  ...{ role: "combobox", "aria-controls": "matches", "aria-expanded": "false" },
});
const list = html("ul", { id: "matches", role: "listbox" });

/** @type {TreeNode[]} */
let found = [];
let chosen = 0;

export const searchBox = html("div", { id: "search-box" }, input, list);

/** Those that hold all the words; first the name itself, then names that start so. @param {string} text @param {TreeNode[]} nodes */
export function matching(text, nodes) {
  const wanted = text.trim().toLowerCase();
  const words = wanted.split(/\s+/);
  const rank = (/** @type {TreeNode} */ { name }) =>
    name.toLowerCase() === wanted ? 0 : name.toLowerCase().startsWith(wanted) ? 1 : 2;
  return nodes
    .filter((node) => words.every((word) => `${node.name} ${node.label ?? ""}`.toLowerCase().includes(word)))
    .sort((first, second) => rank(first) - rank(second));
}

function update() {
  found = input.value.trim() ? matching(input.value, store.state.diagram.nodes) : [];
  chosen = 0;
  render();
}

function render() {
  const isOpen = document.activeElement === input && Boolean(input.value.trim());
  const start = Math.max(chosen - LISTED + 1, 0);
  const items = found.slice(start, start + LISTED).map((node, at) => item(node, start + at));
  const count = html("li", { class: "note" }, `${found.length.toLocaleString("en")} found`);
  show(list, ...(isOpen ? [...items, count] : []));
  input.setAttribute("aria-expanded", `${isOpen}`);
}

/** @param {TreeNode} node @param {number} at */
function item(node, at) {
  /** @param {Event} event */
  const onpointerdown = (event) => {
    event.preventDefault();
    go(node);
  };
  const properties = { role: "option", "aria-selected": `${at === chosen}`, onpointerdown };
  return html("li", properties, html("b", {}, node.name), ` ${node.label ?? ""}`);
}

/** @param {TreeNode | undefined} node */
function go(node) {
  if (!node) return;
  byId("diagram", SVGSVGElement).focus();
  selectNode(node.name);
}

input.oninput = update;
input.onfocus = update;
input.onblur = render;
input.onkeydown = (event) => {
  if (event.key === "Enter") go(found[chosen]);
  else if (event.key === "ArrowDown") chosen = Math.min(chosen + 1, found.length - 1);
  else if (event.key === "ArrowUp") chosen = Math.max(chosen - 1, 0);
  else return;
  event.preventDefault();
  render();
};
