// Outlines of where moved vessels were, and of where the one being moved would go.

import { h } from "../dom.js";
import { placeText } from "../format.js";
import { withTimes } from "../scene.js";
import { state } from "../state.js";
import { momentText } from "../time.js";
import { widthOf } from "./labels.js";

const MIN_ARROW_PIXELS = 14;
const MAX_ARROWS = 6; // More would be a tangle, so then only the selected vessel has one.

function arrow(from, to) {
  const [x1, y1, x2, y2] = [from.x, from.y + from.height / 2, to.x, to.y + to.height / 2];
  return Math.hypot(x2 - x1, y2 - y1) >= MIN_ARROW_PIXELS && h("line", { class: "moved", x1, y1, x2, y2 });
}

export function previousOutlines(frame, scene, revision) {
  const isFew = revision?.changes.filter(({ kind }) => kind === "moved").length <= MAX_ARROWS;
  return revision?.changes.map(({ call: id, before, after }) => {
    const call = scene.byId.get(id);
    if (!call || !before || !after || !frame.bands.has(before.quay)) return null;
    if (["start", "end", "quay", "position_m"].every((key) => before[key] === after[key])) return null;
    const old = { ...withTimes(before), length_m: call.length_m };
    if (!frame.isVisible(Math.min(old.start, call.start), Math.max(old.end, call.end))) return null;
    return h("g", { key: id },
      h("rect", { class: "ghost", ...frame.box(old), rx: 3 }),
      (isFew || id === state.selected) && frame.bands.has(call.quay) && arrow(frame.box(old), frame.box(call)));
  });
}

export function draftOutline(frame, scene) {
  const call = scene.byId.get(state.draft?.call);
  if (!call || !frame.bands.has(state.draft.quay)) return null;
  const stay = { ...state.draft, end: state.draft.start + call.end - call.start, length_m: call.length_m };
  const box = frame.box(stay);
  const { rem, left, right } = frame;
  const lines = [call.name, momentText(stay.start), placeText(stay)];
  const widest = d3.max(lines, (line) => widthOf(line, 0.88)) * rem;
  const x = Math.min(Math.max(box.x, left) + 0.5 * rem, right - widest);
  return [
    h("rect", { class: "draft", ...box, rx: 3 }),
    lines.map((line, row) => h("text", { class: "haloed", x, y: box.y + (1.35 + 1.2 * row) * rem }, line)),
  ];
}
