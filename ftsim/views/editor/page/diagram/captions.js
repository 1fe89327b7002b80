// The words in a box, wrapped to fit.

import { store } from "../core/store.js";

const FAMILY = "system-ui, sans-serif";
const FONTS = { title: `600 12px ${FAMILY}`, name: `11px ${FAMILY}`, detail: `11px ${FAMILY}` };

const context = document.createElement("canvas").getContext("2d");

/** @type {Map<string, string[]>} */
const known = new Map();

/** The label leads, if there is one. @param {Box} box @param {number} room in pixels */
export function captionOf(box, room) {
  const { label = "", detail = "", inputs, kind } = box.node;
  const hasDetail = box.isStacked ? !store.steps : ["event", "house", "undefined"].includes(kind);
  const details = [box.isStacked && box.edge, hasDetail && !inputs?.length && detail];
  /** @type {[string, keyof typeof FONTS, number][]} */
  const parts = [
    [label, "title", 3],
    [kind === "heading" ? "" : box.name, label ? "name" : "title", 2],
    [details.filter(Boolean).join(", "), "detail", 4],
  ];
  return parts.flatMap(([text, style, most]) => wrapped(text, style, room, most).map((own) => ({ text: own, style })));
}

/** An ellipsis marks what is left out. @param {string} text @param {keyof typeof FONTS} style @param {number} room @param {number} most */
export function wrapped(text, style, room, most) {
  const key = `${style} ${room} ${most} ${text}`;
  const lines = known.get(key) ?? broken(text.slice(0, 400), style, room);
  known.set(key, lines);
  return lines.length > most ? [...lines.slice(0, most - 1), `${lines[most - 1]?.slice(0, -1)}…`] : lines;
}

/** Between words, or else after a sign such as _, and failing that anywhere but in a number. @param {string} text @param {keyof typeof FONTS} style @param {number} room */
function broken(text, style, room) {
  if (context) context.font = FONTS[style];
  const fits = (/** @type {string} */ own) => (context?.measureText(own.trimEnd()).width ?? 0) <= room;
  const split = (/** @type {string} */ own, /** @type {RegExp} */ where) => (fits(own) ? [own] : own.split(where));
  const pieces = split(text, /(?<=\s)/)
    .flatMap((word) => split(word, /(?<=[_/(,=]|\D\.|[^e]-)(?<!f=)/))
    .flatMap((part) => (/^(f=)?≈?[\d.e+-]{1,12}\s?$/.test(part) ? part : split(part, /(?:)/u)));
  const lines = [""];
  for (const piece of pieces) {
    if (fits(lines.at(-1) + piece)) lines[lines.length - 1] += piece;
    else lines.push(piece);
  }
  return lines.map((line) => line.trim()).filter(Boolean);
}
