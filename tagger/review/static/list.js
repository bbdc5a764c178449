// The table of tracks: its filters, its pages, and which rows are chosen.
import { cue } from "./player.js";
import {
  ask,
  byId,
  byIdAs,
  counted,
  element,
  fieldOf,
  fixed,
  guarded,
  targetOf,
  titleOf,
} from "./shared.js";

/** @import { Track } from "./shared.js" */

/**
 * A track in the table, and whether it was given its dance or tempo since the table was loaded.
 * @typedef {Track & { gotDance?: boolean, gotTempo?: boolean }} Row
 */

const DECIDED_BY = {
  user: "You",
  import: "Your lists",
  tag: "Its tag",
  hint: "Sound and hints",
  audio: "Sound",
};
const previousButton = byIdAs("previous", HTMLButtonElement);
const nextButton = byIdAs("next", HTMLButtonElement);
const pageBox = byIdAs("mark-page", HTMLInputElement);

export const names = new Map([["none", "Not a dance"]]);
/** @param {string} style */
export const nameOf = (style) => names.get(style) ?? style;
/** @param {number | null} value */
export const percent = (value) => (value === null ? "–" : `${Math.round(100 * value)}%`);
export const filters = byIdAs("filters", HTMLFormElement);
export const filterValues = () => Object.fromEntries(new FormData(filters));

// `marked` holds ticked ids; `isAllMarked` stands for all that match, on every page.
export const list = {
  /** @type {Row[]} */
  tracks: [],
  total: 0,
  offset: 0,
  page_size: 0,
  // Changing more tracks than this at once needs a confirmation.
  large_change: 0,
  selected: 0,
  /** @type {Set<number>} */
  marked: new Set(),
  isAllMarked: false,
};
export const current = () => list.tracks[list.selected];
export const markedCount = () => (list.isAllMarked ? list.total : list.marked.size);
// tracks.js fills these in, since it imports this module.
export const hooks = { drawDetail() {}, async saved() {} };
/**
 * Whether a person chose its dance, here, in a playlist or in a tag.
 * @param {Track} track
 */
export const isSettled = (track) => ["user", "import", "tag"].includes(track.source ?? "");
/** @param {Track} track */
const hasNoKnownDance = ({ kind }) => kind === "no known dance" || kind === "no pulse";
// The same limit as the filter's.
const SURE_OF_TEMPO_ABOVE = -fieldOf(filters, "bpm_confidence").value;
/** @param {Track} track */
const isTempoInDoubt = (track) =>
  track.bpm_confidence !== null && track.bpm_confidence <= SURE_OF_TEMPO_ABOVE;
let latestLoad = 0;

/** @param {Track} track */
function danceOf(track) {
  if (track.style) {
    const dances = [track.style, ...track.other_styles].map(nameOf).join(", ");
    return track.disputed ? `${dances} (disputed)` : dances;
  }
  if (track.kind === "not a dance") return nameOf("none");
  if (track.kind === "doubtful") return `${nameOf(track.candidates[0].style)}?`;
  return track.kind === "no pulse" ? "No pulse" : "No known dance";
}

/**
 * @param {Track} track
 * @param {number} index
 */
function drawRow(track, index) {
  const box = element("input", {
    type: "checkbox",
    checked: list.isAllMarked || list.marked.has(track.id),
    ariaLabel: "Select",
    onclick: (event) => mark(index, event.shiftKey),
  });
  /** @type {(className: string, content: Node | string) => HTMLElement} */
  const cell = (className, content) => element("td", { className }, content);
  return element(
    "tr",
    {
      ariaSelected: String(index === list.selected),
      onclick: (event) => selectByTouch(index, event),
    },
    cell("", box),
    cell("name", (track.away ? "(away) " : "") + titleOf(track)),
    cell("number wide", String(track.year ?? "")),
    cell(`dance ${track.style ? "" : track.doubtful ? "doubtful" : "no-dance"}`, danceOf(track)),
    cell(
      "number",
      (track.steady ? "" : "~") + fixed(track.bpm) + (isTempoInDoubt(track) ? "?" : ""),
    ),
    cell("number wide", fixed(track.bars_per_minute)),
    cell(
      "number wide",
      percent(hasNoKnownDance(track) || track.disputed ? null : track.confidence),
    ),
    cell("wide", track.source ? DECIDED_BY[track.source] : ""),
  );
}

