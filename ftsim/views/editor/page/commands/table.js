// All that the user can do, each once: buttons, keys and the list of keys come from this table.

import { byId } from "../core/dom.js";
import { change, edit } from "../core/server.js";
import { canDraw, store, takesInputs } from "../core/store.js";
import { fit, zoom } from "../diagram/camera.js";
import { firstBox, goTo } from "../diagram/view.js";
import { addElement } from "../dialogs/adding.js";
import { askName, connect, replicate, showKeys } from "../dialogs/others.js";
import { toggleWhatIf } from "../panels/what-if.js";
import * as act from "./actions.js";

/**
 * @typedef {object} Command
 * @property {string} title
 * @property {string[]} keys they count on the diagram, and with `anywhere` on the whole page
 * @property {() => unknown} run
 * @property {() => unknown} [can]
 * @property {boolean} [anywhere]
 */

/** @param {string} title @param {string[]} keys @param {() => unknown} run @param {() => unknown} can */
function anywhere(title, keys, run, can = () => true) {
  return { title, keys, run, can, anywhere: true };
}

/** @param {string} title @param {string[]} keys @param {(box: Box) => unknown} run @param {(box: Box) => unknown} can */
function onSelected(title, keys, run, can = () => true) {
  return {
    title,
    keys,
    run: () => store.selected && run(store.selected),
    can: () => store.selected && can(store.selected),
  };
}

/** @param {string} title @param {string} key @param {string} stem @param {string[]} families */
function adding(title, key, stem, families) {
  return { title, keys: [key], run: () => addElement(title, stem, families), can: canDraw };
}

/** @param {string} title @param {string} key @param {(box: Box) => Box | null | undefined} next */
function walking(title, key, next) {
  return { title, keys: [key], run: () => goTo(store.selected ? next(store.selected) : firstBox()) };
}

/** @param {string} title @param {string[]} keys @param {number} by */
function shifting(title, keys, by) {
  const to = (/** @type {Box} */ box) => (box.input?.position ?? Number.NaN) + by;
  const can = (/** @type {Box} */ box) => canDraw() && box.parent?.node.inputs?.some((own) => own.position === to(box));
  return onSelected(title, keys, (box) => edit({ do: "reorder", ...act.placeOf(box), to: to(box) }), can);
}

/** @satisfies {Record<string, Command>} */
export const COMMANDS = {
  save: anywhere("Save", ["Ctrl+S"], act.save),
  undo: { ...anywhere("Undo", ["Ctrl+Z"], () => change("undo")), can: () => store.state.undo },
  redo: { ...anywhere("Redo", ["Ctrl+Y", "Ctrl+Shift+Z"], () => change("redo")), can: () => store.state.redo },
  toDiagram: anywhere("Go to the diagram", ["Escape"], () => byId("diagram", SVGSVGElement).focus()),
  toText: { title: "Go to the text", keys: ["T"], run: () => byId("text", HTMLElement).focus() },
  toForm: onSelected("Go to its form", ["Enter"], act.focusForm),
  search: { title: "Search", keys: ["/", "Ctrl+F"], run: () => byId("search", HTMLInputElement).select() },
  up: walking("Up, or to the card above", "ArrowUp", (box) => act.neighbourInStack(box, -1) ?? box.parent),
  down: walking("Down, opening a gate", "ArrowDown", (box) => act.neighbourInStack(box, 1) ?? act.firstInput(box)),
  left: walking("To the previous input", "ArrowLeft", (box) => act.sibling(box, -1)),
  right: walking("To the next input", "ArrowRight", (box) => act.sibling(box, 1)),
  home: walking("To the top event", "Home", firstBox),
  open: onSelected("Open or close; in a what-if, down or up", ["Space"], act.activate),
  addEvent: adding("Add a basic event", "E", "Event", ["event"]),
  addGate: adding("Add a gate", "G", "Gate", ["gate"]),
  addDependency: adding("Add a dependency", "D", "Dependency", ["dependency"]),
  addRepair: adding("Add a repair box, option or stock", "B", "Repair", ["repair"]),
  addInspection: adding("Add an inspection or replacement", "I", "Inspection", ["maintenance"]),
  addOther: adding("Add part of an event tree, or a penalty", "O", "Step", ["event tree", "penalty"]),
  connect: onSelected("Connect inputs", ["C"], connect, ({ node }) => takesInputs(node)),
  disconnect: onSelected("Disconnect from its gate", ["X"], act.disconnect, act.isConnected),
  earlier: shifting("Move it earlier among the inputs", ["Shift+ArrowLeft", "Shift+ArrowUp"], -1),
  later: shifting("Move it later among the inputs", ["Shift+ArrowRight", "Shift+ArrowDown"], 1),
  rename: onSelected("Rename", ["F2", "N"], askName, act.isChangeable),
  replicate: onSelected("Replicate", ["R"], replicate, act.isBelowTheTop),
  top: onSelected("Make it the top event", ["P"], (box) => edit({ do: "top", name: box.node.name }), act.canBeTop),
  delete: onSelected("Delete", ["Delete", "Backspace"], (box) => act.remove(box, false), act.isChangeable),
  deleteAll: onSelected("Delete with all below it", ["Shift+Delete"], (box) => act.remove(box, true), act.hasBranch),
  zoomIn: { title: "Zoom in", keys: ["+", "="], run: () => zoom(1.25) },
  zoomOut: { title: "Zoom out", keys: ["-"], run: () => zoom(0.8) },
  fit: { title: "Show the whole diagram", keys: ["0"], run: () => fit() },
  openAll: { title: "Open all gates", keys: ["]"], run: () => act.openAll(true) },
  closeAll: { title: "Close all gates", keys: ["["], run: () => act.openAll(false) },
  replicas: { title: "Show each replica, or fold them", keys: ["U"], run: act.toggleReplicas, can: act.hasReplicas },
  whatIf: { title: "Start or end a what-if", keys: ["W"], run: toggleWhatIf },
  help: { title: "Show the keys", keys: ["?"], run: help },
};

/** @returns {Promise<boolean>} */
function help() {
  return showKeys(Object.values(COMMANDS));
}
