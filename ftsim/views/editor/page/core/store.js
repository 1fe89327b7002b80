// What the page knows, and who is told when that changes.

/** @typedef {"state" | "news" | "selection" | "view" | "camera"} Topic */

/** @type {Map<Topic, (() => void)[]>} */
const listeners = new Map();

/** @type {Map<string, News<unknown> | null>} */
const news = new Map();

export const store = {
  state: /** @type {State} */ ({}),
  vocabulary: /** @type {Vocabulary} */ ({}),
  /** @type {Map<string, TreeNode>} */
  nodes: new Map(),
  /** @type {Box | null} */
  selected: null,
  /** The cut set that is lit up. @type {CutSet | null} */
  lit: null,
  /** Those of the what-if, while that is open. @type {Step[] | null} */
  steps: null,
  isUnfolded: false,
  isOffline: false,
};

/** @param {Topic[]} topics @param {() => void} listener */
export function on(topics, listener) {
  for (const topic of topics) listeners.set(topic, [...(listeners.get(topic) ?? []), listener]);
}

/** @param {Topic} topic */
export function announce(topic) {
  for (const listener of listeners.get(topic) ?? []) listener();
}

/** @param {State} state */
export function takeState(state) {
  if (state.stamp !== store.state.stamp) store.lit = null;
  store.state = state;
  store.nodes = new Map(state.diagram.nodes.map((node) => [node.name, node]));
  announce("state");
  state.subject = "";
  state.notice = "";
}

/** @param {Record<string, News<unknown> | null>} update */
export function takeNews(update) {
  for (const [topic, own] of Object.entries(update)) news.set(topic, own);
  announce("news");
}

/**
 * Only if it is about the model and the question as they are now.
 * @template {keyof Findings} T
 * @param {T} topic
 */
export function current(topic) {
  const own = latest(topic);
  return own?.stamp === store.state.stamp ? own : null;
}

/**
 * Or else an earlier one, while its successor is being worked out. The page shows that faintly.
 * @template {keyof Findings} T
 * @param {T} topic
 */
export function currentOrFading(topic) {
  const isComing = store.state.is_valid && current("work on answers")?.busy !== false;
  return current(topic) ?? (isComing ? latest(topic) : null);
}

/** @template {keyof Findings} T @param {T} topic */
function latest(topic) {
  return /** @type {News<Findings[T]> | null} */ (news.get(topic) ?? null);
}

/** @param {string} keyword */
export function kindOf(keyword) {
  return store.vocabulary.kinds.find((kind) => kind.keyword === keyword);
}

/** Whether it can be down, as no dependency or repair can. @param {TreeNode} node */
export function isEvent(node) {
  return node.kind !== "heading" && ["event", "gate", undefined].includes(kindOf(node.kind)?.family);
}

/** An edit on a diagram that is out of date could hit the wrong thing. */
export function canDraw() {
  return store.state.editable && !store.state.is_outdated && !store.isOffline;
}

/** @param {TreeNode} node */
export function canChange(node) {
  return Boolean(node.editable) && canDraw();
}

/** @param {TreeNode} node */
export function takesInputs(node) {
  return canChange(node) && !["event", "house", "sequence", "penalty", "undefined"].includes(node.kind);
}

/** The node of which an exact name is a replica. @param {string} name */
export function nodeOf(name) {
  return store.nodes.get(name) ?? store.nodes.get(name.replace(/\([\d,]+\)$/, ""));
}
