// A revision's changes, each beneath the one that caused it.

import { reveal } from "../chart/viewport.js";
import { button, h } from "../dom.js";
import { countText } from "../format.js";

/** The cause of a revision, in words. One that an earlier release stored has no `headline`. */
export const headline = (revision) => revision.headline || revision.incidents.join("; ") || revision.summary;

export const plannedChanges = (revision) => revision.changes.filter((change) => change.kind !== "removed");
export const actionChanges = (revision) => plannedChanges(revision).filter((change) => !change.is_drift);

/** The changes that need action, and then a count of the drift, which opens to list it. */
export function changeTree(revision, limit = Infinity) {
  const drift = revision.changes.filter((change) => change.is_drift);
  return [
    chain(revision, actionChanges(revision), limit),
    drift.length > 0 && h("details", { class: "drift" },
      h("summary", null, `${countText(drift.length, "estimate")} ${drift.length === 1 ? "drifts" : "drift"}`),
      chain(revision, drift, limit)),
  ];
}

function chain(revision, all, limit) {
  const listed = all.slice(0, limit);
  const seen = new Set();
  // Only an earlier change can be a parent, so two calls that name each other make no loop.
  const parents = listed.map(({ call, because_of }) => {
    const parent = seen.has(because_of) ? because_of : null;
    seen.add(call);
    return parent;
  });
  const children = d3.group(listed, (_, row) => parents[row]);

  const item = (change, isConsequence) =>
    h("li", null,
      isConsequence && "so ",
      button(change.vessel ?? change.call, () => reveal(change.call), { class: "plain" }),
      ` ${change.what}`,
      !revision.incidents.includes(change.reason) && h("span", { class: "why" }, `: ${change.reason}`),
      children.has(change.call) && h("ul", { class: "chain" }, children.get(change.call).map((next) => item(next, true))));

  return all.length > 0 && h("ul", { class: "chain" },
    children.get(null).map((change) => item(change, false)),
    all.length > listed.length && h("li", { class: "why" }, `and ${all.length - listed.length} more`));
}
