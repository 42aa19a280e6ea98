// Keyboard control of the chart: selecting and moving vessels, zooming and panning.

import { placeText } from "../format.js";
import { currentScene } from "../scene.js";
import { notify, state, update } from "../state.js";
import { momentText } from "../time.js";
import { TIME_STEP, nearestPlace, roundTo, tryDraft } from "./drag.js";
import { description, isMovable } from "./vessels.js";
import { bringIntoView, fitAll, followNow, panBy, reveal, zoomBy } from "./viewport.js";

const METRE_STEP = 10;
const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };
const KEYS = {
  "+": () => zoomBy(1.5),
  "=": () => zoomBy(1.5),
  "-": () => zoomBy(1 / 1.5),
  PageUp: () => panBy(-0.5),
  PageDown: () => panBy(0.5),
  Home: () => followNow(),
  End: fitAll,
  Enter: () => (state.draft ? tryDraft() : document.querySelector("#call .buttons button")?.focus()),
};

function selectNext(by) {
  const { calls } = currentScene();
  const index = calls.findIndex((call) => call.id === state.selected);
  const call = calls[index < 0 ? 0 : index + by];
  if (!call) return;
  update({ draft: null });
  reveal(call.id);
  notify(description(call).replaceAll("\n", " · "));
}

function nextPlace(call, draft, by) {
  const quay = state.terminal.quays.find(({ id }) => id === draft.quay);
  if (quay.layout === "continuous") return nearestPlace(call, quay, draft.position_m + by * METRE_STEP);
  const berth = quay.berths[quay.berths.findLastIndex(({ from_m }) => from_m <= draft.position_m) + by];
  return berth ? nearestPlace(call, quay, berth.from_m) : draft.position_m;
}

function nudge([later, farther]) {
  const call = currentScene().byId.get(state.selected);
  if (!call || !isMovable(call)) return notify("Choose a vessel that has not berthed, in the present plan.");
  const { id, quay, position_m, start, length_m } = call;
  const draft = state.draft?.call === id ? { ...state.draft } : { call: id, quay, position_m, start };
  if (later) draft.start = roundTo(draft.start + later * TIME_STEP, TIME_STEP);
  if (farther) draft.position_m = nextPlace(call, draft, farther);
  update({ draft });
  bringIntoView({ ...draft, end: draft.start + call.end - start });
  notify(`${momentText(draft.start)}, ${placeText({ ...draft, length_m })}. Enter tries this pin.`);
}

export function startKeyboard(svg) {
  svg.addEventListener("keydown", (event) => {
    const { key, shiftKey, ctrlKey, metaKey, altKey } = event;
    if (!state.live || ctrlKey || metaKey || altKey || !(key in ARROWS || key in KEYS)) return;
    event.preventDefault();
    if (key in KEYS) KEYS[key]();
    else if (shiftKey) nudge(ARROWS[key]);
    else selectNext(d3.sum(ARROWS[key]));
  });
}
