// The rows of buttons, and the banners for what the user must know or decide.

import { commandButton } from "../commands/performing.js";
import { COMMANDS } from "../commands/table.js";
import { button } from "../core/controls.js";
import { byId, html, show } from "../core/dom.js";
import { change } from "../core/server.js";
import { on, store } from "../core/store.js";
import { toast } from "../core/toast.js";
import { searchBox } from "../diagram/search.js";
import { hasUnsent } from "../text/typing.js";
import { startTask } from "./tasks.js";

export function startToolbars() {
  byId("checks", HTMLElement).before(searchBox);
  on(["state", "view"], () => {
    show(byId("filing", HTMLElement), ...filingButtons());
    show(byId("checks", HTMLElement), ...taskButtons());
    show(byId("tools", HTMLElement), ...addingButtons());
    show(byId("view-tools", HTMLElement), ...viewButtons());
    show(byId("banners", HTMLElement), ...banners());
  });
  on(["state"], () => store.state.notice && toast(store.state.notice));
}

function filingButtons() {
  const { files, editable, is_new, undo, redo } = store.state;
  const isUnsaved = files.some((file) => file.unsaved);
  const status = !editable ? "view only" : isUnsaved ? "not saved" : is_new ? "new" : "saved";
  document.title = `${isUnsaved ? "• " : ""}${files[0]?.name} – ftsim`;
  return [
    html("b", { class: "brand" }, "ftsim"),
    html("h1", {}, files[0]?.name),
    html("span", { id: "saved", class: isUnsaved && "unsaved" }, status),
    commandButton(COMMANDS.save, editable ? "Save" : "Save as .ft", { class: (isUnsaved || !editable) && "primary" }),
    commandButton(COMMANDS.undo, "Undo", { title: `Undo: ${undo} (Ctrl+Z)` }),
    commandButton(COMMANDS.redo, "Redo", { title: `Redo: ${redo} (Ctrl+Y)` }),
  ];
}

function taskButtons() {
  const { is_valid } = store.state;
  return [
    button("Cross-check", () => startTask("crosscheck"), { disabled: !is_valid }),
    button("Report", () => startTask("report"), { disabled: !is_valid }),
    button("Export", () => startTask("export"), { disabled: !is_valid }),
    commandButton(COMMANDS.help, "Keys"),
  ];
}

function addingButtons() {
  if (!store.state.editable) return [html("span", { class: "note" }, "Save it as .ft to edit it.")];
  return [
    commandButton(COMMANDS.addGate, "+ Gate"),
    commandButton(COMMANDS.addEvent, "+ Event"),
    commandButton(COMMANDS.addDependency, "+ Dependency"),
    commandButton(COMMANDS.addRepair, "+ Repair"),
    commandButton(COMMANDS.addInspection, "+ Inspection"),
    commandButton(COMMANDS.addOther, "+ Other"),
  ];
}

function viewButtons() {
  return [
    Boolean(COMMANDS.replicas.can()) &&
      commandButton(COMMANDS.replicas, "Replicas", { "aria-pressed": `${store.isUnfolded}` }),
    commandButton(COMMANDS.openAll, "Open all"),
    commandButton(COMMANDS.closeAll, "Close all"),
    commandButton(COMMANDS.zoomOut, "−", { "aria-label": "Zoom out" }),
    commandButton(COMMANDS.zoomIn, "+", { "aria-label": "Zoom in" }),
    commandButton(COMMANDS.fit, "Fit"),
  ];
}

function banners() {
  const { files, trouble } = store.state;
  const offline = "The editor has stopped. Start it again and open its new address: it has kept your unsaved work.";
  return [
    store.isOffline &&
      html("p", {}, offline, hasUnsent() && " But your last typing did not reach it, so copy that from here."),
    trouble && html("p", {}, `Unsaved work may not outlast the editor, so save often: ${trouble}`),
    ...files.filter((file) => file.conflict).map(conflict),
  ];
}

/** @param {SourceFile} file */
function conflict({ name }) {
  const settle = (/** @type {boolean} */ keep) => change("settle", () => ({ file: name, keep }));
  return html(
    "p",
    {},
    `${name} has changed on disk, and here too.`,
    button("Take the file from disk", () => settle(false), { title: "Undo brings your version back" }),
    button("Overwrite it with mine", () => settle(true).then(() => change("save"))),
  );
}
