// Vessels to scale, with their buffers, their waiting and their promises.

import { classes, h } from "../dom.js";
import { countText, cranesText, percentText, placeText } from "../format.js";
import { matchesSearch } from "../scene.js";
import { canAct, state } from "../state.js";
import { hourText, momentText, promiseText, spanText } from "../time.js";
import { firstFitting, truncate, widthOf, wrap } from "./labels.js";

const PADDING = 0.5;
const LINE_HEIGHT = 1.2;
const descriptions = new WeakMap();

export const isMovable = (call) => call.state !== "berthed" && canAct();

export function description(call) {
  if (!descriptions.has(call)) {
    const lines = [
      `${call.name}, ${call.state}${call.pinned ? ", pinned" : ""}`,
      `${momentText(call.start)} to ${momentText(call.end)}`,
      `${placeText(call)} ${cranesText(call)}`,
      call.promise && `Promised ${promiseText(call.promise)}`,
      call.terminalDelay !== null && `Chance of berthing later, if ready: ${percentText(call.terminalDelay)}`,
      call.wait?.sentence,
    ];
    descriptions.set(call, lines.filter(Boolean).join("\n"));
  }
  return descriptions.get(call);
}

function details(call, room) {
  const times = `${hourText(call.start)}–${hourText(call.end)}`;
  const count = call.peakCranes;
  const waiting = call.wait && `waits ${spanText(call.start - call.eta)}`;
  const risk = call.isAtRisk && percentText(call.terminalDelay);
  return [
    [`${call.state} · ${times}`, call.state],
    risk ? [`${risk} risk to its promise`, `${risk} risk`] : [],
    count ? [`${countText(count, "crane")} · ${cranesText(call)}`, cranesText(call), countText(count, "crane")] : [],
    [waiting],
  ].map((wordings) => firstFitting(wordings, room, 0.88)).filter(Boolean);
}

/** The label keeps to the part of the box that is in view, and turns upright in a narrow one. */
function label({ rem, left, right }, call, box) {
  const x = Math.max(box.x, left);
  const [width, height] = [(Math.min(box.x + box.width, right) - x) / rem, box.height / rem];
  if (width < 0.85) return null;
  const room = width - 2 * PADDING - (call.pinned ? 0.9 : 0);
  const isSmall = height < 1.4 || widthOf(call.name, 1) > room;
  const names = wrap(call.name, room, isSmall ? 0.8 : 1, height > 3);
  if (names.join(" ") !== call.name && height > width) {
    const cranes = width >= 2.3 && firstFitting([cranesText(call)], height - 0.8, 0.8);
    const transform = `translate(${x + (width / 2 + (cranes ? 0.5 : 0)) * rem},${box.y + (call.pinned ? 1.5 : 0.4) * rem}) rotate(90)`;
    return [
      h("text", { class: "name narrow", transform, dy: "0.35em" }, truncate(call.name, height - (call.pinned ? 1.9 : 0.8), 0.8)),
      cranes && h("text", { class: "narrow", transform, dy: "1.6em" }, cranes),
    ];
  }
  if (height < 0.9) return null;
  const textX = x + PADDING * rem;
  const baseline = box.y + Math.min(1.35, height / 2 + 0.3) * rem;
  const lines = details(call, width - 2 * PADDING).slice(0, Math.max(Math.floor((height - 2.2) / LINE_HEIGHT) + 1 - names.length, 0));
  return [
    names.map((name, row) => h("text", { class: classes({ name: true, narrow: isSmall }), x: textX, y: baseline + row * rem }, name)),
    lines.map((line, row) => h("text", { x: textX, y: baseline + (names.length - 1 + (row + 1) * LINE_HEIGHT) * rem }, line)),
  ];
}

function pin({ rem, right }, box) {
  const x = Math.min(box.x + box.width, right) - Math.min(0.8 * rem, box.width / 2);
  const transform = `translate(${x},${box.y + 0.4 * rem}) scale(${rem / 13})`;
  return h("path", { class: "pin", transform, d: "M-3 0h6v1.5h-1v3l2.5 2.5h-3.8l-.7 5l-.7 -5h-3.8l2.5 -2.5v-3h-1z" });
}

/** The promise: a span along the box's foot, which may begin before the box does. */
function promise({ at, rem }, call, box) {
  if (!call.promise || box.height < rem) return null;
  const [from, to] = [at(call.promise.earliest), at(call.promise.latest)];
  return h("path", { class: "promise", d: `M${from} ${box.y + box.height - 0.45 * rem - 3}v6m0 -3H${to}m0 -3v6` });
}

/** A band for each crane's time at each hold, at that hold's place along the hull. */
function holds({ across, isVisible }, call, box) {
  const height = box.height / call.holds;
  if (!(height >= 2.5 && box.width >= 12)) return null;
  const bands = call.shifts.filter(({ hold, start, end }) => hold && isVisible(start, end)).map(({ hold, start, end }) => {
    const { x, width } = across(start, end);
    return outline({ x: x + 0.5, width: Math.max(width - 1, 0), y: box.y + (hold - 0.9) * height, height: 0.8 * height });
  });
  return h("path", { class: "holds", d: bands.join("") });
}

export function vessels(frame, calls, whatIfRevision) {
  const changed = new Set(whatIfRevision?.changes.map((change) => change.call));
  return calls.filter((call) => frame.isVisible(call.start, call.end)).map((call) => {
    const box = frame.box(call);
    const flags = { vessel: true, [call.state]: true, "at-risk": call.isAtRisk, movable: isMovable(call), changed: changed.has(call.id), chosen: call.id === state.selected };
    return h("g", { key: call.id, class: classes(flags), "data-call": call.id, role: "img", opacity: matchesSearch(call) ? null : 0.25 },
      h("title", null, description(call)),
      h("rect", { class: "hull", ...box, rx: 3 }),
      holds(frame, call, box),
      promise(frame, call, box),
      call.pinned && pin(frame, box),
      label(frame, call, box));
  });
}

const outline = ({ x, y, width, height }) => `M${x} ${y}h${width}v${height}h${-width}z`;

export function buffers(frame, calls) {
  const boxes = calls.map((call) => frame.box({ ...call, start: call.end, end: call.end + call.buffer }));
  return h("path", { class: "buffer", d: boxes.map(outline).join("") });
}

export function waits({ at, box, rem }, calls) {
  return calls.filter((call) => at(call.start) - at(call.eta) > 4).map((call) => {
    const { x, y, height } = box(call);
    const level = y + height - Math.min(1.1 * rem, height / 2);
    return h("g", { key: call.id, class: "wait" },
      h("path", { d: `M${x} ${level}H${at(call.eta)}` }),
      h("circle", { cx: at(call.eta), cy: level, r: 0.22 * rem }));
  });
}
