// The form of the selected element.

import { COMMANDS, commandButton } from "../commands.js";
import { button, choice, openOnKey, row, textField } from "../core/controls.js";
import { byId, html, show } from "../core/dom.js";
import { edit } from "../core/server.js";
import { canChange, isEvent, kindOf, on, store } from "../core/store.js";
import { showSpot } from "../text/pane.js";
import { ask } from "./result.js";

const TEXTS = ["label", "note"];

/** The rarer fields that were asked for, each after its element's name. @type {Set<string>} */
const requested = new Set();

export function startElement() {
  on(["selection"], render);
}

function render() {
  const box = store.selected;
  const hint = html("p", { class: "note" }, "Select an element to see its form.");
  show(byId("element", HTMLElement), box && box.form !== "more" && box.node.kind !== "heading" ? form(box) : hint);
}

/** @param {Box} box */
function form(box) {
  const { node } = box;
  const complaints = store.state.complaints.filter((own) => own.nodes.includes(node.name));
  return html(
    "div",
    { "data-key": node.name },
    html("h2", {}, box.name),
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
  const rename = (/** @type {string} */ to) => edit({ do: "rename", name: node.name, to });
  const name = row("name", textField(node.own_name ?? "", rename));
  if (node.kind === "undefined") return [name, defining(node)];
  const known = kindOf(node.kind)?.fields ?? [];
  const values = node.values ?? [];
  const hasValues = values.some((own) => own.text && !TEXTS.includes(own.name));
  const isShown = (/** @type {Field} */ own) =>
    (own.usual && !(hasValues && node.kind === "event")) || requested.has(`${node.name} ${own.name}`);
  const given = values.map((own) => own.name).filter((own) => !TEXTS.includes(own));
  const names = [...new Set([...given, ...known.filter(isShown).map((own) => own.name)])];
  const rest = known.filter((own) => !names.includes(own.name));
  if (node.kind === "penalty") return names.map((own) => attribute(node, own));
  return [
    name,
    kindRow(node),
    ...names.map((own) => attribute(node, own)),
    rest.length > 0 && row("add", furtherFields(node, rest)),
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
  return row(
    "kind",
    choice(
      node.kind,
      kinds.map((own) => [own.keyword, own.title]),
      retype,
      { onkeydown: openOnKey },
    ),
  );
}

/** @param {TreeNode} node @param {string} name */
function attribute(node, name) {
  const value = node.values?.find((own) => own.name === name);
  const field = value?.is_argument ? undefined : kindOf(node.kind)?.fields.find((own) => own.name === name);
  const set = (/** @type {string} */ text) => edit({ do: "set", name: node.name, attribute: name, value: text });
  const properties = { disabled: value?.locked, placeholder: value?.default || field?.hint, title: field?.hint };
  const options = ["", ...(field?.choices ?? [])].map(
    (own) => /** @type {[string, string]} */ ([own, own || "(default)"]),
  );
  const control = field?.choices.length
    ? choice(value?.text ?? "", options, set, properties)
    : textField(value?.text ?? "", set, properties);
  return row(name, control, value?.source && !TEXTS.includes(name) ? `in ${value.source}` : "");
}

/** @param {TreeNode} node @param {Field[]} rest */
function furtherFields(node, rest) {
  /** @param {string} name */
  const request = (name) => {
    requested.add(`${node.name} ${name}`);
    render();
    document.querySelector(`#element [data-key="${name}"]`)?.closest("label")?.control?.focus();
  };
  const options = rest.map(
    (own) => /** @type {[string, string]} */ ([own.name, own.hint ? `${own.name}: ${own.hint}` : own.name]),
  );
  return choice("", [["", "another attribute…"], ...options], request, { onkeydown: openOnKey });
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

/** @param {TreeNode} node @returns {Child[]} */
function whereabouts({ spots = [], template, instances = 0, used }) {
  const all = instances > 1 ? `, so a change there reaches all ${instances} instances` : "";
  const links = spots.map((spot) =>
    button(`${spot.file.split("/").at(-1)}:${spot.line}`, () => showSpot(spot, 1), { class: "link" }),
  );
  return [template && `${used ? "Its inputs are" : "It is"} in the template ${template}${all}. `, ...links];
}
