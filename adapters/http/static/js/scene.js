// The scene: the view on show (live, earlier or what-if), in the form that the chart and the cards use.

import { state } from "./state.js";
import { HOUR, MINUTE } from "./time.js";

const OUTLINE_HOURS = 6;
const scenes = new WeakMap();

/** The keys of the state on which `currentScene()` depends. */
export const SCENE_KEYS = ["terminal", "live", "past", "whatIf"];

export const isWhatIfShown = () => Boolean(state.whatIf?.response && !state.whatIf.showsPresent);

export function currentScene() {
  const view = isWhatIfShown() ? state.whatIf.response.view : (state.past ?? state.live);
  if (!scenes.has(view)) scenes.set(view, sceneOf(view));
  return scenes.get(view);
}

/** A copy with its start and end as numbers. An open end is Infinity. */
export const withTimes = (item) => ({
  ...item,
  start: Date.parse(item.start),
  end: item.end ? Date.parse(item.end) : Infinity,
});

const peakCount = (shifts) =>
  d3.max(shifts, ({ start }) => shifts.filter((shift) => shift.start <= start && start < shift.end).length);

/** Each crane's unbroken periods on a vessel, with the holds that it works in each. */
function workPeriodsOf(shifts) {
  const workPeriods = [];
  for (const { crane, start, end, hold } of d3.sort(shifts, (shift) => shift.start)) {
    const open = workPeriods.find((period) => period.crane === crane && period.end === start);
    const period = open ?? workPeriods[workPeriods.push({ crane, start, holds: [] }) - 1];
    period.end = end;
    if (hold) period.holds.push(hold);
  }
  return workPeriods;
}

function sceneOf({ plan, changes, outages, closures, waits, drafts_m }) {
  const waitOf = d3.index(waits, (wait) => wait.call);
  const drafts = new Map(Object.entries(drafts_m));
  const calls = plan.assignments.map((assignment) => ({
    ...withTimes(assignment),
    id: assignment.call,
    name: assignment.vessel ?? assignment.call,
    eta: Date.parse(assignment.eta ?? assignment.start),
    etd: assignment.etd && Date.parse(assignment.etd),
    buffer: assignment.buffer_minutes * MINUTE,
    shifts: assignment.cranes.map(withTimes),
    craneIds: [...new Set(assignment.cranes.map((shift) => shift.crane))],
    peakCranes: peakCount(assignment.cranes.map(withTimes)),
    workPeriods: workPeriodsOf(assignment.cranes.map(withTimes)),
    promise: assignment.promise && { earliest: Date.parse(assignment.promise.earliest), latest: Date.parse(assignment.promise.latest) },
    arriveBy: assignment.arrive_by && Date.parse(assignment.arrive_by),
    terminalDelay: assignment.risk?.terminal_delay ?? null,
    isAtRisk: Boolean(assignment.risk?.is_at_risk),
    lateProbability: assignment.risk && assignment.state !== "berthed" ? 1 - assignment.risk.on_time : null,
    p90Start: assignment.risk && Date.parse(assignment.risk.p90_start),
    wait: waitOf.get(assignment.call),
    draft_m: drafts.get(assignment.call),
  }));
  calls.sort((a, b) => a.start - b.start || a.position_m - b.position_m);
  return {
    plan,
    changes,
    calls,
    byId: d3.index(calls, (call) => call.id),
    outages: outages.map(withTimes),
    closures: closures.map(withTimes),
  };
}

const hasShifted = ({ before, after }) =>
  before && after && ["start", "quay", "position_m"].some((key) => before[key] !== after[key]);

/** The revision whose old places are drawn. Live, it stays while later revisions move nothing. */
export function outlinedRevision() {
  if (isWhatIfShown() || state.past) return currentScene().changes;
  const { revision, made_at } = state.live.plan;
  const since = Date.parse(made_at) - OUTLINE_HOURS * HOUR;
  const recent = state.feed.filter((one) => one.revision <= revision && Date.parse(one.made_at) >= since);
  return recent.find((one) => one.changes.some(hasShifted)) ?? currentScene().changes;
}

export function matchesSearch({ id, name }) {
  const wanted = state.search.trim().toLowerCase();
  return `${name}\n${id}`.toLowerCase().includes(wanted);
}
