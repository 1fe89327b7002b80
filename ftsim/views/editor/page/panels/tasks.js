// The cross-check, the report and the exports, of the model as it is on the page.

import { button, choice, figure, notes, progress } from "../core/controls.js";
import { html } from "../core/dom.js";
import { inTurn, request } from "../core/server.js";
import { announce, current, store } from "../core/store.js";

const VERDICTS = new Map(
  Object.entries({ agree: "The engines agree.", disagree: "The engines DISAGREE.", inconclusive: "Inconclusive." }),
);

export const taskView = { isOpen: false };

let format = "";

/** An export waits for its format. @param {"crosscheck" | "report" | "export"} task */
export async function startTask(task) {
  taskView.isOpen = true;
  announce("news");
  if (task === "export" && !format) document.getElementById("format")?.focus();
  else await inTurn(() => request("start", { task, format }));
}

export function tasks() {
  /** @param {string} chosen */
  const exportAs = (chosen) => {
    format = chosen;
    return startTask("export");
  };
  const formats = [{ value: "", text: "format…" }, ...store.vocabulary.formats];
  const disabled = !store.state.is_valid;
  const select = choice(format, formats, exportAs, {
    id: "format",
    "aria-label": "Format",
    disabled,
  });
  const open = () => html("a", { href: "report", target: "_blank", rel: "noopener" }, "Open the report");
  return [
    column("crosscheck", "Cross-check", [], opinions, "Solves the question by independent methods, and compares them."),
    column("report", "Report", [], (found) => [open(), ...downloads(found)], "One page to review or send."),
    column("export", "Export", [select], downloads, "A file for another tool."),
  ];
}

/**
 * @template {"crosscheck" | "report" | "export"} T
 * @param {T} task
 * @param {string} title
 * @param {Child[]} controls
 * @param {(found: Findings[T]) => Child[]} content
 * @param {string} purpose
 */
function column(task, title, controls, content, purpose) {
  const work = current("work on task")?.kind === task ? current("work on task") : null;
  const found = current(task)?.value;
  const start = button("Run", () => startTask(task), {
    disabled: !store.state.is_valid,
    "aria-label": `Run: ${title}`,
  });
  const outcome = work?.error ? [html("p", { class: "lack" }, work.error)] : found ? content(found) : notes([purpose]);
  return html(
    "section",
    { id: task, class: task === "crosscheck" && "wide" },
    html("h2", {}, title, ...controls, work?.busy ? button("Stop", () => request("stop", {})) : start),
    html("div", { class: "scroll" }, ...(work?.busy ? [progress(work)] : outcome)),
  );
}

/** @param {Findings["crosscheck"]} found */
function opinions(found) {
  const rows = found.rows.map(({ engine, value, low, high, verdict }) => {
    const range = low === null ? "" : `${figure(low, 6)} to ${figure(high, 6)}`;
    return html(
      "tr",
      {},
      ...[engine, figure(value, range ? 4 : 9), range, verdict].map((cell) => html("td", {}, cell)),
    );
  });
  const verdict = html("p", { class: `verdict ${found.verdict}` }, VERDICTS.get(found.verdict));
  return [verdict, html("table", {}, html("tbody", {}, ...rows)), ...notes(found.notes.slice(0, -1))];
}

/** @param {Files} found */
function downloads(found) {
  const buttons = Object.entries(found.files).map(([name, text]) =>
    button(`Download ${name}`, () => download(name, text)),
  );
  return [html("div", { class: "actions" }, ...buttons), ...notes(found.notes)];
}

/** @param {string} name @param {string} text */
function download(name, text) {
  const href = URL.createObjectURL(new Blob([text], { type: "application/octet-stream" }));
  html("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}
