// Chooses among the model's events, of which there may be thousands.

import { html, show } from "../core/dom.js";
import { matching } from "../diagram/search.js";

const LISTED = 60;

/**
 * `chosen` keeps the order in which they were picked.
 * @param {string} title
 * @param {TreeNode[]} nodes
 * @param {string[]} chosen it is changed in place
 * @param {boolean} isSingle
 */
export function picker(title, nodes, chosen, isSingle = false) {
  const list = html("div", { class: "picks" });
  const summary = html("small");
  const filter = html("input", { type: "search", placeholder: "Filter", "aria-label": `Filter for ${title}` });

  /** @param {string} name */
  function pick(name) {
    if (chosen.includes(name)) chosen.splice(chosen.indexOf(name), 1);
    else chosen.splice(isSingle ? 0 : chosen.length, 1, name);
    render();
  }

  function render() {
    const items = matching(filter.value, nodes)
      .slice(0, LISTED)
      .map(({ name, label }) => {
        const box = html("input", { type: "checkbox", checked: chosen.includes(name), onchange: () => pick(name) });
        return html("label", {}, box, name, label && html("small", {}, label));
      });
    show(list, ...items);
    summary.textContent = chosen.join(", ") || "None chosen";
  }

  filter.oninput = render;
  filter.onkeydown = (event) => {
    const [first] = filter.value ? matching(filter.value, nodes) : [];
    if (event.key !== "Enter" || !first) return;
    event.preventDefault();
    filter.value = "";
    pick(first.name);
  };
  render();
  return html("fieldset", {}, html("legend", {}, title), filter, list, summary);
}
