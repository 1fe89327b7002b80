// The panel under the diagram, with a tab each for the causes, the what-if and the tasks.

import { button } from "../core/controls.js";
import { byId, html, show } from "../core/dom.js";
import { on, store } from "../core/store.js";
import { causes } from "./causes.js";
import { tasks, taskView } from "./tasks.js";
import { play, whatIf } from "./what-if.js";

let isHidden = false;

export function startDock() {
  on(["state", "news", "view"], render);
}

function render() {
  const tab = taskView.isOpen ? "tasks" : store.steps ? "what-if" : "causes";
  isHidden &&= tab === "causes";
  /** @param {string} name @param {string} text */
  const tabFor = (name, text) =>
    button(text, () => open(name), { role: "tab", "aria-selected": `${name === tab && !isHidden}` });
  const tabs = [tabFor("causes", "Causes"), tabFor("what-if", "What if"), tabFor("tasks", "Check and share")];
  const hide = button(isHidden ? "Show" : "Hide", () => open("causes", !isHidden), { class: "link" });
  show(
    byId("dock-tabs", HTMLElement),
    html("div", { role: "tablist" }, ...tabs),
    html("span", { class: "space" }),
    hide,
  );
  const body = byId("dock-body", HTMLElement);
  body.hidden = isHidden;
  show(body, html("div", { class: "columns", "data-key": tab }, ...{ causes, "what-if": whatIf, tasks }[tab]()));
}

/** @param {string} tab */
function open(tab, hides = false) {
  [isHidden, taskView.isOpen] = [hides, tab === "tasks"];
  return play(tab === "what-if" ? (store.steps ?? []) : null);
}
