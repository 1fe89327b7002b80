// From the nodes of the model to the boxes in view. A shared gate is opened where it is first met.

import { store } from "../core/store.js";
import { isOpen, setOpen, shownWhole } from "./folds.js";
import { rootNodes } from "./roots.js";

const SMALL = 48; // nodes, up to which everything starts open
const FIRST_VIEW = 24; // boxes, up to which whole levels of a larger tree do
const INPUTS = 48; // of one gate, until the rest are asked for
const REPLICAS = 32; // of one input
const MOST = 2500; // boxes

/** @typedef {Map<string, number>} Bindings */

/** The roots, and all boxes, each after its parent. */
export function boxesInView() {
  const roots = rootNodes().flatMap((node) => boxesOf(node, node.indices ?? [], new Map(), null, null));
  const all = [...roots];
  /** @type {Set<string>} */
  const opened = new Set();
  for (const root of roots) {
    for (let level = [root]; level.length; level = level.flatMap((box) => box.children)) {
      const coming = level.reduce((sum, box) => sum + (box.node.inputs?.length ?? 0), 0);
      const fits = all.length + coming <= FIRST_VIEW || level[0] === roots[0];
      for (const box of level.filter((own) => own.form === "closed")) {
        if (isOpen(box) === undefined) setOpen(box.node.name, startsOpen(box, fits));
        if (opened.has(box.name)) box.form = "transfer";
        else if (isOpen(box) && all.length < MOST) all.push(...open(box, opened));
      }
    }
  }
  for (const box of all) if (box.form === "closed" && opened.has(box.name)) box.form = "transfer";
  return { roots, all };
}

/** The gates that stand for a sequence are ftsim's and not the user's. @param {Box} box @param {boolean} fits */
function startsOpen({ node, parent }, fits) {
  if (node.kind === "outcome" || parent?.node.kind === "heading") return node.kind === "initiator";
  const holdsTops = node.kind === "heading" && store.state.diagram.tops.includes(node.inputs?.[0]?.name ?? "");
  return holdsTops || fits || store.nodes.size <= SMALL;
}

/** @param {Box} box @param {Set<string>} opened */
function open(box, opened) {
  opened.add(box.name);
  box.form = "open";
  const children = (box.node.inputs ?? []).flatMap((input) => {
    const node = store.nodes.get(input.name);
    return node ? boxesOf(node, input.arguments ?? [], box.bindings, box, input) : [];
  });
  const ids = new Set();
  for (const child of children) {
    while (ids.has(child.id)) child.id += "\n";
    ids.add(child.id);
  }
  const isCut = children.length > INPUTS && !shownWhole.has(box.node.name);
  box.children = isCut ? [...children.slice(0, INPUTS - 1), more(box, children.length - INPUTS + 1)] : children;
  return box.children;
}

/**
 * One for an input, or with the replicas unfolded one for each.
 * @param {TreeNode} node
 * @param {(string | number)[]} written its arguments
 * @param {Bindings} outer the values of the reader's indices
 * @param {Box | null} parent
 * @param {Input | null} input
 */
function boxesOf(node, written, outer, parent, input) {
  const isFree = (/** @type {string | number} */ own) =>
    typeof own === "string" && !parent?.node.indices?.includes(own);
  const free = [...new Set(written.filter(isFree).map(String))];
  const count = free.reduce((product, index) => product * (store.state.diagram.sizes[index] ?? 1), 1);
  const unfolds = (store.isUnfolded || store.steps) && count > 0 && count <= REPLICAS;
  const times = free.length && !unfolds ? `×${count.toLocaleString("en")}` : "";
  return (unfolds ? settings(free) : [new Map()]).map((chosen) => {
    const values = written.map((own) => (isFree(own) ? chosen : outer).get(`${own}`) ?? own);
    return newBox(node, values, [input?.role, times].filter(Boolean).join(" "), parent, input);
  });
}

/** All combinations of values. @param {string[]} indices @returns {Bindings[]} */
function settings(indices) {
  let found = [new Map()];
  for (const index of indices) {
    const values = Array.from({ length: store.state.diagram.sizes[index] ?? 1 }, (_, at) => at + 1);
    found = found.flatMap((others) => values.map((value) => new Map([...others, [index, value]])));
  }
  return found;
}

/**
 * @param {TreeNode} node
 * @param {(string | number)[]} values
 * @param {string} edge
 * @param {Box | null} parent
 * @param {Input | null} input
 * @returns {Box}
 */
function newBox(node, values, edge, parent, input) {
  const named = (/** @type {(string | number)[]} */ own) => (own.length ? `${node.name}(${own})` : node.name);
  const known = values.flatMap((value, at) => (typeof value === "number" ? [{ at, value }] : []));
  return {
    ...{ id: `${parent?.name ?? ""}\n${named(values)}`, node, name: named(values), edge, input, parent },
    exact: named(values.map((value) => (typeof value === "number" ? value : 1))),
    bindings: new Map(known.map(({ at, value }) => [node.indices?.[at] ?? "", value])),
    form: node.inputs?.length ? "closed" : "leaf",
    ...{ children: [], isStacked: false, lines: [], x: 0, y: 0, height: 0 },
  };
}

/** @param {Box} parent @param {number} count @returns {Box} */
function more(parent, count) {
  const node = { name: `${count.toLocaleString("en")} more`, kind: "transfer" };
  return { ...newBox(node, [], "", parent, null), form: "more" };
}
