// Brings what is typed to the server. Until it has arrived, the tab keeps it through a reload.

import { inTurn, Refusal, reporting, request } from "../core/server.js";
import { store, takeState } from "../core/store.js";
import { confirm } from "../dialogs/dialog.js";

/** By file: the text, and the digest of what it was typed into. @type {Map<string, {text: string, base: string}>} */
const unsent = new Map();

/** @param {SourceFile} file */
export function textOf(file) {
  return unsent.get(file.name)?.text ?? file.text;
}

/** @param {SourceFile} file @param {string} text */
export function typed(file, text) {
  unsent.set(file.name, { text, base: unsent.get(file.name)?.base ?? file.digest });
  stash();
  reporting(inTurn(() => send(file.name)));
}

export function hasUnsent() {
  return unsent.size > 0;
}

export function resumeTyping() {
  for (const [name, own] of JSON.parse(sessionStorage.getItem(stashKey()) ?? "[]")) {
    const file = fileNamed(name);
    if (file && file.text !== own.text) typed({ ...file, digest: own.base }, own.text);
  }
  stash();
  addEventListener("beforeunload", (event) => {
    if (hasUnsent() && store.isOffline) event.preventDefault();
  });
}

/** @param {string} name */
async function send(name) {
  const sent = unsent.get(name);
  if (!sent) return;
  try {
    /** @type {State} */
    const state = await request("type", { file: name, ...sent });
    const now = unsent.get(name);
    if (now && now.text !== sent.text) now.base = state.files.find((file) => file.name === name)?.digest ?? "";
    else unsent.delete(name);
    takeState(state);
  } catch (error) {
    if (error instanceof Refusal && error.status === 409) return await settleConflict(name, error.message);
    if (error instanceof Refusal && error.status === 422) unsent.delete(name);
    throw error;
  } finally {
    stash();
  }
}

/** @param {string} name @param {string} message @returns {Promise<void>} */
async function settleConflict(name, message) {
  const takes = await confirm("Two versions", message, "Take the other text", "Keep mine");
  if (takes) unsent.delete(name);
  takeState(await request("state"));
  const own = unsent.get(name);
  if (own) own.base = fileNamed(name)?.digest ?? "";
  await send(name);
}

function stash() {
  try {
    sessionStorage.setItem(stashKey(), JSON.stringify([...unsent]));
  } catch {
    sessionStorage.removeItem(stashKey()); // it is too large, and an older text must not come back
  }
}

function stashKey() {
  return `unsent ${store.state.files[0]?.name}`;
}

/** @param {string} name */
function fileNamed(name) {
  return store.state.files.find((file) => file.name === name);
}
