// The what-if beside the present plan, and the choice to commit it.

import { commit, discard, isAdoption, isApplied, retryWhatIf, showPresent } from "../decisions.js";
import { button, classes, columns, h, takeFocus } from "../dom.js";
import { KEY_FIGURES, amountText } from "../format.js";
import { isConnected, state } from "../state.js";
import { changeTree, headline, plannedChanges } from "./changes.js";

function comparison(present, proposed) {
  const rows = [["promises_at_risk", "Promises at risk"], ...KEY_FIGURES, ["expected_delay_hours", "Expected delay", "h"], ["unplaced", "Unplaced calls"]]
    .filter(([key]) => key in present && key in proposed);
  return h("table", null,
    columns("Figure", "Present", "What-if", "Change"),
    h("tbody", null, rows.map(([key, label, unit]) => {
      const write = unit === undefined ? String : amountText;
      const change = Math.round((proposed[key] - present[key]) * 10) / 10;
      return h("tr", null,
        h("th", { scope: "row" }, unit ? `${label} (${unit})` : label),
        h("td", null, write(present[key])),
        h("td", null, write(proposed[key])),
        h("td", { class: classes({ worse: change > 0, better: change < 0 }) },
          change ? (change > 0 ? "+" : "−") + write(Math.abs(change)) : "–"));
    })));
}

export function whatIfPanel() {
  if (!state.whatIf) return null;
  const { response, error, isBusy, showsPresent } = state.whatIf;
  const changes = response?.view.changes;
  const canCommit = !isBusy && isConnected() && response?.results.some(isApplied);
  const side = (label, isPresent) =>
    button(label, () => showPresent(isPresent), { "aria-pressed": String(Boolean(showsPresent) === isPresent) });
  return [
    h("div", { class: "heading" },
      h("h2", { tabIndex: -1, ref: takeFocus }, "What if"),
      response && h("div", { class: "joined", role: "group", "aria-label": "Plan in the chart" }, side("Present", true), side("What-if", false))),
    h("p", { role: "status" }, isBusy ? "Working…" : changes ? h("b", null, headline(changes)) : response && "The plan would stay as it is."),
    response?.summary && h("p", null, response.summary),
    [error, ...(response?.objections ?? [])].filter(Boolean).map((text) => h("p", { class: "callout bad", role: "alert" }, text)),
    response && comparison(response.present_kpis, response.view.plan.kpis),
    h("div", { class: "buttons" },
      button(isAdoption(state.whatIf) ? "Adopt" : response?.objections.length ? "Commit anyway" : "Commit", commit, { class: "primary", disabled: !canCommit }),
      error && !response && button("Try again", retryWhatIf),
      button("Discard", discard)),
    changes && (plannedChanges(changes).length ? changeTree(changes) : h("small", null, "No vessel would move.")),
  ];
}
