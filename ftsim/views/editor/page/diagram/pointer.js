// The mouse on the diagram: select, open, pan, zoom, and drag a box to another gate or another place in its own.

import { perform } from "../commands/performing.js";
import { COMMANDS } from "../commands/table.js";
import { byId } from "../core/dom.js";
import { edit, reporting } from "../core/server.js";
import { canChange, store, takesInputs } from "../core/store.js";
import { flip } from "../panels/what-if.js";
import { pan, zoom } from "./camera.js";
import { drawnAt, select, unfold } from "./view.js";

const DRAG = 6; // pixels, from which a press is no click
const EDGE = 0.25; // the share of a gate's box, on each side, that means beside it

const canvas = byId("diagram", SVGSVGElement);

/** @type {{box: Box | undefined, isToggle: boolean, start: PointerEvent, isDragging: boolean} | null} */
let press = null;

export function startPointer() {
  canvas.addEventListener("pointerdown", begin);
  addEventListener("pointermove", move);
  addEventListener("pointerup", end);
  addEventListener("pointercancel", finish);
  canvas.addEventListener("dblclick", ({ target }) => !store.steps && !isOnToggle(target) && perform(COMMANDS.open));
  canvas.addEventListener("wheel", turn, { passive: false });
}

/** @param {PointerEvent} event */
function begin(event) {
  if (event.button > 1) return;
  press = { box: drawnAt(event.target)?.box, isToggle: isOnToggle(event.target), start: event, isDragging: false };
}

/** @param {PointerEvent} event */
function move(event) {
  if (!press) return;
  press.isDragging ||= Math.hypot(event.x - press.start.x, event.y - press.start.y) > DRAG;
  if (!press.isDragging) return;
  if (press.box && isMovable(press.box)) hint(dropOf(press.box, event));
  else pan(event.movementX, event.movementY);
}

/** @param {PointerEvent} event */
function end(event) {
  if (!press) return;
  const { box, isToggle, isDragging } = press;
  finish();
  if (isDragging) {
    const drop = box && isMovable(box) && dropOf(box, event);
    if (drop) reporting(edit(...drop.edits));
  } else if (box && (isToggle || box.form === "more")) unfold(box);
  else {
    select(box ?? null);
    if (box && store.steps) flip(box);
  }
}

/** @param {EventTarget | null} target */
function isOnToggle(target) {
  return target instanceof Element && Boolean(target.closest(".toggle"));
}

function finish() {
  press = null;
  hint(null);
}

/** @param {Box} box */
function isMovable(box) {
  return canChange(box.node) && !store.steps;
}

/** What letting go here would do. @param {Box} box @param {PointerEvent} event */
function dropOf(box, event) {
  const target = drawnAt(document.elementFromPoint(event.x, event.y));
  if (!target || target.box.node.name === box.node.name) return null;
  const { group, box: other } = target;
  const [position, to, parent] = [box.input?.position, other.input?.position, box.parent?.node.name];
  const frame = group.getBoundingClientRect();
  const along = other.isStacked ? (event.y - frame.top) / frame.height : (event.x - frame.left) / frame.width;
  const isBeside = !takesInputs(other.node) || along < EDGE || along > 1 - EDGE;
  if (isBeside && other.parent?.id === box.parent?.id && position !== undefined && to !== undefined) {
    return { group, words: `Put in the place of ${other.name}`, edits: [{ do: "reorder", parent, position, to }] };
  }
  const gate = takesInputs(other.node) ? other : other.parent;
  if (!gate || !takesInputs(gate.node) || [parent, box.node.name].includes(gate.node.name)) return null;
  const connect = { do: "connect", parent: gate.node.name, child: box.node.name };
  if (position === undefined || event.ctrlKey || event.altKey || event.metaKey) {
    return { group, words: `Connect to ${gate.name}`, edits: [connect] };
  }
  const words = `Move to ${gate.name}. With Ctrl, it stays here too.`;
  return { group, words, edits: [connect, { do: "disconnect", parent, position }] };
}

/** @param {{group: Element, words: string} | null} drop */
function hint(drop) {
  canvas.querySelector(".target")?.classList.remove("target");
  drop?.group.classList.add("target");
  canvas.classList.toggle("dragging", Boolean(press));
  byId("canvas", HTMLElement).dataset.hint = drop?.words ?? "";
}

/** A pinch comes as a turn with Ctrl. @param {WheelEvent} event */
function turn(event) {
  event.preventDefault();
  const frame = canvas.getBoundingClientRect();
  const step = Math.max(Math.min(event.deltaY, 40), -40);
  if (event.ctrlKey || event.metaKey) zoom(Math.exp(-step / 200), event.x - frame.left, event.y - frame.top);
  else pan(-event.deltaX, -event.deltaY);
}
