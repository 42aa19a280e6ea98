// Where everything lies in the chart. From the top: times, tides, the quays, the cranes' lanes.

import { state } from "../state.js";

const LANES_SHARE = 0.27;
const OVERHANG = 20; // Marks are cut a little outside the plot, so that no false edge shows.

// Short numbers are much quicker to write into the document, and to read back from it.
const snap = (pixels) => Math.round(pixels * 4) / 4;

export function frameFor({ width, height, rem }, timeScale) {
  const { tides } = state.terminal;
  const quays = state.terminal.quays.filter(({ id }) => state.quay === null || id === state.quay);
  const cranes = quays.flatMap((quay) => quay.cranes);
  const hasBerths = quays.some((quay) => quay.berths.length);
  const [left, right] = [(hasBerths || tides.length ? 7 : 4.8) * rem, width - 0.8 * rem];
  const x = timeScale(left, right);

  const top = 3.5 * rem;
  const tideHeight = 1.15 * rem;
  const bottom = snap(height - 0.6 * rem);
  const laneHeight = Math.max(snap(Math.min(1.3 * rem, (LANES_SHARE * height) / cranes.length)), 0.5);
  const lanesTop = bottom - laneHeight * cranes.length;
  const lanes = new Map(cranes.map(({ id }, row) => [id, lanesTop + row * laneHeight]));

  // All quays share one scale, so that a vessel is the same size at each.
  const titleHeight = state.terminal.quays.length > 1 ? 1.7 * rem : 0.3 * rem;
  let next = top + tides.length * tideHeight;
  const room = lanesTop - (cranes.length ? rem : 0) - next - titleHeight * quays.length;
  const perMetre = Math.max(room, 1) / d3.sum(quays, (quay) => quay.length_m);
  const bands = new Map();
  for (const quay of quays) {
    const from = next + titleHeight;
    next = from + quay.length_m * perMetre;
    bands.set(quay.id, { quay, top: from, bottom: next, y: d3.scaleLinear([0, quay.length_m], [from, next]) });
  }

  const [first, last] = x.domain().map(Number);
  const perMs = (right - left) / (last - first);
  const at = (time) => snap(Math.min(Math.max(left + (time - first) * perMs, left - OVERHANG), right + OVERHANG));
  const across = (start, end) => ({ x: at(start), width: Math.max(at(end) - at(start), 0) });
  return {
    rem, left, right, top, bottom, x, at, across, first, last,
    bands, perMetre, lanes, laneHeight, tideHeight,
    isVisible: (start, end) => end > first && start < last,
    box: ({ quay, position_m, length_m, start, end }) => ({
      ...across(start, end),
      y: snap(bands.get(quay).y(position_m)),
      height: snap(length_m * perMetre),
    }),
  };
}
