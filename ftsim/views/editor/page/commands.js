// All that the user can do, each once: buttons, keys and the help page come from this table.

import { byId, html } from "./core/dom.js";
import { change, edit, reporting, settled } from "./core/server.js";
import { announce, canChange, canDraw, isEvent, store, takesInputs } from "./core/store.js";
import { toast } from "./core/toast.js";
import { fit, zoom } from "./diagram/camera.js";
import { setAllOpen } from "./diagram/folds.js";
import { firstBox, goTo, siblingsOf, unfold } from "./diagram/view.js";
import { addElement } from "./dialogs/adding.js";
import { dialog } from "./dialogs/dialog.js";
import { askName, connect, replicate, saveAs } from "./dialogs/others.js";
import { flip, toggleWhatIf } from "./panels/what-if.js";

/**
 * @typedef {object} Command
 * @property {string} title
 * @property {string[]} keys they count on the diagram, and with `anywhere` on the whole page
 * @property {() => unknown} run
 * @property {() => unknown} [can]
 * @property {boolean} [anywhere]
 */

const isChangeable = (/** @type {Box} */ box) => canChange(box.node);
const isListed = (/** @type {Box} */ box) => canDraw() && box.input?.position !== undefined;

/** @param {string} title @param {string[]} keys @param {(box: Box) => unknown} can @param {(box: Box) => unknown} run */
function onSelected(title, keys, can, run) {
  return {
    title,
    keys,
    can: () => store.selected && can(store.selected),
    run: () => store.selected && run(store.selected),
  };
}

/** @param {string} title @param {string} key @param {string} stem @param {string[]} families */
function adding(title, key, stem, families) {
  return { title, keys: [key], can: canDraw, run: () => addElement(title, stem, families) };
}

/** @param {string} title @param {string[]} keys @param {(box: Box) => Box | null | undefined} next */
function walking(title, keys, next) {
  return { title, keys, run: () => goTo(store.selected ? next(store.selected) : firstBox()) };
}

/** @param {string} title @param {string[]} keys @param {number} by */
function shifting(title, keys, by) {
  const to = (/** @type {Box} */ box) => (box.input?.position ?? Number.NaN) + by;
  const can = (/** @type {Box} */ box) => canDraw() && box.parent?.node.inputs?.some((own) => own.position === to(box));
  return onSelected(title, keys, can, (box) => edit({ do: "reorder", ...placeOf(box), to: to(box) }));
}

/** @satisfies {Record<string, Command>} */
export const COMMANDS = {
  save: { title: "Save", keys: ["Ctrl+S"], anywhere: true, run: save },
  undo: { title: "Undo", keys: ["Ctrl+Z"], anywhere: true, can: () => store.state.undo, run: () => change("undo") },
  redo: {
    title: "Redo",
    keys: ["Ctrl+Y", "Ctrl+Shift+Z"],
    anywhere: true,
    can: () => store.state.redo,
    run: () => change("redo"),
  },
  toDiagram: {
    title: "Go to the diagram",
    keys: ["Escape"],
    anywhere: true,
    run: () => byId("diagram", SVGSVGElement).focus(),
  },
  toText: { title: "Go to the text", keys: ["T"], run: () => byId("text", HTMLElement).focus() },
  toForm: onSelected("Go to its form", ["Enter"], () => true, focusForm),
  search: { title: "Search", keys: ["/", "Ctrl+F"], run: () => byId("search", HTMLInputElement).select() },
  up: walking("Up, or to the card above", ["ArrowUp"], (box) => neighbourInStack(box, -1) ?? box.parent),
  down: walking("Down, opening a gate", ["ArrowDown"], (box) => neighbourInStack(box, 1) ?? firstInput(box)),
  left: walking("To the previous input", ["ArrowLeft"], (box) => sibling(box, -1)),
  right: walking("To the next input", ["ArrowRight"], (box) => sibling(box, 1)),
  home: walking("To the top event", ["Home"], firstBox),
  open: onSelected("Open or close; in a what-if, down or up", ["Space"], () => true, activate),
  addEvent: adding("Add a basic event", "E", "Event", ["event"]),
  addGate: adding("Add a gate", "G", "Gate", ["gate"]),
  addDependency: adding("Add a dependency", "D", "Dependency", ["dependency"]),
  addRepair: adding("Add a repair box, option or stock", "B", "Repair", ["repair"]),
  addInspection: adding("Add an inspection or replacement", "I", "Inspection", ["maintenance"]),
  addOther: adding("Add part of an event tree, or a penalty", "O", "Step", ["event tree", "penalty"]),
  connect: onSelected(
    "Connect inputs",
    ["C"],
    (box) => takesInputs(box.node),
    (box) => connect(box.node),
  ),
  disconnect: onSelected(
    "Disconnect from its gate",
    ["X"],
    (box) => isListed(box) || (canDraw() && box.input?.attribute),
    disconnect,
  ),
  earlier: shifting("Move it earlier among the inputs", ["Shift+ArrowLeft", "Shift+ArrowUp"], -1),
  later: shifting("Move it later among the inputs", ["Shift+ArrowRight", "Shift+ArrowDown"], 1),
  rename: onSelected("Rename", ["F2", "N"], isChangeable, (box) => askName(box.node)),
  replicate: onSelected(
    "Replicate",
    ["R"],
    (box) => isChangeable(box) && !isTop(box),
    (box) => replicate(box.node),
  ),
  top: onSelected("Make it the top event", ["P"], canBeTop, (box) => edit({ do: "top", name: box.node.name })),
  delete: onSelected("Delete", ["Delete", "Backspace"], isChangeable, (box) => remove(box, false)),
  deleteAll: onSelected("Delete with all below it", ["Shift+Delete"], hasBelow, (box) => remove(box, true)),
  zoomIn: { title: "Zoom in", keys: ["+", "="], run: () => zoom(1.25) },
  zoomOut: { title: "Zoom out", keys: ["-"], run: () => zoom(0.8) },
  fit: { title: "Show the whole diagram", keys: ["0"], run: () => fit() },
  openAll: { title: "Open all gates", keys: ["]"], run: () => openAll(true) },
  closeAll: { title: "Close all gates", keys: ["["], run: () => openAll(false) },
  replicas: { title: "Show each replica, or fold them", keys: ["U"], can: hasReplicas, run: toggleReplicas },
  whatIf: { title: "Start or end a what-if", keys: ["W"], run: toggleWhatIf },
  help: { title: "Show the keys", keys: ["?"], run: help },
};

