// Renames an element, in the question and the what-if too.

import { edit } from "../core/server.js";
import { store } from "../core/store.js";
import { ask } from "./result.js";
import { play } from "./what-if.js";

/** @param {{name: string}} element it gets its new name @param {string} to the last part of that */
export async function rename(element, to) {
  let [old, now] = ["", ""];
  await edit(() => {
    old = element.name;
    now = old.slice(0, old.length - (store.nodes.get(old)?.own_name ?? old).length) + to.trim().normalize();
    element.name = now;
    return { do: "rename", name: old, to };
  }).catch((error) => {
    element.name = old;
    throw error;
  });
  const renamed = (/** @type {string} */ name) =>
    name.startsWith(old) && /^($|[.(])/.test(name.slice(old.length)) ? now + name.slice(old.length) : name;
  if (store.steps) await play(store.steps.map(([verb, name]) => [verb, renamed(name)]));
  const { event } = store.state.asked;
  if (renamed(event) !== event) await ask({ event: renamed(event) });
}
