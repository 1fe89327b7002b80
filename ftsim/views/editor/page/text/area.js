// The text area. A browser takes a second to lay out a long text, so that goes in only once the user turns to it.

import { byId } from "../core/dom.js";

export const LINE_HEIGHT = 19;

const LONG = 100_000; // letters

export const area = byId("text", HTMLTextAreaElement);

let filledName = "";
/** @type {{text: string, top: number} | null} */
let waiting = null;

export function shownText() {
  return waiting?.text ?? area.value;
}

export function scrolledTo() {
  return waiting?.top ?? area.scrollTop;
}

/** @param {number} line from 1 */
export function startOfLine(line) {
  const before = shownText().split("\n", line - 1);
  return before.reduce((sum, own) => sum + own.length + 1, 0);
}

/** @param {number} top */
export function scrollTo(top) {
  if (waiting) {
    const most = waiting.text.split("\n").length * LINE_HEIGHT - area.clientHeight;
    waiting.top = Math.round(Math.max(Math.min(top, most), 0));
  } else area.scrollTop = top;
}

/** @param {string} name of the file @param {string} text */
export function fill(name, text) {
  if (name !== filledName) {
    [filledName, area.value, waiting] = [name, "", { text, top: 0 }];
    if (text.length < LONG || document.activeElement === area) putIn();
  } else if (waiting) waiting.text = text;
  else if (area.value !== text) replaceDifference(area.value, text);
}

function putIn() {
  if (!waiting) return;
  const { text, top } = waiting;
  [area.value, waiting] = [text, null];
  const caret = startOfLine(Math.ceil(top / LINE_HEIGHT) + 1); // the focus scrolls to it
  area.setSelectionRange(caret, caret);
  area.scrollTo(0, top);
}

/** So that the caret and the view stay. @param {string} old @param {string} text */
function replaceDifference(old, text) {
  let [start, tail] = [0, 0];
  while (start < old.length && old[start] === text[start]) start++;
  while (start + tail < Math.min(old.length, text.length) && old.at(-1 - tail) === text.at(-1 - tail)) tail++;
  const caret = document.activeElement === area ? "end" : "preserve";
  area.setRangeText(text.slice(start, text.length - tail), start, old.length - tail, caret);
}

// On the approach already, so that a click finds the text in place.
for (const type of ["pointerover", "focus", "wheel"]) area.addEventListener(type, putIn);
