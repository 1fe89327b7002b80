// From keys to commands.

import { COMMANDS, perform } from "./commands.js";
import { byId } from "./core/dom.js";

/** @type {import("./commands.js").Command[]} */
const ALL = Object.values(COMMANDS);

export function startKeyboard() {
  addEventListener("keydown", (event) => {
    if (document.querySelector("dialog[open]") || event.isComposing) return;
    const { target } = event;
    const command = ALL.find((own) => own.keys.includes(nameOf(event)));
    const isOnDiagram = target === byId("diagram", SVGSVGElement) || target === document.body;
    const isLetterOnButton = target instanceof HTMLButtonElement && /^\S$/.test(event.key);
    if (!command || !(command.anywhere || isOnDiagram || isLetterOnButton)) return;
    if (target instanceof HTMLInputElement && target.value !== target.defaultValue) {
      if (command === COMMANDS.save)
        target.blur(); // which commits it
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
