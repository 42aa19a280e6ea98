// The chart of quay against time: when it is drawn, and in which order.

import { now } from "../clock.js";
import { byId, h, render } from "../dom.js";
import { SCENE_KEYS, currentScene, isWhatIfShown, outlinedRevision } from "../scene.js";
import { state, watch } from "../state.js";
import { MINUTE } from "../time.js";
import { background, drawAxes, nowLine } from "./axes.js";
import { startDragging } from "./drag.js";
import { frameFor } from "./frame.js";
import { startKeyboard } from "./keyboard.js";
import { clearWidths } from "./labels.js";
import { lanes } from "./lanes.js";
import { closures, tides } from "./obstacles.js";
import { draftOutline, previousOutlines } from "./outlines.js";
import { buffers, vessels, waits } from "./vessels.js";
import { startViewport, timeScale } from "./viewport.js";

const TICK_MS = 100;
let size;
let frame;
let drawnNow;
let isDrawScheduled = false;

export function draw() {
  isDrawScheduled = false;
  if (!state.live || !size?.width) return;
  drawnNow = now();
  frame = frameFor(size, timeScale);
  const scene = currentScene();
  const revision = outlinedRevision();
  const calls = scene.calls.filter((call) => frame.bands.has(call.quay) && frame.isVisible(Math.min(call.eta, call.start), call.end + call.buffer));
  d3.select("#inside rect").attr("x", frame.left).attr("width", frame.right - frame.left).attr("height", size.height);
  drawAxes(frame, drawnNow);
  render(background(frame), byId("ground"));
  const decorative = (...marks) => h("g", { "aria-hidden": "true" }, marks);
  render([
    decorative(tides(frame, scene), buffers(frame, calls)),
    h("g", null, vessels(frame, calls, isWhatIfShown() ? revision : null)),
    decorative(lanes(frame, scene, calls)),
    h("g", { class: "overlay" },
      closures(frame, scene),
      decorative(waits(frame, calls), previousOutlines(frame, scene, revision), nowLine(frame, drawnNow), draftOutline(frame, scene))),
  ], byId("marks"));
  const before = revision?.changes.some((change) => change.before) ? `before revision ${revision.revision}` : "where it was";
  render(isWhatIfShown() ? "in the present plan" : before, byId("ghost-key"));
}

function redraw() {
  if (!isDrawScheduled) requestAnimationFrame(draw);
  isDrawScheduled = true;
}

/** Time alone redraws the chart once it would show: by a minute, and by half a pixel if it is fast. */
function tick() {
  if (!frame) return;
  const hasNewMinute = Math.floor(now() / MINUTE) !== Math.floor(drawnNow / MINUTE);
  if (hasNewMinute && (state.clock.speed <= 1 || Math.abs(frame.x(now()) - frame.x(drawnNow)) >= 0.5)) redraw();
}

export function startChart() {
  const svg = byId("chart");
  new ResizeObserver(([{ contentRect: { width, height } }]) => {
    size = { width, height, rem: parseFloat(getComputedStyle(document.documentElement).fontSize) };
    redraw();
  }).observe(byId("plot"));
  document.fonts.addEventListener("loadingdone", () => {
    clearWidths();
    redraw();
  });
  byId("ghost-key").replaceChildren();
  startViewport(svg, redraw);
  startDragging(byId("marks"), () => frame);
  startKeyboard(svg);
  watch([...SCENE_KEYS, "feed", "selected", "search", "draft", "quay", "connection", "clock"], redraw);
  setInterval(tick, TICK_MS);
}
