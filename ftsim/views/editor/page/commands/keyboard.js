// From keys to commands.

import { byId } from "../core/dom.js";
import { perform } from "./performing.js";
import { COMMANDS } from "./table.js";

/** @type {import("./table.js").Command[]} */
const ALL = Object.values(COMMANDS);

export function startKeyboard() {
  addEventListener("keydown", (event) => {
    if (document.querySelector("dialog[open]") || event.isComposing) return;
    const { target } = event;
    const command = ALL.find((own) => own.keys.includes(nameOf(event)));
    if (command && target === document.body) COMMANDS.toDiagram.run(); // but a stray key must change nothing
    if (!command || !(command.anywhere || target === byId("diagram", SVGSVGElement))) return;
    if (target instanceof HTMLInputElement && target.value !== target.defaultValue) {
      if (command === COMMANDS.save) target.dispatchEvent(new KeyboardEvent("keydown", { key: "Enter" }));
      else if (command !== COMMANDS.toDiagram) return; // the field has an undo of its own
    }
    event.preventDefault();
    perform(command);
  });
}

/** Shift is named only where it does not make the sign. @param {KeyboardEvent} event */
function nameOf({ key, ctrlKey, metaKey, altKey, shiftKey }) {
  const isSign = /^[^\p{L} ]$/u.test(key);
  const isAltGr = isSign && altKey;
  const modifiers = [
    (ctrlKey || metaKey) && !isAltGr && "Ctrl",
    altKey && !isAltGr && "Alt",
    shiftKey && !isSign && "Shift",
  ];
  const name = key === " " ? "Space" : key.length === 1 ? key.toUpperCase() : key;
  return [...modifiers.filter(Boolean), name].join("+");
}
