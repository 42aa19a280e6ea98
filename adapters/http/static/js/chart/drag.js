// Dragging a vessel. The move is a draft until it is dropped, and is then tried as a pin.

import { tryEvent } from "../decisions.js";
import { currentScene } from "../scene.js";
import { state, update } from "../state.js";
import { MINUTE } from "../time.js";
import { isMovable } from "./vessels.js";

export const TIME_STEP = 15 * MINUTE;
const METRE_STEP = 5;
const DRAG_THRESHOLD = 6; // in pixels; a shorter move is a click

export const roundTo = (value, step) => Math.round(value / step) * step;

/** The nearest position at which the vessel lies within the quay, or at the head of a berth. */
export function nearestPlace(call, quay, metre) {
  if (quay.layout !== "continuous") return d3.least(quay.berths, (berth) => Math.abs(berth.from_m - metre)).from_m;
  const clearance = state.terminal.rules.clearance * call.length_m;
  const farthest = Math.floor(quay.length_m - call.length_m - clearance);
  return Math.max(Math.min(roundTo(metre, METRE_STEP), farthest), Math.ceil(clearance));
}

export function tryDraft() {
  const { call, quay, position_m, start } = state.draft;
  update({ notice: "" });
  tryEvent({ type: "call.pinned", call, quay, position_m, start: new Date(start).toISOString() });
}

function draftAt(frame, { call, x, y }, pointer) {
  const draft = { call: call.id, quay: call.quay, position_m: call.position_m, start: call.start };
  if (Math.abs(pointer.x - x) > DRAG_THRESHOLD) {
    draft.start = roundTo(call.start + (frame.x.invert(pointer.x) - frame.x.invert(x)), TIME_STEP);
  }
  if (Math.abs(pointer.y - y) > DRAG_THRESHOLD) {
    const band = d3.least(frame.bands.values(), ({ top, bottom }) => Math.max(top - pointer.y, pointer.y - bottom));
    draft.quay = band.quay.id;
    draft.position_m = nearestPlace(call, band.quay, band.y.invert(frame.box(call).y + pointer.y - y));
  }
  return draft;
}

export function startDragging(marks, frame) {
  const callAt = (target, selector) => currentScene().byId.get(target.closest(selector)?.dataset.call);
  let hasMoved;
  const drag = d3.drag()
    .container(marks)
    .clickDistance(DRAG_THRESHOLD)
    .subject(({ sourceEvent, x, y }) => {
      const call = callAt(sourceEvent.target, ".vessel");
      return call && isMovable(call) ? { call, x, y } : null;
    })
    .on("start", () => (hasMoved = false))
    .on("drag", (event) => {
      const { subject } = event;
      const isCancelled = hasMoved && !state.draft;
      if (isCancelled || (!hasMoved && Math.hypot(event.x - subject.x, event.y - subject.y) <= DRAG_THRESHOLD)) return;
      hasMoved = true;
      update({ draft: draftAt(frame(), subject, event), selected: subject.call.id });
    })
    .on("end", () => hasMoved && state.draft && tryDraft());
  d3.select(marks).call(drag);
  marks.ownerSVGElement.addEventListener("click", ({ target }) => {
    if (state.live) update({ selected: callAt(target, "[data-call]")?.id ?? null });
  });
}
