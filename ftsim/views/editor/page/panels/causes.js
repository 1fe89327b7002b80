// Why the event fails: its cut sets, the importance of its components, and its curve.

import { button, figure, notes } from "../core/controls.js";
import { html, restingOn, svg } from "../core/dom.js";
import { announce, current, currentOrFading, nodeOf, store } from "../core/store.js";
import { lookAt, selectNode } from "../diagram/view.js";
import { chart } from "./chart.js";
import { play } from "./what-if.js";

const RANKED = 30;

export function causes() {
  return [
    column("cutsets", (found) => found?.count ?? "Cut sets", cutSets),
    column("importance", (found) => `Criticality${found?.rough ? ", approximate" : ""}`, ranking),
    column(
      "curve",
      (found) => found?.title ?? "Over time",
      (found) => [chart(found)],
    ),
  ];
}

/**
 * @template {"cutsets" | "importance" | "curve"} T
 * @param {T} topic
 * @param {(found: Findings[T] | null) => string} title
 * @param {(found: Findings[T]) => Child[]} content
 */
function column(topic, title, content) {
  const news = currentOrFading(topic);
  const found = news?.value ?? null;
  const lack = news?.error || (store.state.is_valid ? whyNone(news) : "");
  return html(
    "section",
    { id: topic, class: news && !current(topic) && "fading" },
    html("h2", {}, title(found)),
    restingOn({ id: `${topic}-content`, class: "scroll" }, [found ?? lack, store.lit], () =>
      found ? content(found) : notes([lack]),
    ),
  );
}

/** @param {News<unknown> | null} news */
function whyNone(news) {
  return news || current("work on answers")?.busy === false ? "None for this model and question." : "Working…";
}

/** @param {Findings["cutsets"]} found */
function cutSets(found) {
  const rows = found.sets.map((set) => {
    const isLit = `${store.lit?.events}` === `${set.events}`;
    const names = html("span", {}, set.events.join(found.ordered ? " → " : "  ·  ") || "(none needed)");
    const properties = {
      type: "button",
      "aria-pressed": `${isLit}`,
      onclick: () => light(isLit ? null : set),
      title: labels(set.events),
    };
    const replay = () => play(set.events.map((name) => ["fail", name]));
    return html(
      "li",
      {},
      html("button", properties, names, html("b", {}, figure(set.chance))),
      isLit && button("Play", replay),
    );
  });
  return [...notes([found.meaning]), html("ul", { class: "list" }, ...rows), ...notes(found.notes)];
}

/** @param {CutSet | null} set */
function light(set) {
  store.lit = set;
  announce("news");
  if (set) lookAt(set.shown);
}

/** @param {Findings["importance"]} found */
function ranking(found) {
  const rows = found.rows.slice(0, RANKED).map(({ event, share, shown }) => {
    const width = `${(100 * Math.max(share ?? 0, 0)) / (found.rows[0]?.share || 1)}%`;
    const bar = svg("svg", { class: "bar", "aria-hidden": "true" }, svg("rect", { width, height: "100%" }));
    const percent = html("b", {}, share === null ? "?" : `${figure(100 * share)}%`);
    const properties = { type: "button", onclick: () => selectNode(shown[0] ?? event), title: labels([event]) };
    return html("li", {}, html("button", properties, html("span", {}, event), bar, percent));
  });
  return [...notes([found.meaning]), html("ul", { class: "list" }, ...rows), ...notes(found.notes)];
}

/** @param {string[]} names */
function labels(names) {
  return names.map((name) => nodeOf(name)?.label ?? name).join("\n");
}
