// The trees of the diagram: any event trees and the top events, then whatever nothing reads, and last what is read only in a cycle.

import { isEvent, store } from "../core/store.js";

const LOOSE = 6; // trees of one sort, beyond which they are gathered under a heading

/** @type {WeakMap<object, TreeNode[]>} */
const known = new WeakMap();

export function rootNodes() {
  const roots = known.get(store.nodes) ?? found();
  known.set(store.nodes, roots);
  return roots;
}

function found() {
  const { nodes } = store.state.diagram;
  const tops = store.state.diagram.tops.flatMap((name) => store.nodes.get(name) ?? []);
  const read = new Set([...nodes.flatMap((node) => node.inputs ?? []), ...tops].map((own) => own.name));
  const others = nodes.filter((node) => !read.has(node.name));
  const reached = withAllBelow(new Set([...tops, ...others]));
  for (const node of nodes) {
    if (reached.has(node)) continue;
    others.push(node);
    withAllBelow(reached.add(node));
  }
  const initiators = nodes.filter((node) => node.kind === "initiator");
  const constraints = others.filter((node) => !isEvent(node) && node.kind !== "initiator");
  return [
    ...gathered(initiators, "initiating events"),
    ...gathered([...new Set(tops)], "top events", initiators.length ? 0 : LOOSE),
    ...gathered(constraints, "dependencies, repairs and the like"),
    ...gathered(others.filter(isEvent), "events that nothing reads"),
  ];
}

/** @param {Set<TreeNode>} nodes */
function withAllBelow(nodes) {
  for (const node of nodes) {
    for (const input of node.inputs ?? []) nodes.add(store.nodes.get(input.name) ?? node);
  }
  return nodes;
}

/** No name of the model has a line break, as that of a heading does. @param {TreeNode[]} nodes @param {string} what */
function gathered(nodes, what, loose = LOOSE) {
  if (nodes.length <= loose) return nodes;
  const inputs = nodes.map((node) => ({ name: node.name, arguments: node.indices ?? [] }));
  /** @type {TreeNode} */
  const heading = { name: `\n${what}`, kind: "heading", label: `${nodes.length.toLocaleString("en")} ${what}`, inputs };
  store.nodes.set(heading.name, heading);
  return [heading];
}
