// What lies behind the transparent text area: coloured lines, their numbers and their marks. Only those in view.

import { byId, html, show } from "../core/dom.js";
import { area, LINE_HEIGHT, scrolledTo, shownText } from "./area.js";
import { coloured, linesInComments } from "./colours.js";

const LONGEST_COLOURED = 2000;

const layer = byId("lines", HTMLElement);
const numbers = byId("numbers", HTMLElement);

/** @type {string[]} */
let lines = [];
let text = "";
let commented = new Set();
let isLanguage = false;
let frame = 0;
/** By line, from 1. @type {Map<number, string>} */
let marks = new Map();

/** @param {Map<number, string>} newMarks @param {boolean} hasColours */
export function drawSheet(newMarks, hasColours) {
  if (text !== shownText() || !lines.length) {
    text = shownText();
    lines = text.split("\n");
    commented = linesInComments(text);
  }
  [marks, isLanguage] = [newMarks, hasColours];
  cancelAnimationFrame(frame);
  frame = requestAnimationFrame(drawView); // it reads sizes, which would lay the page out once more
}

function drawView() {
  const first = Math.floor(scrolledTo() / LINE_HEIGHT);
  const shown = lines.slice(first, first + Math.ceil(area.clientHeight / LINE_HEIGHT) + 1);
  const markOf = (/** @type {number} */ at) => ({ class: marks.get(first + at + 1) });
  const content = (/** @type {string} */ line, /** @type {number} */ at) =>
    isLanguage && line.length < LONGEST_COLOURED ? coloured(line, commented.has(first + at)) : [line];
  show(layer, ...shown.map((line, at) => html("div", markOf(at), ...content(line, at))));
  show(numbers, ...shown.map((_, at) => html("div", markOf(at), `${first + at + 1}`)));
  for (const element of [layer, numbers]) element.style.marginTop = `${first * LINE_HEIGHT - scrolledTo()}px`;
  layer.style.textIndent = `${-area.scrollLeft}px`;
}

area.addEventListener("scroll", drawView);
new ResizeObserver(drawView).observe(area);
