// The planner's decisions: each is tried as a what-if, and is sent as events only when committed.

import { post } from "./api.js";
import { askForToken } from "./panels/token.js";
import { notify, state, update, watch } from "./state.js";

const ADOPTED = "plan.adopted";

export const isApplied = ({ outcome }) => outcome === "absorbed" || outcome === "replanned";
export const isAdoption = (whatIf) => whatIf?.events[0].type === ADOPTED;

// With an id, committing again after a lost response cannot apply an event twice.
const newId = () => `page-${crypto.getRandomValues(new BigUint64Array(1))[0].toString(36)}`;
const subjectOf = ({ type, call, crane, quay }) => `${type === "call.unpinned" ? "call.pinned" : type} ${call ?? crane ?? quay}`;
const updateWhatIf = (values) => update({ whatIf: { ...state.whatIf, ...values } });

/** Adds to the open what-if, replacing an earlier event of the same type and subject. */
export function tryEvent(event) {
  const standsAlone = event.type === ADOPTED || isAdoption(state.whatIf);
  const earlier = standsAlone ? [] : (state.whatIf?.events ?? []);
  const events = [...earlier.filter((one) => subjectOf(one) !== subjectOf(event)), { ...event, id: newId() }];
  const front = event.type === ADOPTED ? state.front : null;
  update({ whatIf: { events, response: state.whatIf?.response, isBusy: true }, form: null, front });
  return requestWhatIf(events);
}

let isRequesting = false;

async function requestWhatIf(events) {
  isRequesting = true;
  const reply = await post("what-if", events).then(
    (response) => ({ response, error: null }),
    (error) => ({ response: null, error: error.message }),
  );
  isRequesting = false;
  if (state.whatIf?.events !== events || state.whatIf.isSending) return;
  updateWhatIf({ ...reply, isBusy: false });
  update({ draft: null });
  refreshIfStale();
}

/** A what-if is requested again when the live plan has a newer revision. */
function refreshIfStale() {
  const { whatIf, live } = state;
  if (!whatIf || whatIf.isBusy || isRequesting) return;
  if (whatIf.response && whatIf.response.based_on < live.plan.revision) requestWhatIf(whatIf.events);
}

watch(["live"], refreshIfStale);

export const retryWhatIf = () => requestWhatIf(state.whatIf.events);
export const showPresent = (showsPresent) => updateWhatIf({ showsPresent });
export const discard = () => update({ whatIf: null, draft: null });

export async function commit() {
  const { events } = state.whatIf;
  updateWhatIf({ isBusy: true, isSending: true, error: null });
  let error;
  try {
    const { results } = await post("events", events);
    const refused = results.filter((result) => !isApplied(result) && result.outcome !== "duplicate");
    if (state.whatIf?.events === events) update({ whatIf: null, front: null, draft: null });
    if (refused.length) return notify(`Not applied: ${refused.map((one) => one.reason).join("; ")}`);
    return notify(`Committed in revision ${results.at(-1).revision}.`);
  } catch (failure) {
    error = failure;
  }
  if (state.whatIf?.events === events) updateWhatIf({ isBusy: false, isSending: false, error: error.message });
  if (error.status === 401) askForToken(error.message);
}

export async function findFront() {
  const front = {};
  update({ front, form: null, whatIf: null, draft: null });
  const reply = await post("front", {}).then(
    (response) => ({ response }),
    (error) => ({ error: error.message }),
  );
  if (state.front === front) update({ front: reply });
}
