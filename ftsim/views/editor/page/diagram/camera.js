// Zoom and pan. The whole tree is kept in view until the user moves the camera.

import { byId } from "../core/dom.js";
import { announce } from "../core/store.js";
import { foot, SIZE } from "./layout.js";

const [LEAST, FAR, LEGIBLE, NATURAL, MOST] = [0.03, 0.25, 0.6, 1.1, 3];
const MARGIN = 28;

const canvas = byId("diagram", SVGSVGElement);
const world = byId("world", SVGGElement);

let [x, y, scale] = [0, 0, 1];
// Kept here, since to ask the browser makes it lay out the page.
const pane = { width: canvas.clientWidth, height: canvas.clientHeight };
let isMoved = false;
let scene = { width: 0, height: 0, middle: 0 };

/**
 * After a new layout.
 * @param {typeof scene} newScene `middle` is that of the top event
 * @param {[before: Box, after: Box] | null} anchor a box that should stay where it is on the screen
 */
export function frame(newScene, anchor) {
  scene = newScene;
  if (anchor && (isMoved || scaleToFit() < LEGIBLE)) {
    x += (anchor[0].x - anchor[1].x) * scale;
    y += (anchor[0].y - anchor[1].y) * scale;
    apply();
  } else if (isMoved) apply();
  else fit(LEGIBLE);
}

/** @param {number} least scale, below which it shows the top of the tree and not all of it */
export function fit(least = LEAST) {
  scale = Math.max(Math.min(scaleToFit(), NATURAL), least);
  const isWhole = scene.width * scale <= pane.width;
  x = pane.width / 2 - (isWhole ? scene.width / 2 : scene.middle) * scale;
  if (!isWhole) x = Math.min(x, MARGIN);
  y = MARGIN;
  isMoved = scale < LEGIBLE;
  apply();
}

/** @param {number} factor @param {number} aroundX @param {number} aroundY */
export function zoom(factor, aroundX = pane.width / 2, aroundY = pane.height / 2) {
  const change = Math.min(Math.max(scale * factor, LEAST), MOST) / scale;
  scale *= change;
  pan((aroundX - x) * (1 - change), (aroundY - y) * (1 - change));
}

/** @param {number} right @param {number} down */
export function pan(right, down) {
  [x, y, isMoved] = [x + right, y + down, true];
  apply();
}

/** Tells whether a box is on the screen, or close to it. */
export function nearScreen() {
  const spare = SIZE.card * scale;
  const isWithin = (/** @type {number} */ at, /** @type {number} */ size) => at > -spare && at < size + spare;
  return (/** @type {Box} */ box) =>
    isWithin(x + box.x * scale, pane.width) && isWithin(y + box.y * scale, pane.height);
}

/** Zooms out as far as that takes. @param {Box[]} boxes */
export function showTogether(boxes) {
  if (!isMoved && scaleToFit() >= LEGIBLE) return;
  if (!boxes.length) return;
  const [xs, ys] = [boxes.map((box) => box.x), boxes.flatMap((box) => [box.y, foot(box)])];
  const [left, right, top, bottom] = [Math.min(...xs), Math.max(...xs), Math.min(...ys), Math.max(...ys)];
  const room = 2 * SIZE.card;
  scale = Math.min(pane.width / (right - left + room), pane.height / (bottom - top + room), 1);
  [x, y] = [0, 0];
  pan((pane.width - (left + right) * scale) / 2, (pane.height - (top + bottom) * scale) / 2);
}

/** Moves no further than it must to be read. @param {Box} box */
export function bringIntoView(box) {
  if (scale < FAR) return showTogether([box]);
  const right = overhang(x + (box.x - SIZE.card / 2) * scale, x + (box.x + SIZE.card / 2) * scale, pane.width);
  const down = overhang(y + box.y * scale, y + foot(box) * scale, pane.height);
  if (right || down) pan(-right, -down);
}

/** @param {number} start @param {number} end @param {number} room */
function overhang(start, end, room) {
  if (start >= -MARGIN && end <= room) return 0;
  if (start < -room || end > 2 * room) return (start + end - room) / 2;
  return start < 0 ? start - 3 * MARGIN : end - room + 3 * MARGIN;
}

function scaleToFit() {
  const [width, height] = [pane.width - 2 * MARGIN, pane.height - 2 * MARGIN];
  return Math.min(width / scene.width, height / scene.height);
}

function apply() {
  world.setAttribute("transform", `translate(${x} ${y}) scale(${scale})`);
  world.classList.toggle("far", scale < FAR);
  announce("camera");
}

new ResizeObserver(() => {
  [pane.width, pane.height] = [canvas.clientWidth, canvas.clientHeight];
  if (isMoved) apply();
  else fit(LEGIBLE);
}).observe(canvas);