/** @type {Promise<unknown>} */
let lastCommand = Promise.resolve();

/** Each waits for the diagram that the last one leaves, since keys can come faster than that. @param {Command} command */
export function perform(command) {
  lastCommand = lastCommand.then(settled).then(() => {
    if (!command.can || command.can()) reporting(command.run());
  });
}

/** @param {Command} command @param {string} text @param {import("./core/dom.js").Properties} properties */
export function commandButton(command, text, properties = {}) {
  const disabled = Boolean(command.can && !command.can());
  const title = `${command.title} (${keyName(command.keys[0] ?? "")})`;
  /** After the mouse, the keys go on with the diagram. So they do if the command takes the button away. @param {MouseEvent} event */
  const onclick = (event) => {
    if (event.detail || properties["data-key"]) COMMANDS.toDiagram.run();
    perform(command);
  };
  return html("button", { type: "button", disabled, title, onclick, ...properties }, text);
}

async function save() {
  if (!store.state.editable) return saveAs();
  await change("save");
  toast(store.state.is_valid ? "Saved." : "Saved, with its errors.");
}

/** @param {Box} box */
function placeOf(box) {
  return { parent: box.parent?.node.name, position: box.input?.position };
}

/** @param {Box} box */
function disconnect(box) {
  if (isListed(box)) return edit({ do: "disconnect", ...placeOf(box) });
  return edit({ do: "set", name: box.parent?.node.name, attribute: box.input?.attribute, value: "" });
}

/** @param {Box} box @param {boolean} below */
async function remove(box, below) {
  await edit({ do: "delete", name: box.node.name, below });
  toast(`${store.state.undo}: done. Ctrl+Z takes it back.`);
}

/** @param {Box} box */
function activate(box) {
  if (box.form !== "leaf") unfold(box);
  else if (store.steps) flip(box);
  else focusForm();
}

/** @param {Box} box */
function isTop(box) {
  return store.state.diagram.tops[0] === box.node.name;
}

/** @param {Box} box */
function canBeTop(box) {
  return isChangeable(box) && isEvent(box.node) && !isTop(box) && !box.node.indices?.length;
}

/** @param {Box} box */
function hasBelow(box) {
  return isChangeable(box) && isEvent(box.node) && box.node.inputs?.length;
}

/** @param {Box} box @param {number} by */
function sibling(box, by) {
  return siblingsOf(box)[siblingsOf(box).indexOf(box) + by];
}

/** A closed gate in a stack is opened by Space. @param {Box} box @param {number} by */
function neighbourInStack(box, by) {
  const other = sibling(box, by);
  return box.isStacked && other?.x === box.x ? other : null;
}

/** @param {Box} box */
function firstInput(box) {
  if (box.form !== "open") unfold(box);
  return store.selected?.children[0];
}

function focusForm() {
  document.querySelector("#element input")?.closest("input")?.select();
}

/** @param {boolean} open */
function openAll(open) {
  setAllOpen(open);
  announce("view");
  fit();
}

function hasReplicas() {
  return Object.keys(store.state.diagram.sizes).length && !store.steps;
}

function toggleReplicas() {
  store.isUnfolded = !store.isUnfolded;
  announce("view");
}

/** @param {string} key */
function keyName(key) {
  return key.replace("ArrowUp", "↑").replace("ArrowDown", "↓").replace("ArrowLeft", "←").replace("ArrowRight", "→");
}

/** @returns {Promise<boolean>} */
function help() {
  const rows = Object.values(COMMANDS).map(({ title, keys }) =>
    html("div", {}, html("span", {}, title), ...keys.map((key) => html("kbd", {}, keyName(key)))),
  );
  const mouse =
    "Drag a box onto a gate to move it there, or onto a neighbour to take its place. Ctrl and the wheel zoom.";
  return dialog("Keys", [html("div", { class: "keys" }, ...rows), html("p", {}, mouse)], "", () => {}, "Close");
}
