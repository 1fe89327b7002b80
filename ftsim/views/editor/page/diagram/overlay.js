// What is written over the diagram: why it is empty or out of date, and what its figures and colours mean.

import { byId, html, show } from "../core/dom.js";
import { currentOrFading, on, store } from "../core/store.js";

export function startOverlay() {
  on(["state", "news", "view"], () => {
    const element = byId("remark", HTMLElement);
    element.className = store.nodes.size ? "outdated" : "empty";
    show(element, remark());
    show(byId("legend", HTMLElement), ...(store.steps ? whatIfLegend() : answersLegend()));
  });
}

function remark() {
  const { is_outdated, complaints, editable } = store.state;
  if (store.nodes.size) return is_outdated && "The text has errors. The diagram is that of an earlier text.";
  if (complaints.length) return "There is nothing to draw until the text is mended.";
  return editable && "Start with “+ Gate” for the top event, or type on the left.";
}

function answersLegend() {
  const gates = currentOrFading("gates")?.value;
  const missing = gates?.missing ? `; ${gates.missing.toLocaleString("en")} have none so far` : "";
  const isSimulated = Object.values(gates?.figures ?? {}).some((text) => text.includes("≈"));
  return [
    gates && html("span", {}, `Gates: ${gates.meaning}${isSimulated ? "; ≈ is simulated" : ""}${missing}`),
    currentOrFading("importance")?.value && html("span", {}, html("i", { class: "ramp" }), "Events: criticality"),
  ];
}

function whatIfLegend() {
  const key = (/** @type {string} */ style, /** @type {string} */ text) =>
    html("span", {}, html("i", { class: style }), text);
  return [
    html("span", {}, "Click an event to take it down or up."),
    key("down", "down"),
    key("repairing", "under repair"),
  ];
}
