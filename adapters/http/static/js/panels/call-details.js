// The selected call: its facts, what it waits for, and what can be done about it.

import { tryEvent } from "../decisions.js";
import { button, classes, h, heading } from "../dom.js";
import { cranesText, percentText, placeText } from "../format.js";
import { currentScene } from "../scene.js";
import { canAct, state, update } from "../state.js";
import { hourText, momentText, promiseText, spanText } from "../time.js";

/** A row for each crane, where they do not all come and go together. */
function workPeriods(call) {
  const [first] = call.workPeriods;
  if (!call.holds && call.workPeriods.every(({ start, end }) => start === first.start && end === first.end)) return [];
  const rail = state.terminal.quays.flatMap((quay) => quay.cranes.map((crane) => crane.id));
  return d3.sort(call.workPeriods, (period) => rail.indexOf(period.crane)).map(({ crane, start, end, holds }) => {
    const worked = holds.length ? ` · ${holds.length > 1 ? "holds" : "hold"} ${holds.join(", ")}` : "";
    return [crane, `${hourText(start)}–${hourText(end)}${worked}`];
  });
}

function facts(call) {
  const late = call.etd && call.end > call.etd ? `, missed by ${spanText(call.end - call.etd)}` : "";
  const rows = [
    [call.state === "expected" ? "ETA" : "Arrived", momentText(call.eta)],
    ["Arrive by", call.arriveBy && `${momentText(call.arriveBy)}, so it can slow down`],
    ["Promise", call.promise && promiseText(call.promise)],
    ["Risk", call.terminalDelay !== null && h("span", { class: classes({ worse: call.isAtRisk }) }, `${percentText(call.terminalDelay)} that it berths later although ready`)],
    ["At berth", `${momentText(call.start)} to ${momentText(call.end)}`],
    ["ETD", call.etd && momentText(call.etd) + late],
    ["Place", [placeText(call), cranesText(call)].filter(Boolean).join(" · ")],
    ...workPeriods(call),
    ["Buffer", call.buffer ? spanText(call.buffer) : "none"],
    ["Late start", call.lateProbability !== null && `${percentText(call.lateProbability)} with its own lateness; 90% by ${momentText(call.p90Start)}`],
  ];
  return h("dl", { class: "facts" },
    rows.filter(([, value]) => value).map(([label, value]) => [h("dt", null, label), h("dd", null, value)]));
}

function actions({ id, state: stage, pinned }) {
  const disabled = !canAct();
  const form = (label, kind) => button(label, () => update({ form: { kind, call: id } }), { disabled });
  return h("div", { class: "buttons" },
    stage !== "berthed" && stage !== "arrived" && form("New ETA…", "call.eta"),
    form("Delay…", "call.delayed"),
    stage !== "berthed" && form("Pin…", "call.pinned"),
    (pinned || !stage) && button("Unpin", () => tryEvent({ type: "call.unpinned", call: id }), { disabled }));
}

export function callDetails() {
  const { byId, plan } = currentScene();
  const close = () => update({ selected: null });
  const placed = byId.get(state.selected);
  if (placed) {
    const about = [placed.id !== placed.name && placed.id, `${Math.round(placed.length_m)} m`, placed.state, placed.pinned && "pinned"];
    return [
      heading([placed.name, " ", h("small", null, about.filter(Boolean).join(" · "))], close),
      placed.wait && h("p", { class: "callout" }, `${placed.wait.sentence}.`),
      facts(placed),
      actions(placed),
    ];
  }
  const unplaced = plan.unplaced.find((one) => one.call === state.selected);
  if (!unplaced) return null;
  return [
    heading(unplaced.call, close),
    h("p", { class: "callout bad" }, `Unplaced: ${unplaced.reason}`),
    actions({ id: unplaced.call }),
  ];
}
