// The dialog that adds an element.

import { choice, row } from "../core/controls.js";
import { html } from "../core/dom.js";
import { edit } from "../core/server.js";
import { isEvent, kindOf, store, takesInputs } from "../core/store.js";
import { dialog, entry } from "./dialog.js";
import { picker } from "./picker.js";

/** @typedef {{text: string, parent?: TreeNode, position?: number, inputs?: string[], isTop?: boolean}} Place */

const PRESETS = new Map(Object.entries({ policy: "srt", scope: "local", threshold: "2" }));
const WITHOUT_INPUTS = ["initiator", "sequence"];

/** @param {string} title @param {string} stem of the name that is offered @param {string[]} families */
export function addElement(title, stem, families) {
  const kinds = store.vocabulary.kinds.filter((own) => families.includes(own.family));
  const isInTree = families.includes("event") || families.includes("gate");
  const [name, label] = [entry(freeName(stem)), entry()];
  const places = isInTree ? placesFor(families.includes("gate")) : [];
  const each = html("input", { type: "checkbox", checked: true });
  const [trigger, inputs] = [/** @type {string[]} */ ([]), /** @type {string[]} */ ([])];
  const rest = html("div");
  /** @type {Map<string, HTMLInputElement | HTMLSelectElement>} */
  const fields = new Map();
  let [kind, place] = [/** @type {Kind} */ (kinds[0]), places[0]];
  if (store.selected && isEvent(store.selected.node) && !isInTree) {
    (kind.has_trigger ? trigger : inputs).push(store.selected.node.name);
  }

  function render() {
    const usual = kind.fields.filter((field) => field.usual);
    for (const field of usual) fields.set(field.name, fields.get(field.name) ?? fieldFor(field));
    const replicas = place?.parent?.indices?.length ? html("label", {}, each, " One for each replica of the gate") : "";
    const rows = usual.map((field) => row(field.name, /** @type {Element} */ (fields.get(field.name)), field.hint));
    rest.replaceChildren(replicas, ...(isInTree ? [] : pickers(kind, trigger, inputs)), ...rows, row("label", label));
  }

  function submit() {
    const given = kind.fields.flatMap((field) => (field.usual ? [[field.name, fields.get(field.name)?.value]] : []));
    const attributes = Object.fromEntries([...given, ["label", label.value]]);
    const listed = WITHOUT_INPUTS.includes(kind.keyword) ? [] : [...(kind.has_trigger ? trigger : []), ...inputs];
    const where = { parent: place?.parent?.name, position: place?.position, inputs: place?.inputs ?? listed };
    const add = { do: "add", name: name.value, kind: kind.keyword, attributes, shared: !each.checked, ...where };
    return edit(add, ...(place?.isTop ? [{ do: "top", name: name.value.trim() }] : []));
  }

  /** @param {string} keyword */
  function chooseKind(keyword) {
    kind = kindOf(keyword) ?? kind;
    render();
  }

  /** @param {string} at */
  function choosePlace(at) {
    place = places[Number(at)];
    render();
  }

  render();
  const content = [
    row("name", name),
    kinds.length > 1 &&
      row(
        "kind",
        choice(
          kind.keyword,
          kinds.map((own) => [own.keyword, own.title]),
          chooseKind,
        ),
      ),
    places.length > 1 &&
      row(
        "where",
        choice(
          "0",
          places.map((own, at) => [`${at}`, own.text]),
          choosePlace,
        ),
      ),
  ];
  return dialog(title, [...content, rest], "Add", submit);
}

/** @param {Field} field */
function fieldFor({ name, choices }) {
  const preset = PRESETS.get(name) ?? "";
  return choices.length
    ? choice(
        preset,
        choices.map((own) => [own, own]),
        () => {},
      )
    : entry(preset);
}

/** @param {Kind} kind @param {string[]} trigger @param {string[]} inputs */
function pickers(kind, trigger, inputs) {
  const events = store.state.diagram.nodes.filter(isEvent);
  const isForBasicEvents = ["repair", "maintenance"].includes(kind.family) || ["ccf", "ratedep"].includes(kind.keyword);
  const targets = events.filter((node) => !isForBasicEvents || node.kind === "event" || inputs.includes(node.name));
  if (WITHOUT_INPUTS.includes(kind.keyword)) return [];
  const list = picker("Events", targets, inputs, ["fork", "penalty"].includes(kind.keyword));
  return [html("div", { class: "pickers" }, kind.has_trigger && picker("Trigger", events, trigger, true), list)];
}

/** Round the selection, the likeliest first. @param {boolean} isGate @returns {Place[]} */
function placesFor(isGate) {
  const [top] = store.state.diagram.tops;
  const box = store.selected;
  const gates = box ? [box.node, box.parent?.node] : [store.nodes.get(top ?? "")];
  /** @type {Place[]} */
  const places = gates.flatMap((parent) =>
    parent && takesInputs(parent) && isEvent(parent) ? [{ text: `under ${parent.name}`, parent }] : [],
  );
  const position = box?.input?.position;
  if (isGate && box?.parent && position !== undefined) {
    places.push({ text: `above ${box.name}`, parent: box.parent.node, position });
  } else if (isGate && box && !box.parent && isEvent(box.node)) {
    places.push({ text: `above ${box.name}`, inputs: [box.node.name], isTop: box.node.name === top });
  }
  return [...places, { text: "on its own" }];
}

/** @param {string} stem */
function freeName(stem) {
  let number = 1;
  while (store.nodes.has(`${stem}${number}`)) number++;
  return `${stem}${number}`;
}
