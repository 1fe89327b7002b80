// Places the boxes. Inputs keep their order from left to right. To save width, a run of closed ones hangs in a stack.

import { isEvent, store } from "../core/store.js";
import { captionOf } from "./captions.js";

export const SIZE = { box: 132, card: 176, line: 14, padding: 5, stem: 7, symbol: 32, bus: 22, drop: 20, icon: 31 };

const GAP = 20; // between columns
const CARD_GAP = 5;
const TRUNK = 10; // from the line of a stack to its cards
const STACK = 8; // cards
const TEXTBOOK = 9; // closed boxes, up to which none are stacked
const TREE_GAP = 36;
const SCREEN = 1.5; // its width, for a height of 1

/** @typedef {{boxes: Box[], width: number}} Column one open or standing box, or a stack */
/** @typedef {{columns: Column[], width: number, middle: number}} Shape of all below a box, whose middle is given too */

/** Gives the lines between the boxes, by gate, and the size of the whole. @param {Box[]} roots @param {Box[]} all */
export function layOut(roots, all) {
  const stacks = all.filter((box) => box.form !== "open").length > TEXTBOOK;
  /** @type {Map<Box, Shape>} */
  const shapes = new Map();
  for (const box of all.toReversed()) shapes.set(box, shapeOf(box, columnsOf(box, stacks), shapes));
  for (const box of all) caption(box);
  /** @type {Map<Box, string>} */
  const wires = new Map();
  const sizes = roots.map((root) => ({
    width: shapes.get(root)?.width ?? 0,
    height: placeTree(root, 0, 0, shapes, wires),
  }));
  const { corners, width, height } = bestRows(sizes);
  corners.forEach(([left, top], at) => {
    if (roots[at] && (left || top)) placeTree(roots[at], left, top, shapes, wires);
  });
  return { wires, width, height };
}

/** @typedef {{width: number, height: number}} Size */

/** The trees stand in rows, of the width at which a screen shows them largest. @param {Size[]} sizes */
function bestRows(sizes) {
  const need = (/** @type {Size} */ { width, height }) => Math.max(width, SCREEN * height);
  let [best, limit] = [inRows(sizes, 0), 0];
  for (const { width } of sizes) {
    limit += width + TREE_GAP;
    const rows = inRows(sizes, limit);
    if (need(rows) <= need(best)) best = rows;
  }
  return best;
}

/** @param {Size[]} sizes @param {number} limit of a row's width */
function inRows(sizes, limit) {
  let [left, top, width, height] = [0, 0, 0, 0];
  const corners = sizes.map((size) => {
    if (left && left + size.width > limit) [left, top] = [0, height + TREE_GAP];
    const corner = /** @type {const} */ ([left, top]);
    [width, height] = [Math.max(width, left + size.width), Math.max(height, top + size.height)];
    left += size.width + TREE_GAP;
    return corner;
  });
  return { corners, width, height };
}

/** Where the line to its inputs starts. @param {Box} box */
export function foot(box) {
  return box.y + box.height + (box.isStacked || box.node.kind === "heading" ? 0 : SIZE.stem + SIZE.symbol);
}

/** @param {Box} gate @param {boolean} stacks @returns {Box[][]} */
function columnsOf(gate, stacks) {
  /** @type {Box[][]} */
  const runs = [];
  for (const child of gate.children) {
    const run = runs.at(-1);
    if (run && run[0]?.form !== "open" && child.form !== "open") run.push(child);
    else runs.push([child]);
  }
  return runs.flatMap((run) => {
    if (run.length < 2 || (!stacks && isEvent(gate.node))) return run.map((box) => [box]);
    for (const box of run) box.isStacked = true;
    const each = Math.ceil(run.length / Math.ceil(run.length / STACK));
    return Array.from({ length: Math.ceil(run.length / each) }, (_, at) => run.slice(at * each, (at + 1) * each));
  });
}

/** @param {Box} box @param {Box[][]} groups @param {Map<Box, Shape>} shapes of its children @returns {Shape} */
function shapeOf(box, groups, shapes) {
  const columns = groups.map((boxes) => {
    const first = /** @type {Box} */ (boxes[0]);
    return { boxes, width: first.isStacked ? TRUNK + SIZE.card : (shapes.get(first)?.width ?? 0) };
  });
  const [first, last] = [columns[0], columns.at(-1)];
  if (!(first && last && box.form === "open")) return { columns, width: SIZE.box, middle: SIZE.box / 2 };
  const width = columns.reduce((sum, own) => sum + own.width + GAP, -GAP);
  return { columns, width, middle: (middleOf(first, shapes) + width - last.width + middleOf(last, shapes)) / 2 };
}

/** @param {Column} column @param {Map<Box, Shape>} shapes */
function middleOf({ boxes: [first], width }, shapes) {
  return !first || first.isStacked ? width / 2 : (shapes.get(first)?.middle ?? 0);
}

/** Whether a card keeps a line for a gate's figure, or for the state of an event. @param {Box} box */
export function hasFigureLine(box) {
  return box.isStacked && Boolean(box.node.inputs?.length || store.steps);
}

/** @param {Box} box */
function caption(box) {
  const room = box.isStacked ? SIZE.card - SIZE.icon - 12 : SIZE.box - 2 * SIZE.padding;
  box.lines = captionOf(box, room);
  const lines = Math.max(box.lines.length + Number(hasFigureLine(box)), box.isStacked ? 2 : 1);
  box.height = 2 * SIZE.padding + lines * SIZE.line;
}

/**
 * Gives its bottom.
 * @param {Box} root
 * @param {number} left
 * @param {number} top
 * @param {Map<Box, Shape>} shapes
 * @param {Map<Box, string>} wires
 */
function placeTree(root, left, top, shapes, wires) {
  [root.x, root.y] = [left + (shapes.get(root)?.middle ?? 0), top];
  let bottom = top;
  const waiting = [root];
  for (const box of waiting) {
    const shape = shapes.get(box);
    if (shape?.columns.length) wires.set(box, placeInputs(box, shape, shapes));
    bottom = Math.max(bottom, foot(box) + SIZE.line);
    waiting.push(...box.children);
  }
  return bottom;
}

/** Gives the path that joins them. @param {Box} gate @param {Shape} shape @param {Map<Box, Shape>} shapes */
function placeInputs(gate, shape, shapes) {
  const bus = foot(gate) + SIZE.bus;
  const taps = [gate.x];
  let [left, path] = [gate.x - shape.middle, `M${gate.x} ${gate.y + gate.height}V${bus}`];
  for (const column of shape.columns) {
    const tap = column.boxes[0]?.isStacked ? left : left + middleOf(column, shapes);
    let y = bus + (column.boxes[0]?.isStacked ? SIZE.drop / 2 : SIZE.drop);
    let from = bus;
    for (const box of column.boxes) {
      [box.x, box.y] = [box.isStacked ? left + TRUNK + SIZE.card / 2 : tap, y];
      const to = box.isStacked ? y + box.height / 2 : y;
      path += `M${tap} ${from}V${to}${box.isStacked ? `h${TRUNK}` : ""}`;
      [from, y] = [to, y + box.height + CARD_GAP];
    }
    taps.push(tap);
    left += column.width + GAP;
  }
  return `${path}M${Math.min(...taps)} ${bus}H${Math.max(...taps)}`;
}
