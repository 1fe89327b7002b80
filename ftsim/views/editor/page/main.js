// Starts the page.

import { startKeyboard } from "./commands/keyboard.js";
import { byId } from "./core/dom.js";
import { listen, reporting, request } from "./core/server.js";
import { store, takeState } from "./core/store.js";
import { startOverlay } from "./diagram/overlay.js";
import { startPointer } from "./diagram/pointer.js";
import { firstBox, select, startView } from "./diagram/view.js";
import { startDock } from "./panels/dock.js";
import { startElement } from "./panels/element.js";
import { startParameters } from "./panels/parameters.js";
import { startResult } from "./panels/result.js";
import { startToolbars } from "./panels/toolbars.js";
import { startWhatIf } from "./panels/what-if.js";
import { startDivider } from "./text/divider.js";
import { startText } from "./text/pane.js";
import { resumeTyping } from "./text/typing.js";

async function start() {
  [store.vocabulary, store.state] = await Promise.all([request("vocabulary"), request("state")]);
  const panels = [startToolbars, startResult, startElement, startParameters, startWhatIf, startDock, startOverlay];
  for (const startPart of [...panels, startText, startDivider, startView, startPointer, startKeyboard]) startPart();
  takeState(store.state);
  select(firstBox());
  resumeTyping();
  listen();
  byId("diagram", SVGSVGElement).focus();
}

reporting(start());
