// Builds elements, and brings those on the page up to date. Text only ever becomes a text node.

/** @typedef {string | number | boolean | null | undefined | ((event: any) => unknown)} Property */
/** @typedef {Record<string, Property>} Properties */

/** @type {WeakMap<Element, Properties>} */
const given = new WeakMap();
/** @type {WeakMap<Element, unknown[]>} */
const groundsOf = new WeakMap();

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Properties} properties attributes, and handlers such as `onclick`
 * @param {...Child} children
 */
export function html(tag, properties = {}, ...children) {
  return filled(document.createElement(tag), properties, children);
}

/**
 * @template {keyof SVGElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Properties} properties
 * @param {...Child} children
 */
export function svg(tag, properties = {}, ...children) {
  return filled(document.createElementNS("http://www.w3.org/2000/svg", tag), properties, children);
}

/**
 * @template {Element} T
 * @param {string} id
 * @param {new () => T} type
 */
export function byId(id, type) {
  const element = document.getElementById(id);
  if (!(element instanceof type)) throw new Error(`the page lacks ${id}`);
  return element;
}

/**
 * Changes what is there in place, so that the focus, a half-typed value and a click under way all survive.
 * An element with another `data-key` is replaced.
 * @param {Element} parent
 * @param {...Child} children
 */
export function show(parent, ...children) {
  const wanted = nodesOf(children);
  const keys = new Set(wanted.map(keyOf));
  for (const old of [...parent.childNodes]) {
    if (keyOf(old) && !keys.has(keyOf(old))) old.remove();
  }
  wanted.forEach((node, at) => {
    const old = parent.childNodes[at];
    if (old?.nodeName === node.nodeName && keyOf(old) === keyOf(node)) update(old, node);
    else parent.insertBefore(node, old ?? null);
  });
  while (parent.childNodes.length > wanted.length) parent.lastChild?.remove();
}

/**
 * For `show`: a `div` whose content is built only if something that it rests on has changed.
 * @param {Properties & {id: string}} properties
 * @param {unknown[]} grounds
 * @param {() => Child[]} build
 */
export function restingOn(properties, grounds, build) {
  const old = document.getElementById(properties.id);
  const known = old && groundsOf.get(old);
  const isSame = known && grounds.every((own, at) => own === known[at]);
  const element = html("div", properties, ...(isSame ? [] : build()));
  groundsOf.set(element, isSame ? known : grounds);
  return element;
}

/** @param {Node} old @param {Node} node */
function update(old, node) {
  if (!(old instanceof Element && node instanceof Element)) {
    if (old.nodeValue !== node.nodeValue) old.nodeValue = node.nodeValue;
    return;
  }
  const grounds = groundsOf.get(node);
  if (grounds && grounds === groundsOf.get(old)) return;
  if (grounds) groundsOf.set(old, grounds);
  const isBeingTyped = old === document.activeElement && old instanceof HTMLInputElement && isChanged(old);
  const properties = given.get(node) ?? {};
  const dropped = Object.keys(given.get(old) ?? {}).map((name) => [name, null]);
  assign(old, { ...Object.fromEntries(dropped), ...properties });
  const choice = node instanceof HTMLSelectElement ? node.value : "";
  show(old, ...node.childNodes);
  if (old instanceof HTMLSelectElement) old.value = choice;
  if (old instanceof HTMLInputElement && !isBeingTyped && isChanged(old)) old.value = old.defaultValue;
  if (old instanceof HTMLInputElement) old.checked = old.defaultChecked;
}

/** @param {HTMLInputElement} input */
function isChanged(input) {
  return input.type !== "checkbox" && input.type !== "radio" && input.value !== input.defaultValue;
}

/** @template {Element} T @param {T} element @param {Properties} properties @param {Child[]} children */
function filled(element, properties, children) {
  assign(element, properties);
  element.append(...nodesOf(children));
  return element;
}

/** @param {Element} element @param {Properties} properties */
function assign(element, properties) {
  given.set(element, properties);
  for (const [name, value] of Object.entries(properties)) {
    if (name.startsWith("on")) Reflect.set(element, name, value);
    else if (value === false || value == null) element.removeAttribute(name);
    else setAttribute(element, name, value === true ? "" : String(value));
  }
}

/** The browser does its work anew even for a value that is the same. @param {Element} element @param {string} name @param {string} value */
export function setAttribute(element, name, value) {
  if (element.getAttribute(name) !== value) element.setAttribute(name, value);
}

/** @param {Child[]} children @returns {Node[]} */
function nodesOf(children) {
  return children.flatMap((child) => (child ? [child instanceof Node ? child : new Text(child)] : []));
}

/** @param {Node} node */
function keyOf(node) {
  return node instanceof Element ? node.getAttribute("data-key") : null;
}
