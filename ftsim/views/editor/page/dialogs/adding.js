// The dialog that adds an element.

import { choice, row } from "../core/controls.js";
import { html } from "../core/dom.js";
import { edit } from "../core/server.js";
import { isEvent, kindOf, store, takesInputs } from "../core/store.js";
import { dialog, entry } from "./dialog.js";
import { picker } from "./picker.js";

/** @typedef {{text: string, parent?: TreeNode, position?: number, inputs?: string[], isTop?: boolean}} Place */

const PRESETS = new Map(Object.entries({ policy: "srt", scope: "local", threshold: "2" }));
const IN_THE_TREE = ["event", "gate"];
const WITHOUT_INPUTS = ["initiator", "sequence"];

/** @param {string} title @param {string} stem of the name that is offered @param {string[]} families */
export function addElement(title, stem, families) {
  const kinds = store.vocabulary.kinds.filter((own) => families.includes(own.family));
  const form = new Newcomer(freeName(stem), kinds);
  return dialog(title, form.content(), "Add", () => edit(...form.edits()));
}

/** What has been entered lasts through a change of the kind. */
class Newcomer {
  label = entry();
  isReplicated = html("input", { type: "checkbox", checked: true });
  partsOfTheKind = html("div");
  /** @type {Map<string, HTMLInputElement | HTMLSelectElement>} */
  fields = new Map();
  /** @type {string[]} */
  trigger = [];
  /** @type {string[]} */
  inputs = [];

  /** @param {string} name @param {Kind[]} kinds */
  constructor(name, kinds) {
    this.name = entry(name);
    this.kinds = kinds;
    this.kind = /** @type {Kind} */ (kinds[0]);
    this.places = IN_THE_TREE.includes(this.kind.family) ? placesFor(this.kind.family === "gate") : [];
    this.place = this.places[0];
    const selected = store.selected?.node;
    if (selected && isEvent(selected) && !this.place)
      (this.kind.has_trigger ? this.trigger : this.inputs).push(selected.name);
  }

  content() {
    const kinds = this.kinds.map(({ keyword, title }) => ({ value: keyword, text: title }));
    const places = this.places.map(({ text }, at) => ({ value: `${at}`, text }));
    const kind = choice(this.kind.keyword, kinds, (keyword) => this.choose(kindOf(keyword) ?? this.kind, this.place));
    const place = choice("0", places, (at) => this.choose(this.kind, this.places[Number(at)]));
    this.choose(this.kind, this.place);
    return [
      row("name", this.name),
      kinds.length > 1 && row("kind", kind),
      places.length > 1 && row("where", place),
      this.partsOfTheKind,
    ];
  }

  /** @param {Kind} kind @param {Place | undefined} place */
  choose(kind, place) {
    [this.kind, this.place] = [kind, place];
    this.partsOfTheKind.replaceChildren(
      place?.parent?.indices?.length ? html("label", {}, this.isReplicated, " One for each replica of the gate") : "",
      place || WITHOUT_INPUTS.includes(kind.keyword) ? "" : this.pickers(),
      ...this.usualFields().map((field) => row(field.name, this.control(field), field.hint)),
      row("label", this.label),
    );
  }

  edits() {
    const { kind, place } = this;
    const given = this.usualFields().map((field) => [field.name, this.control(field).value]);
    const picked = WITHOUT_INPUTS.includes(kind.keyword)
      ? []
      : [...(kind.has_trigger ? this.trigger : []), ...this.inputs];
    const add = {
      do: "add",
      name: this.name.value,
      kind: kind.keyword,
      attributes: { ...Object.fromEntries(given), label: this.label.value },
      inputs: place?.inputs ?? picked,
      parent: place?.parent?.name,
      position: place?.position,
      shared: !this.isReplicated.checked,
    };
    return place?.isTop ? [add, { do: "top", name: this.name.value.trim() }] : [add];
  }

  usualFields() {
    return this.kind.fields.filter((field) => field.usual);
  }

  /** @param {Field} field */
  control({ name, choices }) {
    const preset = PRESETS.get(name) ?? "";
    const control = this.fields.get(name) ?? (choices.length ? choice(preset, choices) : entry(preset));
    this.fields.set(name, control);
    return control;
  }

  pickers() {
    const { keyword, family, has_trigger } = this.kind;
    const events = store.state.diagram.nodes.filter(isEvent);
    const takesGates = !(["repair", "maintenance"].includes(family) || ["ccf", "ratedep"].includes(keyword));
    const targets = events.filter((node) => takesGates || node.kind === "event" || this.inputs.includes(node.name));
    const list = picker("Events", targets, this.inputs, ["fork", "penalty"].includes(keyword));
    return html("div", { class: "pickers" }, has_trigger && picker("Trigger", events, this.trigger, true), list);
  }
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
