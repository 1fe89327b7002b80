// Modal dialogs. One stays open, with the reason, if the server refuses what it asks.

import { button } from "../core/controls.js";
import { html } from "../core/dom.js";
import { Refusal } from "../core/server.js";

/**
 * Whether it was submitted.
 * @param {string} title
 * @param {Child[]} content
 * @param {string} action the text of its main button, or "" for none
 * @param {() => unknown} submit
 * @param {string} otherwise
 * @returns {Promise<boolean>}
 */
export function dialog(title, content, action, submit, otherwise = "Cancel") {
  const element = html("dialog", { "aria-label": title });
  const reason = html("p", { class: "refusal", role: "alert" });
  const main = html("button", { class: "primary" }, action);
  const buttons = html(
    "footer",
    {},
    action && main,
    button(otherwise, () => element.close()),
  );
  const form = html("form", {}, html("h2", {}, title), ...content, reason, buttons);
  element.append(form);
  form.onsubmit = async (event) => {
    event.preventDefault();
    main.disabled = true;
    try {
      await submit();
      element.close("done");
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      reason.textContent = error.message;
    } finally {
      main.disabled = false;
    }
  };
  document.body.append(element);
  element.showModal();
  if (document.activeElement instanceof HTMLInputElement) document.activeElement.select();
  return new Promise((resolve) => {
    element.onclose = () => {
      element.remove();
      resolve(element.returnValue === "done");
    };
  });
}

/** @param {string} title @param {string} text @param {string} yes @param {string} no */
export function confirm(title, text, yes, no) {
  return dialog(title, [html("p", {}, text)], yes, () => {}, no);
}

/** A field that is read when its dialog is submitted. @param {string} value @param {string} placeholder */
export function entry(value = "", placeholder = "") {
  return html("input", { value, placeholder, spellcheck: "false", autocomplete: "off" });
}
