// The incidents, newest first. Choosing one shows the plan that it led to.

import { button, classes, h } from "../dom.js";
import { loadOlder, showRevision } from "../history.js";
import { state, update } from "../state.js";
import { dateText, hourText } from "../time.js";
import { changeTree, headline, plannedChanges } from "./changes.js";

const MAX_CHANGES = 4;
const rows = new WeakMap();

const hasMoves = ({ changes }) => changes.some(({ kind }) => kind === "moved" || kind === "unplaced");

function incident(revision, isSelected, showsDate) {
  const time = Date.parse(revision.made_at);
  const isFirst = revision.cause.method === "baseline" && !revision.incidents.length;
  const flags = { incident: true, quiet: !plannedChanges(revision).length, chosen: isSelected };
  const limit = isSelected ? Infinity : undefined;
  return h("li", { key: revision.revision, class: classes(flags) },
    h("time", null, hourText(time), showsDate && h("small", null, dateText(time))),
    button(headline(revision, limit), () => showRevision(revision.revision), { class: "plain", title: `Show revision ${revision.revision}` }),
    (isSelected || !isFirst) && changeTree(revision, limit ?? MAX_CHANGES));
}

/** Preact skips a row that is the same object as last time, which keeps a long feed cheap. */
function row(revision, newer) {
  const isSelected = revision.revision === state.past?.plan.revision;
  const showsDate = revision.made_at.slice(0, 10) !== (newer ?? state.feed[0]).made_at.slice(0, 10);
  const styleKey = `${isSelected} ${showsDate}`;
  if (rows.get(revision)?.styleKey !== styleKey) rows.set(revision, { styleKey, node: incident(revision, isSelected, showsDate) });
  return rows.get(revision).node;
}

export function feedPanel() {
  const listed = state.movesOnly ? state.feed.filter(hasMoves) : state.feed;
  const onChange = ({ target }) => update({ movesOnly: target.checked });
  return [
    h("div", { class: "heading" },
      h("h2", null, "What changed"),
      h("label", { class: "check" }, h("input", { type: "checkbox", checked: state.movesOnly, onChange }), "Moves only")),
    h("div", { class: "scrolls" },
      h("ol", null, listed.map((revision, index) => row(revision, listed[index - 1]))),
      !listed.length && h("p", { class: "empty" }, "Nothing has moved."),
      state.hasOlder && button("Older", loadOlder, { class: "older" })),
  ];
}
