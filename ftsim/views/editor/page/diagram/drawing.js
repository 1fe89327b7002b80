// The SVG of the boxes and their lines. What depends on the answers is left for `painting.js`.

import { byId, setAttribute, svg } from "../core/dom.js";
import { isEvent, store } from "../core/store.js";
import { wrapped } from "./captions.js";
import { foot, hasFigureLine, SIZE } from "./layout.js";

/** @typedef {{box: Box, group: SVGGElement, figure: SVGTextElement, badge: SVGTextElement}} Drawn */

const SHAPES = new Map([
  ...["wsp", "csp", "hsp"].map((kind) => /** @type {const} */ ([kind, "spare"])),
  ["pand-excl", "pand"],
  ["por-excl", "por"],
  ["outcome", "or"],
  ["undefined", "event"],
]);
const BESIDE = 24; // from the middle of a symbol to its texts

/** By all that their looks depend on. @type {Map<string, Drawn>} */
let onPage = new Map();
let count = 0;

/** Most edits change few boxes, so the others are only moved. @param {Box[]} boxes @param {Map<Box, string>} wires */
export function draw(boxes, wires) {
  const earlier = onPage;
  onPage = new Map();
  for (const box of boxes) {
    const { label, detail, kind } = box.node;
    const looks = JSON.stringify([
      box.id,
      box.form,
      box.isStacked,
      box.edge,
      box.height,
      box.lines,
      label,
      detail,
      kind,
    ]);
    const drawn = { ...(earlier.get(looks) ?? drawBox(box, ++count)), box };
    setAttribute(drawn.group, "transform", `translate(${box.x} ${box.y})`);
    if (!earlier.delete(looks)) byId("boxes", SVGGElement).append(drawn.group);
    onPage.set(looks, drawn);
  }
  for (const { group } of earlier.values()) group.remove();
  const paths = (/** @type {boolean} */ solid) =>
    [...wires].flatMap(([gate, path]) => (isEvent(gate.node) === solid ? path : []));
  setAttribute(byId("wires", SVGPathElement), "d", paths(true).join(""));
  setAttribute(byId("ties", SVGPathElement), "d", paths(false).join(""));
  return [...onPage.values()];
}

/** @param {Box} box @param {number} number @returns {Drawn} */
function drawBox(box, number) {
  const { parts, figure } = box.node.kind === "heading" ? heading(box) : box.isStacked ? card(box) : standing(box);
  const width = box.isStacked ? SIZE.card : SIZE.box;
  const badge = svg("text", { class: "badge", x: width / 2, y: 4 });
  const { label, detail, kind } = box.node;
  const words = [label, box.name, detail, box.edge].filter(Boolean).join(", ");
  const group = svg(
    "g",
    {
      ...{ id: `box-${number}`, role: "treeitem" },
      ...{ "aria-label": words, "aria-expanded": box.node.inputs?.length ? `${box.form === "open"}` : null },
      ...{ "data-name": box.name, "data-form": box.form, "data-kind": kind },
    },
    svg("title", {}, words),
    svg("rect", { x: -width / 2, width, height: foot(box) - box.y, fill: "transparent" }), // so that no click misses
    svg("rect", { class: "frame", x: -width / 2, width, height: box.height, rx: 4 }),
    ...parts,
    figure,
    badge,
  );
  return { box, group, figure, badge };
}

/** The frame, with the symbol below it. @param {Box} box */
function standing(box) {
  const top = box.height + SIZE.stem;
  const middle = top + SIZE.symbol / 2 + 4;
  const kind = box.lines.some((line) => line.style === "detail") ? "" : (box.node.detail ?? "");
  const words = wrapped(kind.replace(/^vot(?=\d)/, "at least "), "detail", 64, 3);
  const parts = [
    ...lines(box, 0, "middle"),
    svg("text", { class: "edge", x: 5, y: -5 }, box.edge),
    box.form !== "open" && svg("path", { class: "wire", d: `M0 ${box.height}v${SIZE.stem}` }),
    symbol(box, `translate(0 ${top})`),
    ...words.map((text, at) => {
      const y = middle + 12 * (at - (words.length - 1) / 2);
      return svg("text", { class: "detail", x: -BESIDE, y, "text-anchor": "end" }, text);
    }),
    toggle(box, 0, top + SIZE.symbol + 7),
  ];
  return { parts, figure: svg("text", { class: "figure", x: BESIDE, y: middle }) };
}

/** @param {Box} box */
function heading(box) {
  return { parts: [...lines(box, 0, "middle"), toggle(box, 0, box.height + 7)], figure: svg("text") };
}

/** The frame, with a small symbol inside it. @param {Box} box */
function card(box) {
  const left = -SIZE.card / 2;
  const parts = [
    ...lines(box, left + SIZE.icon + 2, "start"),
    symbol(box, `translate(${left + SIZE.icon / 2 + 1} ${box.height / 2 - (hasFigureLine(box) ? 9 : 13)}) scale(0.56)`),
    toggle(box, SIZE.card / 2, box.height / 2),
  ];
  const inLine = { x: left + SIZE.icon + 2, y: baseline(box.lines.length) };
  const underSymbol = { x: left + SIZE.icon / 2 + 2, y: box.height / 2 + 15, class: "figure small" };
  return { parts, figure: svg("text", { class: "figure", ...(hasFigureLine(box) ? inLine : underSymbol) }) };
}

/** @param {Box} box @param {number} x @param {string} anchor */
function lines(box, x, anchor) {
  return box.lines.map(({ text, style }, at) =>
    svg("text", { class: style, x, y: baseline(at), "text-anchor": anchor }, text),
  );
}

/** @param {number} line */
function baseline(line) {
  return SIZE.padding + (line + 0.78) * SIZE.line;
}

/** @param {Box} box @param {string} transform */
function symbol(box, transform) {
  const { symbols } = store.vocabulary;
  const kind = box.form === "transfer" ? "transfer" : (SHAPES.get(box.node.kind) ?? box.node.kind);
  const shape = Object.hasOwn(symbols, kind) ? symbols[kind] : symbols.constraint;
  return svg("path", { class: "symbol", d: shape?.path, fill: shape?.fill, transform });
}

/** @param {Box} box @param {number} x @param {number} y */
function toggle(box, x, y) {
  const signs = { open: "M-3 0H3", closed: "M-3 0H3M0-3V3", more: "M-3 0H3M0-3V3", transfer: "M-3 0H3M0-3L3 0L0 3" };
  if (box.form === "leaf") return null;
  const parts = [svg("circle", { r: 7 }), svg("path", { d: signs[box.form] })];
  return svg("g", { class: "toggle", transform: `translate(${x} ${y})` }, ...parts);
}
