// Which gates are open. The user's choices last through edits, and a gate's replicas follow it unless told otherwise.

import { store } from "../core/store.js";
import { rootNodes } from "./roots.js";

/** By node, and in it by replica or with "" for all. @type {Map<string, Map<string, boolean>>} */
const choices = new Map();

/** The nodes that show all of their many inputs. @type {Set<string>} */
export const shownWhole = new Set();

/** @param {Box} box @returns {boolean | undefined} */
export function isOpen(box) {
  const own = choices.get(box.node.name);
  return own?.get(box.name) ?? own?.get("");
}

/** @param {string} name @param {boolean} open */
export function setOpen(name, open) {
  choices.set(name, new Map([["", open]]));
}

/** @param {Box} box */
export function toggle(box) {
  if (box.name === box.node.name) setOpen(box.name, box.form !== "open");
  else choices.get(box.node.name)?.set(box.name, box.form !== "open");
}

/** @param {boolean} open */
export function setAllOpen(open) {
  for (const name of store.nodes.keys()) setOpen(name, open || name === rootNodes()[0]?.name);
}

/** Gives the function that takes the choices back to what they are now. */
export function remembered() {
  const copy = structuredClone(choices);
  return () => {
    for (const name of choices.keys()) choices.set(name, new Map(copy.get(name) ?? [["", false]]));
  };
}

/** Opens the gates on a shortest way down to each. @param {string[]} names */
export function openWayTo(names) {
  /** @type {Map<string, string | null>} */
  const readers = new Map();
  for (const root of rootNodes()) {
    const waiting = readers.has(root.name) ? [] : [root.name];
    readers.set(root.name, null);
    for (const name of waiting) {
      for (const input of store.nodes.get(name)?.inputs ?? []) {
        if (readers.has(input.name)) continue;
        readers.set(input.name, name);
        waiting.push(input.name);
      }
    }
  }
  for (const name of names) {
    for (let reader = readers.get(name); reader; reader = readers.get(reader)) {
      setOpen(reader, true);
      shownWhole.add(reader);
    }
  }
}