export function draw() {
  const last = list.offset + list.tracks.length;
  byId("rows").replaceChildren(...list.tracks.map(drawRow));
  byId("count").textContent = current() ? `${list.offset + 1}–${last} of ${list.total}` : "";
  previousButton.disabled = list.offset === 0;
  nextButton.disabled = last >= list.total;
  byId("empty").hidden = Boolean(current());
  byId("marked").hidden = !markedCount();
  byId("marked-count").textContent =
    `Changes apply to ${counted(markedCount(), "selected track")}.`;
  Object.assign(byId("mark-all"), {
    textContent: `Select all ${list.total}`,
    hidden: markedCount() === list.total,
  });
  pageBox.checked = markedCount() > 0 && markedCount() >= list.tracks.length;
  hooks.drawDetail();
  cue(current());
}

/** @param {number} index */
export function select(index) {
  list.selected = Math.max(0, index);
  draw();
}

// On a phone the buttons lie above the table, not beside it.
const isStacked = () => getComputedStyle(byId("detail")).position !== "sticky";

/**
 * @param {number} index
 * @param {Event} event
 */
function selectByTouch(index, event) {
  select(index);
  if (isStacked() && !targetOf(event).matches("input")) scrollTo({ top: 0 });
}

/**
 * Tick or untick a row, or tick all from the current row to it.
 * @param {number} index
 */
export function mark(index, isRange = false) {
  if (list.isAllMarked) markOnly(list.tracks);
  const shouldMark = isRange || !list.marked.has(list.tracks[index].id);
  const other = isRange ? list.selected : index;
  for (const { id } of list.tracks.slice(Math.min(index, other), Math.max(index, other) + 1)) {
    list.marked[shouldMark ? "add" : "delete"](id);
  }
}

/** @param {Track[]} tracks */
export function markOnly(tracks, isAllMarked = false) {
  Object.assign(list, { marked: new Set(tracks.map(({ id }) => id)), isAllMarked });
  draw();
}

/**
 * Fetch and show one page of tracks.
 * @returns {Promise<void>}
 */
export async function load(offset = list.offset, index = list.selected) {
  const ticket = ++latestLoad;
  await hooks.saved();
  /** @type {{ tracks: Track[], total: number, page_size: number, large_change: number }} */
  const answer = await ask("/api/tracks", { ...filterValues(), offset });
  if (ticket !== latestLoad) return;
  if (offset && !answer.tracks.length) return load(0, 0);
  Object.assign(list, answer, { offset, marked: new Set(), isAllMarked: false });
  select(Math.min(index, list.tracks.length - 1));
}

/** @type {(forward: boolean, index?: number) => Promise<void>} */
const turnPage = guarded(async (forward, index = 0) => {
  await hooks.saved();
  // A track that was just given its dance or tempo is now sure, and may have left its place in the order.
  const { sort, unsure, doubtful, disputed, bpm_confidence } = filterValues();
  const goesByDance = !sort || unsure || doubtful || disputed;
  const goesByTempo = sort === "bpm-confidence" || bpm_confidence || disputed;
  /** @param {Row} track */
  const hasLeft = (track) => (goesByDance && track.gotDance) || (goesByTempo && track.gotTempo);
  const settled = list.tracks.filter(hasLeft).length;
  await load(
    forward
      ? list.offset + list.tracks.length - settled
      : Math.max(0, list.offset - list.page_size),
    index,
  );
});

/**
 * Go to the next track (1) or the previous one (-1), turning the page if need be.
 * @param {number} step
 */
export function move(step) {
  if (list.tracks[list.selected + step]) {
    select(list.selected + step);
    if (!isStacked()) byId("rows").children[list.selected].scrollIntoView({ block: "nearest" });
  } else if (!(step > 0 ? nextButton : previousButton).disabled)
    turnPage(step > 0, step > 0 ? 0 : Infinity);
}

const reload = guarded(() => load(0, 0));
for (const heading of byId("tracks-view").querySelectorAll("th")) {
  const key = heading.dataset.sort;
  if (key === undefined) continue;
  heading.onclick = () => {
    const order = fieldOf(filters, "sort");
    order.value = order.value === key ? `-${key || "confidence"}` : key;
    reload();
  };
}
previousButton.onclick = () => turnPage(false);
nextButton.onclick = () => turnPage(true);
pageBox.onchange = () => markOnly(pageBox.checked ? list.tracks : []);
byId("mark-all").onclick = () => markOnly([], true);
byId("unmark").onclick = () => markOnly([]);
// A year that is still being typed is no mistake yet.
filters.oninput = (event) => targetOf(event).matches(":invalid") || reload();
filters.onsubmit = (event) => event.preventDefault();
