// The question, and its answer.

import { choice, figure, notes, progress, textField } from "../core/controls.js";
import { byId, html, show } from "../core/dom.js";
import { change } from "../core/server.js";
import { current, currentOrFading, on, store } from "../core/store.js";

const OFFERED_EVENTS = 200;

export function startResult() {
  on(["state", "news", "view"], () => show(byId("result", HTMLElement), question(), answer()));
}

/** @param {Partial<Asked>} part */
export function ask(part) {
  return change("ask", () => ({ ...store.state.asked, ...part }));
}

function question() {
  const { asked, has_options, diagram } = store.state;
  const found = currentOrFading("result")?.value;
  if (has_options) return html("div");
  /** @param {keyof Asked} part @param {string} otherwise */
  const usual = (part, otherwise) => ({ value: "", text: found && !asked[part] ? `${found[part]}` : otherwise });
  const events = [usual("event", "the top event"), ...diagram.tops.slice(0, OFFERED_EVENTS)];
  const measures = [usual("measure", "the default"), ...store.vocabulary.measures];
  const placeholder = asked.time ? "" : figure(found?.time ?? null, 9);
  return html(
    "div",
    { class: "question" },
    labelled(
      "Measure",
      choice(asked.measure, measures, (measure) => ask({ measure })),
    ),
    labelled(
      "Time",
      textField(asked.time, (time) => ask({ time }), { placeholder, disabled: found?.time === null && !asked.time }),
    ),
    (asked.event || diagram.tops.length > 1) &&
      labelled(
        "Event",
        choice(asked.event, events, (event) => ask({ event })),
      ),
  );
}

/** @param {string} name @param {Element} control */
function labelled(name, control) {
  control.setAttribute("aria-label", name);
  return html("label", { class: name.toLowerCase() }, html("span", {}, name), control);
}

function answer() {
  const work = current("work on answers");
  const news = currentOrFading("result");
  const found = news?.value;
  const problem = whyNone() || news?.error || work?.error;
  const content = found
    ? [
        html("output", { id: "value" }, found.text, found.unit && html("small", {}, ` ${found.unit}`)),
        html("p", {}, `The ${found.meaning}.`),
        html("p", { class: "note" }, `${found.remark}; engine ${found.engine}`),
        ...notes([store.steps ? "It is for a new system, whatever the what-if shows." : "", ...found.notes]),
      ]
    : [];
  return html(
    "div",
    { class: "answer" },
    html(
      "div",
      { class: news && !current("result") && "fading", "aria-live": "polite" },
      ...content,
      problem && html("p", { class: "lack" }, problem),
    ),
    html("div", { class: "slot" }, progress(work)),
  );
}

function whyNone() {
  if (store.state.is_valid) return "";
  const errors = store.state.complaints.filter((own) => own.severity === "error").length;
  return errors ? `No result while the model has ${errors > 1 ? `${errors} errors` : "an error"}.` : "No model yet.";
}
