// The line between the text and the diagram, which can be dragged or moved by the arrow keys.

import { byId } from "../core/dom.js";

const STEP = 40;

export function startDivider() {
  const divider = byId("divider", HTMLElement);
  divider.onpointerdown = (event) => {
    event.preventDefault();
    divider.setPointerCapture(event.pointerId);
  };
  divider.onpointermove = (event) => divider.hasPointerCapture(event.pointerId) && resize(event.clientX);
  divider.onkeydown = ({ key }) => {
    if (key === "ArrowLeft" || key === "ArrowRight") resize(divider.offsetLeft + (key === "ArrowLeft" ? -STEP : STEP));
  };
}

/** @param {number} width */
function resize(width) {
  const allowed = Math.max(Math.min(width, innerWidth - 620), 0);
  byId("panes", HTMLElement).style.setProperty("--text-width", `${allowed}px`);
}
