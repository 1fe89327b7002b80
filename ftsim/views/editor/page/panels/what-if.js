// One history, click by click. The server plays it anew from the start each time.

import { button, notes, progress } from "../core/controls.js";
import { html } from "../core/dom.js";
import { inTurn, reporting, request } from "../core/server.js";
import { announce, current, on, store } from "../core/store.js";
import { toast } from "../core/toast.js";

export function startWhatIf() {
  store.steps = store.state.steps;
  on(["news"], dropRefusedSteps);
}

/** @param {Step[] | null} steps null ends the what-if */
export function play(steps) {
  const isAnotherView = !store.steps !== !steps;
  store.steps = steps;
  store.lit = null;
  announce(isAnotherView ? "view" : "news");
  return inTurn(() => request("play", { steps }));
}

export function toggleWhatIf() {
  return play(store.steps ? null : []);
}

/** Takes a basic event down, or up again. @param {Box} box */
export function flip(box) {
  if (!["event", "house"].includes(box.node.kind)) return;
  const situation = current("what-if")?.value;
  const unanswered = (store.steps ?? []).slice(situation?.steps.length ?? 0);
  const last = unanswered.findLast(([, name]) => name === box.exact);
  const isDown = last ? last[0] === "fail" : situation?.down.includes(box.exact);
  reporting(take([isDown ? "restore" : "fail", box.exact]));
}

export function whatIf() {
  const situation = current("what-if")?.value;
  const problem = store.state.is_valid ? current("work on what-if")?.error : "The model has errors.";
  const steps = store.steps ?? [];
  const back = button("Step back", () => play(steps.slice(0, -1)), { disabled: !steps.length });
  const again = button("Start again", () => play([]), { disabled: !steps.length });
  const story = (situation?.story ?? []).map((own) => html("li", {}, own.text)).reverse();
  const moves = (situation?.moves ?? []).map((own) =>
    html(
      "li",
      {},
      button(own.text, () => take(own.step)),
    ),
  );
  return [
    html(
      "section",
      { id: "story", class: "wide" },
      html("h2", {}, "What has happened", back, again, progress(current("work on what-if"))),
      html(
        "div",
        { class: "scroll" },
        html("ol", { reversed: true }, ...story),
        ...notes(
          [problem || (steps.length ? "" : "Click a basic event."), ...(situation?.notes ?? [])].filter(Boolean),
        ),
      ),
    ),
    html(
      "section",
      { id: "moves" },
      html("h2", {}, "What can come next"),
      html(
        "div",
        { class: "scroll" },
        html("ul", { class: "list" }, ...moves),
        ...notes(moves.length ? [] : ["A click on an event."]),
      ),
    ),
    store.state.has_options &&
      html("section", { id: "advice" }, html("h2", {}, "The best strategy would now start"), ...advice()),
  ];
}

function advice() {
  const [found, work] = [current("advice")?.value, current("work on advice")];
  if (!found || `${found.steps}` !== `${store.steps}`) {
    return [
      work?.error ? html("p", { class: "lack" }, work.error) : (progress(current("work on answers")) ?? progress(work)),
    ];
  }
  const starts = found.start ?? [];
  const startAll = () => play([...found.steps, ...starts.map((name) => /** @type {Step} */ (["start", name]))]);
  const fresh = found.notes.filter((note) => !current("what-if")?.value?.notes.includes(note));
  return [
    html("output", {}, found.start ? starts.join(", ") || "nothing" : "unknown"),
    starts.length > 0 && button("Start that", startAll, { class: "primary" }),
    ...notes(fresh),
  ];
}

/** @param {Step} step */
function take(step) {
  return play([...(store.steps ?? []), step]);
}

function dropRefusedSteps() {
  const situation = current("what-if")?.value;
  if (!situation?.refusal || `${situation.asked}` !== `${store.steps}`) return;
  toast(situation.refusal, "error");
  situation.refusal = "";
  reporting(play(situation.steps));
}
