// Keeps the diagram in step with the model, and knows which box is selected.

import { byId, setAttribute } from "../core/dom.js";
import { announce, nodeOf, on, store } from "../core/store.js";
import { boxesInView } from "./boxes.js";
import { bringIntoView, frame, nearScreen, showTogether } from "./camera.js";
import { draw } from "./drawing.js";
import { openWayTo, remembered, setOpen, shownWhole, toggle } from "./folds.js";
import { layOut } from "./layout.js";
import { hasNewPaint, paint } from "./painting.js";

const MANY = 100; // boxes, from which it pays to hide those that are off the screen

const canvas = byId("diagram", SVGSVGElement);

/** @type {import("./drawing.js").Drawn[]} */
let drawn = [];
/** @type {Box[]} */
let roots = [];
/** @type {(() => void) | null} */
let closeAgain = null;

export function startView() {
  on(["state"], followState);
  on(["view"], () => {
    closeAgain = null;
    redraw();
  });
  on(["camera"], hideDistantBoxes);
  on(["selection"], () => paint(drawn));
  on(["news"], () => hasNewPaint() && paint(drawn));
}

/** @param {Box} box */
export function siblingsOf(box) {
  return box.parent?.children ?? roots;
}

export function firstBox() {
  return roots[0] ?? null;
}

/** @param {EventTarget | null} target */
export function drawnAt(target) {
  const group = target instanceof Element ? target.closest(".box") : null;
  return drawn.find((own) => own.group === group);
}

/** @param {Box | null} box */
export function select(box) {
  store.selected = box;
  const id = drawn.find((own) => own.box === box)?.group.id;
  if (id) canvas.setAttribute("aria-activedescendant", id);
  else canvas.removeAttribute("aria-activedescendant");
  announce("selection");
}

/** @param {Box | null | undefined} box */
export function goTo(box) {
  if (!box) return;
  select(box);
  bringIntoView(box);
}

/** Opens the way to it if need be. @param {string} name of a node, or of one of its replicas */
export function selectNode(name) {
  reveal([name]);
  goTo(boxNamed(name));
}

/** @param {string[]} names */
function reveal(names) {
  const hidden = names.filter((name) => !boxNamed(name)).flatMap((name) => nodeOf(name)?.name ?? []);
  if (!hidden.length) return;
  openWayTo(hidden);
  redraw();
}

/** What was opened for the last ones is closed again, unless the user has gone on from there. @param {string[]} names */
export function lookAt(names) {
  closeAgain?.();
  closeAgain = remembered();
  redraw();
  reveal(names);
  showTogether(names.flatMap((name) => boxNamed(name) ?? []));
}

/** Opens or closes it, or goes to where it is drawn. @param {Box} box */
export function unfold(box) {
  closeAgain = null;
  if (box.form === "transfer") goTo(boxNamed(box.name));
  else if (box.form === "more" && box.parent) {
    shownWhole.add(box.parent.node.name);
    redraw(box.parent);
  } else if (box.form !== "leaf") {
    toggle(box);
    redraw(box);
  }
}

/** That which is open comes first, and then one near the selection. @param {string} name */
function boxNamed(name) {
  const node = nodeOf(name);
  const all = drawn.map((own) => own.box).filter((box) => box.node === node || box.name === name);
  const named = all.filter((box) => box.name === name);
  const boxes = named.length ? named : all;
  const near = [store.selected?.name, store.selected?.parent?.name];
  return (
    boxes.find((box) => box.form === "open") ?? boxes.find((box) => near.includes(box.parent?.name ?? "")) ?? boxes[0]
  );
}

function hideDistantBoxes() {
  const isNear = nearScreen();
  for (const { box, group } of drawn)
    setAttribute(group, "display", drawn.length < MANY || isNear(box) ? "inline" : "none");
}

function followState() {
  const { subject } = store.state;
  const [before, isNew] = [store.selected, !boxNamed(subject)];
  const isElsewhere = subject && before?.node.name !== subject;
  closeAgain = null;
  if (subject && (isNew || isElsewhere || before?.form === "leaf")) setOpen(subject, true); // it may have new inputs
  layOutAnew(before);
  if (isElsewhere && !boxNamed(subject)) {
    openWayTo([subject]);
    layOutAnew(before);
  }
  const box = isElsewhere && boxNamed(subject);
  if (box) goTo(box);
  else select(before && successorOf(before));
}

/** @param {Box | null} anchor */
function redraw(anchor = store.selected) {
  layOutAnew(anchor);
  select(store.selected && successorOf(store.selected));
}

/** @param {Box | null} anchor it stays where it is on the screen */
function layOutAnew(anchor) {
  const [view, before] = [boxesInView(), anchor ?? firstBox()];
  const { wires, width, height } = layOut(view.roots, view.all);
  roots = view.roots;
  drawn = draw(view.all, wires);
  const after = before && successorOf(before);
  frame({ width, height, middle: roots[0]?.x ?? 0 }, before && after ? [before, after] : null);
}

/** The same box in a new layout, or else the nearest above it. @param {Box} old */
function successorOf(old) {
  const all = drawn.map((own) => own.box);
  for (let own = /** @type {Box | null} */ (old); own; own = own.parent) {
    const { id, node } = own;
    const found = all.find((box) => box.id === id) ?? all.find((box) => box.node.name === node.name);
    if (found) return found;
  }
  return null;
}
