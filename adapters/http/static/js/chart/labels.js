// Text that fits its box. Widths and sizes are in rem.

const MAX_CACHED_WIDTHS = 20_000;
const canvasContext = document.createElement("canvas").getContext("2d");
const widths = new Map();

export const clearWidths = () => widths.clear();

export function widthOf(text, size) {
  if (!widths.has(text)) {
    if (widths.size > MAX_CACHED_WIDTHS) clearWidths();
    canvasContext.font = "600 100px Inter, system-ui, sans-serif";
    widths.set(text, canvasContext.measureText(text).width / 100);
  }
  return widths.get(text) * size;
}

/** The text, cut short if need be; nothing if too little of it would be left. */
export function truncate(text, room, size) {
  if (widthOf(text, size) <= room) return text;
  const letters = [...text];
  const cut = (count) => `${letters.slice(0, count).join("").trimEnd()}…`;
  let count = Math.floor((letters.length * room) / widthOf(text, size));
  while (count >= 3 && widthOf(cut(count), size) > room) count -= 1;
  return count >= 3 ? cut(count) : "";
}

/** The text as one line, or if that is too long and `mayBreak`, as two. */
export function wrap(text, room, size, mayBreak) {
  const gap = text.lastIndexOf(" ");
  const isBroken = mayBreak && gap > 0 && widthOf(text, size) > room;
  return (isBroken ? [text.slice(0, gap), text.slice(gap + 1)] : [text]).map((line) => truncate(line, room, size));
}

/** The first of some wordings that fits whole. */
export const firstFitting = (texts, room, size) => texts.find((text) => text && widthOf(text, size) <= room);
