// Puts on the boxes what is known of them now: errors, figures, importance, a cut set, or the state of a what-if.

import { figure } from "../core/controls.js";
import { setAttribute, svg } from "../core/dom.js";
import { current, currentOrFading, nodeOf, store } from "../core/store.js";
import { wrapped } from "./captions.js";

/** @typedef {import("./drawing.js").Drawn} Drawn */

/** @type {unknown[]} */
let painted = [];

/** Most news is of progress, or for the panels. */
export function hasNewPaint() {
  return paints().some((own, at) => own !== painted[at]);
}

function paints() {
  return [currentOrFading("gates"), currentOrFading("importance"), current("what-if"), current("advice"), store.lit];
}

/** @param {Drawn[]} drawn */
export function paint(drawn) {
  painted = paints();
  const severities = new Map(
    store.state.complaints.toReversed().flatMap((own) => own.nodes.map((n) => [n, own.severity])),
  );
  const lit = byBox((store.lit?.shown ?? []).map((name) => [name, 1]));
  const paintOwn = store.steps ? situationPainter() : answersPainter();
  for (const own of drawn) {
    const { box, group, badge } = own;
    const severity = severities.get(box.node.name);
    const isLit = lit(box) !== undefined;
    const light = store.lit && box.form === "leaf" && (isLit ? "lit" : "dim");
    const twin = store.selected?.node.name === box.node.name && (store.selected.id === box.id ? "selected" : "twin");
    setAttribute(group, "class", ["box", severity, light, twin, ...paintOwn(own)].filter(Boolean).join(" "));
    setAttribute(group, "aria-selected", `${twin === "selected"}`);
    if (Boolean(badge.textContent) !== Boolean(severity)) badge.textContent = severity ? "!" : "";
  }
}

/** @returns {(drawn: Drawn) => (string | false)[]} */
function answersPainter() {
  const figures = new Map(Object.entries(currentOrFading("gates")?.value?.figures ?? {}));
  const rows = currentOrFading("importance")?.value?.rows ?? [];
  const shares = byBox(rows.flatMap((row) => row.shown.map((name) => [name, row.share ?? 0])));
  const most = rows.reduce((found, row) => Math.max(found, row.share ?? 0), 0);
  return (own) => {
    const { box, group } = own;
    const share = box.form === "leaf" ? shares(box) : undefined;
    const percent =
      share === undefined || (box.isStacked && share < 0.005)
        ? ""
        : `${box.isStacked ? Math.round(100 * share) : figure(100 * share, 2)}%`;
    write(own, figures.get(box.exact) ?? percent);
    // The root keeps small shares apart from none.
    const heat = `${share && share > 0 ? Math.round(100 * Math.sqrt(share / most)) : 0}%`;
    if (group.style.getPropertyValue("--share") !== heat) group.style.setProperty("--share", heat);
    const isFading = own.figure.dataset.text && !current(box.form === "leaf" ? "importance" : "gates");
    return [share !== undefined && "shaded", Boolean(isFading) && "fading"];
  };
}

/** @returns {(drawn: Drawn) => (string | false)[]} */
function situationPainter() {
  const situation = current("what-if")?.value;
  const [down, repairing] = [new Set(situation?.down), new Set(situation?.repairing)];
  const status = new Map(Object.entries(situation?.status ?? {}));
  const advice = current("advice")?.value;
  const advised = new Set(`${advice?.steps}` === `${situation?.steps}` ? advice?.start : []);
  return (own) => {
    const { exact } = own.box;
    write(own, advised.has(exact) ? "repair now" : (status.get(exact) ?? (down.has(exact) ? "down" : "")), true);
    return ["playing", down.has(exact) && "down", repairing.has(exact) && "repairing", advised.has(exact) && "advised"];
  };
}

/** @param {Drawn} drawn @param {string} text @param {boolean} isStatus */
function write({ box, figure: element }, text, isStatus = false) {
  if (element.dataset.text === text) return;
  element.dataset.text = text;
  const lines = wrapped(text, "detail", box.isStacked ? 136 : 62, box.isStacked ? 1 : isStatus ? 3 : 2);
  const x = element.getAttribute("x");
  element.replaceChildren(...lines.map((line, at) => svg("tspan", { x, dy: at ? 12 : -6 * (lines.length - 1) }, line)));
}

/**
 * From values by exact name to that of a box. One that stands for several replicas gets the largest of theirs.
 * @param {(string | number)[][]} pairs
 * @returns {(box: Box) => number | undefined}
 */
function byBox(pairs) {
  /** @type {Map<string, number>} */
  const values = new Map();
  for (const [name, value] of pairs) {
    for (const key of [`${name}`, nodeOf(`${name}`)?.name ?? ""]) {
      values.set(key, Math.max(values.get(key) ?? -Infinity, Number(value)));
    }
  }
  return (box) => values.get(box.name === box.exact ? box.exact : box.node.name);
}
