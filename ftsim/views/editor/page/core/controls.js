// The buttons, fields and numbers that the panels and dialogs share.

import { html } from "./dom.js";
import { reporting } from "./server.js";

/** @typedef {import("./dom.js").Properties} Properties */

/** @param {string} text @param {() => unknown} act @param {Properties} properties */
export function button(text, act, properties = {}) {
  return html("button", { type: "button", onclick: () => reporting(act()), ...properties }, text);
}

/**
 * It gives its text on Enter or when it is left, and Escape takes the change back.
 * @param {string} value
 * @param {(text: string) => unknown} commit
 * @param {Properties} properties
 */
export function textField(value, commit, properties = {}) {
  /** @param {{currentTarget: HTMLInputElement}} event */
  const finish = ({ currentTarget: input }) => {
    if (input.value === input.defaultValue) return;
    input.defaultValue = input.value;
    reporting(commit(input.value.trim()));
  };
  /** @param {KeyboardEvent & {currentTarget: HTMLInputElement}} event */
  const onkeydown = (event) => {
    if (event.key === "Enter") finish(event);
    if (event.key === "Escape") event.currentTarget.value = event.currentTarget.defaultValue;
  };
  return html("input", { value, spellcheck: "false", autocomplete: "off", onblur: finish, onkeydown, ...properties });
}

/**
 * @param {string} value
 * @param {(string | {value: string, text: string})[]} options
 * @param {(value: string) => unknown} commit
 * @param {Properties} properties
 */
export function choice(value, options, commit = () => {}, properties = {}) {
  const all = options.map((own) => (typeof own === "string" ? { value: own, text: own } : own));
  if (!all.some((own) => own.value === value)) all.unshift({ value, text: value });
  /** @param {{currentTarget: HTMLSelectElement}} event */
  const onchange = (event) => reporting(commit(event.currentTarget.value));
  const items = all.map((own) => html("option", { value: own.value, selected: own.value === value }, own.text));
  return html("select", { onchange, ...properties }, ...items);
}

/**
 * For a choice that acts. On a closed list, each key would make one on its way to the right one.
 * @param {KeyboardEvent & {currentTarget: HTMLSelectElement}} event
 */
export function openOnKey(event) {
  const isStep =
    /^(Arrow\w+|Home|End|Page\w+|\S)$/.test(event.key) && !(event.ctrlKey || event.metaKey || event.altKey);
  if (!isStep || !event.currentTarget.showPicker) return;
  event.preventDefault();
  event.currentTarget.showPicker();
}

/** @param {string} name @param {Element} control @param {string} hint */
export function row(name, control, hint = "") {
  control.setAttribute("aria-label", name);
  const small = hint && html("small", {}, hint);
  return html("label", { class: "row", "data-key": name }, html("span", {}, name), control, small);
}

/** @param {string[]} texts */
export function notes(texts) {
  return texts.filter(Boolean).map((text) => html("p", { class: "note" }, text));
}

/** @param {string} key */
export function keyName(key) {
  return key.replace("ArrowUp", "↑").replace("ArrowDown", "↓").replace("ArrowLeft", "←").replace("ArrowRight", "→");
}

/** Infinity comes as a text. @param {number | string | null} number */
export function figure(number, digits = 3) {
  if (typeof number !== "number") return number ?? "";
  const rounded = Number(number.toPrecision(digits));
  const isPlain = !rounded || (Math.abs(rounded) >= 1e-4 && Math.abs(rounded) < 1e9);
  return isPlain ? `${rounded}` : rounded.toExponential().replace(/(?<=e[-+])\d$/, "0$&"); // as the command prints it
}

/** @param {News<Progress> | null} work */
export function progress(work) {
  if (!work?.busy) return null;
  const { task = "working", done = 0, total = null } = work.value ?? {};
  const bar = html("progress", total ? { max: total, value: done } : {});
  return html("div", { class: "working" }, bar, html("span", {}, `${task}…`));
}
