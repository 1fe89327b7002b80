// The smaller dialogs.

import { choice, keyName, row } from "../core/controls.js";
import { html } from "../core/dom.js";
import { change, edit } from "../core/server.js";
import { isEvent, store } from "../core/store.js";
import { rename } from "../panels/renaming.js";
import { dialog, entry } from "./dialog.js";
import { picker } from "./picker.js";

/** @param {Box} box */
export function connect({ node: parent }) {
  const others = store.state.diagram.nodes.filter((node) => node !== parent && isEvent(node));
  /** @type {string[]} */
  const chosen = [];
  const submit = () => edit(...chosen.map((child) => ({ do: "connect", parent: parent.name, child })));
  return dialog(`Connect inputs to ${parent.name}`, [picker("Events", others, chosen)], "Connect", submit);
}

/** @param {Box} box */
export function askName({ node }) {
  const name = entry(node.own_name);
  const submit = () => rename({ name: node.name }, name.value);
  return dialog(`Rename ${node.name}`, [row("name", name)], "Rename", submit);
}

/** @param {Box} box */
export function replicate({ node }) {
  const declared = store.state.diagram.parameters;
  const free = [..."ijklmnpqrstuvw"].find((letter) => !declared.some((own) => own.name === letter));
  const [count, index] = [entry("2"), entry(free)];
  const content = [
    html("p", {}, "All below it is replicated too, except what another gate also reads."),
    row("replicas", count, "a number, or a formula over parameters"),
    row("index", index, "a new name, or an index that is there, which keeps its size"),
  ];
  const submit = () => {
    const isKnown = Object.hasOwn(store.state.diagram.sizes, index.value.trim());
    return edit({ do: "replicate", name: node.name, index: index.value, count: isKnown ? "" : count.value });
  };
  return dialog(`Replicate ${node.name}`, content, "Replicate", submit);
}

export function declare() {
  const [name, value] = [entry(), entry()];
  const kind = choice("param", ["param", "index", "resource"]);
  const content = [
    row("name", name),
    row("value", value, "or a distribution: ~ lognormal(-11, 0.5)"),
    row("kind", kind),
  ];
  const submit = () => edit({ do: "declare", kind: kind.value, name: name.value, value: value.value });
  return dialog("Add a parameter", content, "Add", submit);
}

export function saveAs() {
  const name = entry(`${store.state.files[0]?.name.replace(/\.[^.]*$/, "")}.ft`);
  const text =
    "The model is written in ftsim's language, beside its file, which stays as it is. It can then be edited.";
  const submit = () => change("save-as", () => ({ name: name.value.trim() }));
  return dialog("Save as .ft", [html("p", {}, text), row("file", name)], "Save", submit);
}

/** @param {{title: string, keys: string[]}[]} commands */
export function showKeys(commands) {
  const rows = commands.map(({ title, keys }) =>
    html("div", {}, html("span", {}, title), ...keys.map((key) => html("kbd", {}, keyName(key)))),
  );
  const mouse =
    "Drag a box onto a gate to move it there, or onto a neighbour to take its place. Ctrl and the wheel zoom.";
  return dialog("Keys", [html("div", { class: "keys" }, ...rows), html("p", {}, mouse)], "", () => {}, "Close");
}
