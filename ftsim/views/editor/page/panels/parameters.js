// The model's parameters, indices and resources.

import { button, figure, row, textField } from "../core/controls.js";
import { byId, html, show } from "../core/dom.js";
import { change, edit } from "../core/server.js";
import { canDraw, on, store } from "../core/store.js";
import { declare } from "../dialogs/others.js";

const LISTED = 40;

let filter = "";

export function startParameters() {
  on(["state"], render);
}

function render() {
  const { editable, diagram } = store.state;
  const all = diagram.parameters;
  /** @param {{currentTarget: HTMLInputElement}} event */
  const oninput = (event) => {
    filter = event.currentTarget.value;
    render();
  };
  const listed = all.filter((own) => all.length <= LISTED || own.name.toLowerCase().includes(filter.toLowerCase()));
  const content = [
    html(
      "h2",
      {},
      "Parameters",
      editable && button("Add…", declare, { "aria-label": "Add a parameter", disabled: !canDraw() }),
    ),
    !editable && html("p", { class: "note" }, "A value given here is only tried: the file stays as it is."),
    all.length > LISTED &&
      html("input", { type: "search", value: filter, placeholder: `Filter ${all.length}`, oninput }),
    html("div", {}, ...listed.slice(0, LISTED).map(parameter)),
  ];
  show(byId("parameters", HTMLElement), ...(editable || all.length ? content : []));
}

/** @param {Parameter} own */
function parameter(own) {
  const value = figure(own.value, 9);
  const write = (/** @type {string} */ text) => edit({ do: "declare", kind: own.kind, name: own.name, value: text });
  const field = textField(own.text, own.editable ? write : (text) => tryOut(own.name, text), {
    placeholder: value,
    disabled: own.editable && !canDraw(),
  });
  const isWorkedOut = own.text && own.value !== null && Number(own.text) !== own.value;
  return row(
    own.name,
    field,
    [own.kind !== "param" && own.kind, isWorkedOut && `= ${value}`, own.label].filter(Boolean).join(" "),
  );
}

/** @param {string} name @param {string} text */
function tryOut(name, text) {
  return change("try", () => {
    const pairs = store.state.diagram.parameters.map((own) => [own.name, own.name === name ? text : own.text]);
    return Object.fromEntries(pairs.filter(([, own]) => own));
  });
}
