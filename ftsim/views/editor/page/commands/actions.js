// What the commands do, and when they can.

import { change, edit } from "../core/server.js";
import { announce, canChange, canDraw, isEvent, store } from "../core/store.js";
import { toast } from "../core/toast.js";
import { fit } from "../diagram/camera.js";
import { setAllOpen } from "../diagram/folds.js";
import { siblingsOf, unfold } from "../diagram/view.js";
import { saveAs } from "../dialogs/others.js";
import { flip } from "../panels/what-if.js";

export async function save() {
  if (!store.state.editable) return saveAs();
  await change("save");
  toast(store.state.is_valid ? "Saved." : "Saved, with its errors.");
}

/** @param {Box} box */
export function placeOf(box) {
  return { parent: box.parent?.node.name, position: box.input?.position };
}

/** @param {Box} box */
export function isConnected({ input }) {
  return canDraw() && (input?.position !== undefined || input?.attribute);
}

/** @param {Box} box */
export function disconnect(box) {
  if (box.input?.position !== undefined) return edit({ do: "disconnect", ...placeOf(box) });
  return edit({ do: "set", name: box.parent?.node.name, attribute: box.input?.attribute, value: "" });
}

/** @param {Box} box @param {boolean} below */
export async function remove(box, below) {
  await edit({ do: "delete", name: box.node.name, below });
  toast(`${store.state.undo}: done. Ctrl+Z takes it back.`);
}

/** @param {Box} box */
export function isChangeable(box) {
  return canChange(box.node);
}

/** @param {Box} box */
export function isBelowTheTop(box) {
  return isChangeable(box) && store.state.diagram.tops[0] !== box.node.name;
}

/** @param {Box} box */
export function canBeTop(box) {
  return isBelowTheTop(box) && isEvent(box.node) && !box.node.indices?.length;
}

/** @param {Box} box */
export function hasBranch(box) {
  return isChangeable(box) && isEvent(box.node) && box.node.inputs?.length;
}

/** @param {Box} box */
export function activate(box) {
  if (box.form !== "leaf") unfold(box);
  else if (store.steps) flip(box);
  else focusForm();
}

export function focusForm() {
  const first = document.querySelector("#element :is(input, button)");
  if (first instanceof HTMLElement) first.focus();
  if (first instanceof HTMLInputElement) first.select();
}

/** @param {Box} box @param {number} by */
export function sibling(box, by) {
  return siblingsOf(box)[siblingsOf(box).indexOf(box) + by];
}

/** @param {Box} box @param {number} by */
export function neighbourInStack(box, by) {
  const other = sibling(box, by);
  return box.isStacked && other?.x === box.x ? other : null;
}

/** @param {Box} box */
export function firstInput(box) {
  if (box.form !== "open") unfold(box);
  return store.selected?.children[0];
}

/** @param {boolean} open */
export function openAll(open) {
  setAllOpen(open);
  announce("view");
  fit();
}

export function hasReplicas() {
  return Object.keys(store.state.diagram.sizes).length && !store.steps;
}

export function toggleReplicas() {
  store.isUnfolded = !store.isUnfolded;
  announce("view");
}
