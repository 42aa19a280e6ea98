// The marks for obstacles: closures, berths' hours, stuck cranes and tides.

import { classes, h } from "../dom.js";
import { state } from "../state.js";
import { momentText } from "../time.js";
import { firstFitting } from "./labels.js";

const berthHours = (quay) =>
  quay.berths.flatMap(({ from_m, to_m, opens, closes }) => [
    opens && { quay: quay.id, from_m, to_m, start: -Infinity, end: Date.parse(opens) },
    closes && { quay: quay.id, from_m, to_m, start: Date.parse(closes), end: Infinity },
  ]).filter(Boolean);

/** The words after "down" or "closed" that say until when. */
export const endText = ({ end, assumed }) =>
  `${assumed ? ", assumed" : ""} until ${end < Infinity ? momentText(end) : "further notice"}`;

export function closures(frame, scene) {
  const { bands, isVisible, left, right, rem } = frame;
  const isInView = ({ quay, start, end }) => bands.has(quay) && isVisible(start, end);

  function closure(one) {
    const to_m = Math.min(one.to_m, bands.get(one.quay).quay.length_m);
    const box = frame.box({ ...one, position_m: one.from_m, length_m: Math.max(to_m - one.from_m, 0) });
    const x = Math.max(box.x, left) + 0.5 * rem;
    const long = `Closed${endText(one)}`;
    const room = (Math.min(box.x + box.width, right) - x) / rem;
    return h("g", { class: "closure" },
      h("title", null, long),
      h("rect", { class: classes({ closed: true, assumed: one.assumed }), ...box }),
      box.height > rem && h("text", { class: "haloed bad", x, y: box.y + box.height / 2, dy: "0.35em" }, firstFitting([long, "Closed"], room, 0.88)));
  }

  function stuck({ crane, quay, start, end, stuck_at_m }) {
    const { x, width } = frame.across(start, end);
    const y = bands.get(quay).y(stuck_at_m);
    return [
      h("path", { class: "stuck", d: `M${x} ${y}h${width}` }),
      h("text", { class: "haloed bad", x: Math.max(x, left) + 0.3 * rem, y: y - 0.4 * rem }, `${crane} stuck`),
    ];
  }

  return [
    [...scene.closures, ...state.terminal.quays.flatMap(berthHours)].filter(isInView).map(closure),
    scene.outages.filter((one) => one.stuck_at_m !== null && isInView(one)).map(stuck),
  ];
}

export const tideText = ({ draft_over_m }) => (draft_over_m ? `>${draft_over_m} m tide` : "tide");

/** A strip of windows for each rule. Those that apply to the selected vessel run down the chart. */
export function tides({ across, isVisible, top, bottom, tideHeight }, scene) {
  const selected = scene.byId.get(state.selected);
  return state.terminal.tides.map(({ windows, draft_over_m, applies_to }, row) => {
    const binds = selected && (draft_over_m === null || selected.draft_m > draft_over_m);
    const who = draft_over_m ? `Vessels deeper than ${draft_over_m} m` : "Vessels";
    const may = { berthing: "berth", leaving: "leave", both: "berth or leave" }[applies_to];
    const spans = windows.map(({ opens, closes }) => [Date.parse(opens), Date.parse(closes)]);
    return spans.filter((span) => isVisible(...span)).map((span) => [
      h("rect", { class: "tide", ...across(...span), y: top + (row + 0.25) * tideHeight, height: tideHeight / 2, rx: 2 },
        h("title", null, `${who} may ${may} from ${span.map(momentText).join(" to ")}`)),
      binds && h("rect", { class: "tide across", ...across(...span), y: top, height: bottom - top }),
    ]);
  });
}
