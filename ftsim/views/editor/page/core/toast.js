// A message that goes away by itself.

import { byId } from "./dom.js";

const element = byId("toast", HTMLElement);
let timer = 0;

/** It stays for as long as reading it takes. @param {string} text @param {"error" | "notice"} tone */
export function toast(text, tone = "notice") {
  element.textContent = text;
  element.className = tone;
  clearTimeout(timer);
  timer = setTimeout(() => element.replaceChildren(), 3000 + 60 * text.length);
}

export function dismissError() {
  if (element.className === "error") element.replaceChildren();
}

element.onclick = () => element.replaceChildren();
