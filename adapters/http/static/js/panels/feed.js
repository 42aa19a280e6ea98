// The incidents, newest first. Choosing one shows the plan that it led to.

import { button, classes, h } from "../dom.js";
import { loadOlder, showRevision } from "../history.js";
import { state, update } from "../state.js";
import { dateText, hourText } from "../time.js";
import { actionChanges, changeTree, headline } from "./changes.js";

const MAX_CHANGES = 4;
const rows = new WeakMap();

const needsAction = (revision) => actionChanges(revision).length > 0;

function incident(revision, isSelected, showsDate) {
  const time = Date.parse(revision.made_at);
  const isFirst = revision.cause.method === "baseline" && !revision.incidents.length;
  const flags = { incident: true, quiet: !needsAction(revision), chosen: isSelected };
  const title = (isSelected && revision.incidents.join("; ")) || headline(revision);
  return h("li", { key: revision.revision, class: classes(flags) },
    h("time", null, hourText(time), showsDate && h("small", null, dateText(time))),
    button(title, () => showRevision(revision.revision), { class: "plain", title: `Show revision ${revision.revision}` }),
    (isSelected || !isFirst) && changeTree(revision, isSelected ? Infinity : MAX_CHANGES));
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
  const listed = state.actionOnly ? state.feed.filter(needsAction) : state.feed;
  const onChange = ({ target }) => update({ actionOnly: target.checked });
  return [
    h("div", { class: "heading" },
      h("h2", null, "What changed"),
      h("label", { class: "check" }, h("input", { type: "checkbox", checked: state.actionOnly, onChange }), "Needs action")),
    h("div", { class: "scrolls" },
      h("ol", null, listed.map((revision, index) => row(revision, listed[index - 1]))),
      !listed.length && h("p", { class: "empty" }, "Nothing needs action."),
      state.hasOlder && button("Older", loadOlder, { class: "older" })),
  ];
}
