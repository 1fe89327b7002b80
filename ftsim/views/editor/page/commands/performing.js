// Runs commands in turn, and makes their buttons.

import { keyName } from "../core/controls.js";
import { html } from "../core/dom.js";
import { reporting, settled } from "../core/server.js";
import { COMMANDS } from "./table.js";

/** @typedef {import("./table.js").Command} Command */

/** @type {Promise<unknown>} */
let lastCommand = Promise.resolve();

/** Each waits for the diagram that the last one leaves, since keys can come faster than that. @param {Command} command */
export function perform(command) {
  lastCommand = lastCommand.then(settled).then(() => {
    if (!command.can || command.can()) reporting(run(command));
  });
}

/** A command that throws must not end the queue. @param {Command} command */
async function run(command) {
  await command.run();
}

/**
 * After the mouse, the keys go on with the diagram. So they do after a button that comes and goes, which has a key.
 * @param {Command} command
 * @param {string} text
 * @param {import("../core/dom.js").Properties} properties
 */
export function commandButton(command, text, properties = {}) {
  const disabled = Boolean(command.can && !command.can());
  const title = `${command.title} (${keyName(command.keys[0] ?? "")})`;
  /** @param {MouseEvent} event */
  const onclick = (event) => {
    if (event.detail || properties["data-key"]) COMMANDS.toDiagram.run();
    perform(command);
  };
  return html("button", { type: "button", disabled, title, onclick, ...properties }, text);
}
