// Talks to the server. Changes go one after the other, so that each rests on the last.

import { announce, store, takeNews, takeState } from "./store.js";
import { dismissError, toast } from "./toast.js";

export class Refusal extends Error {
  /** @param {string} message @param {number} status 0 if the server did not answer */
  constructor(message, status) {
    super(message);
    this.status = status;
  }
}

/** @type {Promise<unknown>} */
let last = Promise.resolve();

/** @param {string} route @param {unknown} [body] without one, it only reads */
export async function request(route, body) {
  const options = { method: "POST", body: JSON.stringify(body), headers: { "Content-Type": "application/json" } };
  const response = await fetch(route, body === undefined ? {} : options).catch(() => null);
  if (!response || response.status === 403) {
    setOffline(true);
    throw new Refusal("The editor's server does not answer.", 0);
  }
  if (response.ok) return response.json();
  const isJson = response.headers.get("Content-Type")?.includes("json");
  throw new Refusal(isJson ? (await response.json()).error : await response.text(), response.status);
}

/** @template T @param {() => Promise<T>} work */
export function inTurn(work) {
  const result = last.then(work);
  last = result.catch(() => {});
  return result;
}

/** Once all changes so far have been answered. */
export function settled() {
  return last;
}

/** Throws a `Refusal`. @param {string} route @param {() => unknown} body made when its turn has come */
export function change(route, body = () => ({})) {
  const selected = store.selected?.id;
  return inTurn(async () => {
    try {
      /** @type {State} */
      const state = await request(route, body());
      const hasMovedOn = store.selected?.id !== selected;
      dismissError();
      takeState(hasMovedOn ? { ...state, subject: "" } : state);
    } catch (error) {
      if (error instanceof Refusal && error.status === 409) takeState(await request("state"));
      throw error;
    }
  });
}

/** Makes them as one step. @param {...(Edit | (() => Edit))} edits a function is called when its turn has come */
export function edit(...edits) {
  const made = () => edits.map((own) => (typeof own === "function" ? own() : own));
  return change("edit", () => ({ revision: store.state.revision, edits: made() }));
}

/** Tells the user of a refusal, and sets the forms back. @param {unknown} work */
export async function reporting(work) {
  try {
    await work;
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    toast(error.message, "error");
    announce("state");
  }
}

export function listen() {
  const source = new EventSource("news");
  source.onopen = () => setOffline(false);
  source.onerror = () => setOffline(true);
  source.onmessage = (event) => {
    const { revision, ...update } = JSON.parse(event.data);
    if (Object.keys(update).length) takeNews(update);
    if (revision > store.state.revision) reporting(catchUp(revision));
  };
}

/** With a change that came from the disk or from another page. @param {number} revision */
function catchUp(revision) {
  return inTurn(async () => {
    if (revision > store.state.revision) takeState(await request("state"));
  });
}

/** @param {boolean} isOffline */
function setOffline(isOffline) {
  if (store.isOffline === isOffline) return;
  store.isOffline = isOffline;
  if (store.state.files) announce("state");
}
