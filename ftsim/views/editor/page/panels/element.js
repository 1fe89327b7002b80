// The form of the selected element.

import { commandButton } from "../commands/performing.js";
import { COMMANDS } from "../commands/table.js";
import { button, choice, notes, openOnKey, row, textField } from "../core/controls.js";
import { byId, html, show } from "../core/dom.js";
import { edit } from "../core/server.js";
import { canChange, isEvent, kindOf, on, store } from "../core/store.js";
import { showSpot } from "../text/pane.js";
import { rename } from "./renaming.js";
import { ask } from "./result.js";

const TEXTS = ["label", "note"];

/** The rarer fields that were asked for, each after the key of its form. @type {Set<string>} */
const requested = new Set();

/** Whose form it is. A new name leaves it the same form, so that the focus stays and the next entry finds it. */
let owner = { name: "", key: 0 };

export function startElement() {
  on(["selection"], render);
}

function render() {
  const box = store.selected;
  if (box && box.node.name !== owner.name) owner = { name: box.node.name, key: owner.key + 1 };
  const hint = html("p", { class: "note" }, "Select an element to see its form.");
  show(byId("element", HTMLElement), box && box.form !== "more" && box.node.kind !== "heading" ? form(box) : hint);
}

/** @param {Box} box */
function form(box) {
  const { node } = box;
  const complaints = store.state.complaints.filter((own) => own.nodes.includes(node.name));
  return html(
    "div",
    { "data-key": `${owner.key}` },
    html("h2", {}, box.name),
    html("div", {}, ...notes(canChange(node) ? reach(node) : [])),
    html(
      "div",
      {},
      ...complaints.map((own) => html("p", { class: `complaint ${own.severity}` }, `${own.cause}. ${own.fix}`)),
    ),
    html("div", {}, ...(canChange(node) ? fields(node) : facts(node))),
    html("div", { class: "actions" }, ...actions(box)),
    html("p", { class: "note" }, ...whereabouts(node)),
  );
}

/** @param {TreeNode} node */
function facts({ label, detail }) {
  return [label && html("p", {}, label), html("p", {}, detail)];
}

/** @param {TreeNode} node */
function fields(node) {
  const element = owner;
  const name = row(
    "name",
    textField(node.own_name ?? "", (to) => rename(element, to)),
  );
  if (node.kind === "undefined") return [name, defining(node)];
  const known = kindOf(node.kind)?.fields ?? [];
  const values = node.values ?? [];
  const hasValues = values.some((own) => own.text && !TEXTS.includes(own.name));
  const isShown = (/** @type {Field} */ own) =>
    (own.usual && !(hasValues && node.kind === "event")) || requested.has(`${owner.key} ${own.name}`);
  const given = values.map((own) => own.name).filter((own) => !TEXTS.includes(own));
  const names = [...new Set([...given, ...known.filter(isShown).map((own) => own.name)])];
  const rest = known.filter((own) => !names.includes(own.name));
  if (node.kind === "penalty") return names.map((own) => attribute(node, own));
  return [
    name,
    kindRow(node),
    ...names.map((own) => attribute(node, own)),
    rest.length > 0 && row("add", furtherFields(rest)),
    ...TEXTS.map((own) => attribute(node, own)),
  ];
}

/** @param {TreeNode} node */
function defining(node) {
  const add = (/** @type {string} */ kind) => edit({ do: "add", name: node.name, kind });
  return html(
    "div",
    { class: "actions" },
    button("Define as an event", () => add("event")),
    button("As a gate", () => add("or")),
  );
}

/** A basic event can be developed into a gate. @param {TreeNode} node */
function kindRow(node) {
  const family = kindOf(node.kind)?.family;
  const kinds = store.vocabulary.kinds.filter(
    (own) => own.family === family || (family === "event" && own.family === "gate"),
  );
  const retype = (/** @type {string} */ kind) => edit({ do: "retype", name: node.name, kind });
  const options = kinds.map(({ keyword, title }) => ({ value: keyword, text: title }));
  return row("kind", choice(node.kind, options, retype, { onkeydown: openOnKey }));
}

/** @param {TreeNode} node @param {string} name */
function attribute(node, name) {
  const value = node.values?.find((own) => own.name === name);
  const field = value?.is_argument ? undefined : kindOf(node.kind)?.fields.find((own) => own.name === name);
  const element = owner;
  const set = (/** @type {string} */ text) =>
    edit(() => ({ do: "set", name: element.name, attribute: name, value: text }));
  const properties = { disabled: value?.locked, placeholder: value?.default || field?.hint, title: field?.hint };
  const options = [{ value: "", text: "(default)" }, ...(field?.choices ?? [])];
  const control = field?.choices.length
    ? choice(value?.text ?? "", options, set, properties)
    : textField(value?.text ?? "", set, properties);
  return row(name, control, value?.source && !TEXTS.includes(name) ? `in ${value.source}` : "");
}

/** @param {Field[]} rest */
function furtherFields(rest) {
  /** @param {string} name */
  const request = (name) => {
    requested.add(`${owner.key} ${name}`);
    render();
    document.querySelector(`#element [data-key="${name}"]`)?.closest("label")?.control?.focus();
  };
  const options = rest.map(({ name, hint }) => ({ value: name, text: hint ? `${name}: ${hint}` : name }));
  return choice("", [{ value: "", text: "another attribute…" }, ...options], request, { onkeydown: openOnKey });
}

/** @param {Box} box */
function actions(box) {
  const texts = /** @type {const} */ ([
    [COMMANDS.connect, "Connect…"],
    [COMMANDS.earlier, "← Earlier"],
    [COMMANDS.later, "Later →"],
    [COMMANDS.replicate, "Replicate…"],
    [COMMANDS.top, "Make top"],
    [COMMANDS.disconnect, "Disconnect"],
    [COMMANDS.delete, "Delete"],
    [COMMANDS.deleteAll, "Delete branch"],
  ]);
  const possible = texts.filter(([command]) => command.can());
  const canMeasure = isEvent(box.node) && store.state.is_valid && !store.state.has_options;
  return [
    canMeasure && button("Measure this", () => ask({ event: box.exact }), { "data-key": "measure" }),
    ...possible.map(([command, text]) => commandButton(command, text, { "data-key": text })),
  ];
}

/** What else a change here changes. @param {TreeNode} node */
function reach({ indices = [], template, instances = 0, used, values = [] }) {
  const replicas = indices.reduce((count, index) => count * (store.state.diagram.sizes[index] ?? 1), 1);
  const ofAPart = values.some((own) => own.source) ? "all but its values in the table" : "it";
  const shared = used ? "its kind and inputs" : ofAPart;
  return [
    replicas > 1 ? `Its ${replicas.toLocaleString("en")} replicas are alike, so a change reaches them all.` : "",
    instances > 1 ? `The ${instances} instances of the template ${template} share ${shared}.` : "",
  ];
}

/** @param {TreeNode} node */
function whereabouts({ spots = [] }) {
  const link = (/** @type {Spot} */ spot) => `${spot.file.split("/").at(-1)}:${spot.line}`;
  return spots.map((spot) => button(link(spot), () => showSpot(spot, 1), { class: "link" }));
}
