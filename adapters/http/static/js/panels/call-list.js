// The list of calls, in order of start, with search.

import { reveal } from "../chart/viewport.js";
import { button, classes, columns, h } from "../dom.js";
import { percentText } from "../format.js";
import { currentScene, matchesSearch } from "../scene.js";
import { state, update } from "../state.js";
import { momentText, spanText } from "../time.js";

function row(call) {
  const isPlaced = call.state !== "unplaced";
  return h("tr", { key: call.id, class: classes({ chosen: call.id === state.selected }), onClick: () => reveal(call.id) },
    h("td", { title: `${call.name} (${call.id})` },
      h("span", { class: `swatch ${call.state}` }),
      button(call.name, null, { class: "plain" })),
    h("td", null, call.pinned && call.state !== "berthed" ? "pinned" : call.state),
    h("td", null, isPlaced && momentText(call.start)),
    h("td", null, call.start > call.eta ? spanText(call.start - call.eta) : "–"),
    h("td", null, isPlaced && call.lateProbability !== null ? percentText(call.lateProbability) : "–"));
}

export function callList() {
  const { plan, calls } = currentScene();
  const unplaced = plan.unplaced.map(({ call }) => ({ id: call, name: call, state: "unplaced" }));
  const found = [...unplaced, ...calls].filter(matchesSearch);
  return [
    h("div", { class: "heading" },
      h("h2", null, "Calls"),
      h("input", {
        type: "search",
        placeholder: "Search vessel or call",
        "aria-label": "Search calls",
        value: state.search,
        onInput: ({ target }) => update({ search: target.value }),
        onKeyDown: ({ key }) => key === "Enter" && found.length && reveal(found[0].id),
      })),
    h("div", { class: "scrolls" },
      found.length
        ? h("table", null, columns("Vessel", "State", "Start", "Waits", "Risk"), h("tbody", null, found.map(row)))
        : h("p", { class: "empty" }, state.search ? "No call matches." : "No calls are announced.")),
  ];
}
