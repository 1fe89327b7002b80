// Zoom and pan. The whole tree is kept in view until the user moves the camera.

import { byId } from "../core/dom.js";
import { foot, SIZE } from "./layout.js";

const [LEAST, LEGIBLE, NATURAL, MOST] = [0.03, 0.6, 1.1, 3];
const MARGIN = 28;

const canvas = byId("diagram", SVGSVGElement);
const world = byId("world", SVGGElement);

let [x, y, scale] = [0, 0, 1];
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
  } else if (!isMoved) fit(LEGIBLE);
}

/** @param {number} least scale, below which it shows the top of the tree and not all of it */
export function fit(least = LEAST) {
  scale = Math.max(Math.min(scaleToFit(), NATURAL), least);
  const isWhole = scene.width * scale <= canvas.clientWidth;
  x = canvas.clientWidth / 2 - (isWhole ? scene.width / 2 : scene.middle) * scale;
  if (!isWhole) x = Math.min(x, MARGIN);
  y = MARGIN;
  isMoved = scale < LEGIBLE;
  apply();
}

/** @param {number} factor @param {number} aroundX @param {number} aroundY */
export function zoom(factor, aroundX = canvas.clientWidth / 2, aroundY = canvas.clientHeight / 2) {
  const change = Math.min(Math.max(scale * factor, LEAST), MOST) / scale;
  scale *= change;
  pan((aroundX - x) * (1 - change), (aroundY - y) * (1 - change));
}

/** @param {number} right @param {number} down */
export function pan(right, down) {
  [x, y, isMoved] = [x + right, y + down, true];
  apply();
}

/** Zooms out as far as that takes. @param {Box[]} boxes */
export function showTogether(boxes) {
  if (!isMoved && scaleToFit() >= LEGIBLE) return;
  if (!boxes.length) return;
  const [xs, ys] = [boxes.map((box) => box.x), boxes.flatMap((box) => [box.y, foot(box)])];
  const [left, right, top, bottom] = [Math.min(...xs), Math.max(...xs), Math.min(...ys), Math.max(...ys)];
  const room = 2 * SIZE.card;
  scale = Math.min(canvas.clientWidth / (right - left + room), canvas.clientHeight / (bottom - top + room), 1);
  [x, y] = [0, 0];
  pan((canvas.clientWidth - (left + right) * scale) / 2, (canvas.clientHeight - (top + bottom) * scale) / 2);
}

/** Moves no further than it must. @param {Box} box */
export function bringIntoView(box) {
  const right = overhang(x + (box.x - SIZE.card / 2) * scale, x + (box.x + SIZE.card / 2) * scale, canvas.clientWidth);
  const down = overhang(y + box.y * scale, y + foot(box) * scale, canvas.clientHeight);
  if (right || down) pan(-right, -down);
}

/** @param {number} start @param {number} end @param {number} room */
function overhang(start, end, room) {
  if (start >= -MARGIN && end <= room) return 0;
  return start < -room || end > 2 * room
    ? (start + end - room) / 2
    : start < 0
      ? start - 3 * MARGIN
      : end - room + 3 * MARGIN;
}

function scaleToFit() {
  const [width, height] = [canvas.clientWidth - 2 * MARGIN, canvas.clientHeight - 2 * MARGIN];
  return Math.min(width / scene.width, height / scene.height);
}

function apply() {
  world.setAttribute("transform", `translate(${x} ${y}) scale(${scale})`);
}

new ResizeObserver(() => isMoved || fit(LEGIBLE)).observe(canvas);
