// A revision's changes, each beneath the one that caused it.

import { reveal } from "../chart/viewport.js";
import { button, h } from "../dom.js";

/** Headlines for revisions that no event caused, by `cause.method`. */
const METHOD_HEADLINES = {
  baseline: "First plan",
  clock: "Time passed without news",
  reoptimise: "A better plan was found",
  buffers: "Buffers restored",
};

/** The cause of a revision, in words. */
export const headline = ({ incidents, cause, summary }, limit = 3) =>
  incidents.length
    ? incidents.slice(0, limit).join("; ") + (incidents.length > limit ? `; and ${incidents.length - limit} more` : "")
    : cause.method === "bound"
      ? summary
      : (METHOD_HEADLINES[cause.method] ?? "Replanned");

export const plannedChanges = (revision) => revision.changes.filter((change) => change.kind !== "removed");

export function changeTree(revision, limit = Infinity) {
  const all = plannedChanges(revision);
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
