// Colours the model language. That is all it is for: the server does the reading.

import { html } from "../core/dom.js";
import { store } from "../core/store.js";

const WORDS = ["toplevel", "param", "index", "resource", "include", "data", "template", "use"];
const TOKEN =
  /(?<comment>\/\/.*|\/\*.*?(?:\*\/|$))|(?<quoted>"(?:[^"]|"")*")|(?<attribute>[\p{L}_]\w*(?==))|(?<word>[\p{L}_][\p{L}\w.-]*|\d+of\d+)|(?<number>\.?\d[\w.]*(?:(?<=[eE])[-+]\d+)?)/gu;
const COMMENT = /"(?:[^"\n]|"")*"|\/\/[^\n]*|\/\*[\s\S]*?(?:\*\/|$)/g;

/** The numbers, from 0, of the lines that start inside a comment. @param {string} text */
export function linesInComments(text) {
  /** @type {Set<number>} */
  const found = new Set();
  let [line, at] = [0, 0];
  for (const match of text.includes("/*") ? text.matchAll(COMMENT) : []) {
    if (!match[0].includes("\n")) continue;
    line += text.slice(at, match.index).split("\n").length - 1;
    for (const _ of match[0].matchAll(/\n/g)) found.add(++line);
    at = match.index + match[0].length;
  }
  return found;
}

/** @param {string} line @param {boolean} isInComment @returns {Child[]} */
export function coloured(line, isInComment) {
  let at = isInComment ? (line.includes("*/") ? line.indexOf("*/") + 2 : line.length) : 0;
  /** @type {Child[]} */
  const parts = [at > 0 && html("span", { class: "comment" }, line.slice(0, at))];
  const start = at;
  for (const match of line.slice(start).matchAll(TOKEN)) {
    const style = styleOf(match);
    if (!style) continue;
    parts.push(line.slice(at, start + match.index), html("span", { class: style }, match[0]));
    at = start + match.index + match[0].length;
  }
  return [...parts, line.slice(at)];
}

/** @param {RegExpExecArray} match */
function styleOf(match) {
  const style = Object.entries(match.groups ?? {}).find(([, text]) => text)?.[0];
  if (style !== "word") return style;
  const word = match[0];
  const isKind = word !== "event" && store.vocabulary.kinds.some((kind) => kind.keyword === word);
  return isKind || WORDS.includes(word) || /^(vot\d+|\d+of\d+)$/.test(word) ? "keyword" : "";
}
