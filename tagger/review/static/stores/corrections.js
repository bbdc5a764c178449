// Correct what the user sees: the ticked tracks, or else the selected one. And take that back.
import { ask } from "../server.js";
import { noteUpheaval, status } from "./library.js";
import { doubts, found, openList } from "./lists.js";
import { explained, guarded, say, warn } from "./messages.js";
import { nameOf, titleOf } from "./naming.js";
import { Queue, Store } from "./store.js";
import { listed, t, tempo } from "./words.js";

/** @import { Change, Track } from "../types.js" */

// As in a terminal, changing more tracks than this at once needs a confirmation.
const LARGE_CHANGE = 25;
const LEAST_TAPS = 4;
const TAP_PAUSE_MS = 1600;

export const corrections = new Store({
  /** @type {string[]} What could not be saved. This stays in sight until it is closed. */
  unsaved: [],
  cause: "",
  // The next dance that is picked is added to the track's own.
  isAdding: false,
  /** @type {number[]} */
  taps: [],
});
export const saving = new Queue();

/** @param {Track[]} tracks */
function show(tracks) {
  for (const list of [found, doubts]) list.update(tracks);
  status.refresh();
}

/**
 * @param {Change} change
 * @param {Track} track As it is afterwards.
 * @param {boolean} isOne
 */
function inWords(change, track, isOne) {
  const styles = [change.style ?? []].flat();
  const hasTempo =
    change.bpm || (isOne && track.bpm && (change.scale || track.style === styles[0]));
  const parts = [
    listed(styles.map(nameOf)),
    hasTempo && `${tempo(track.bpm)} BPM`,
    !isOne && change.scale && t(change.scale > 1 ? "saved.doubled" : "saved.halved"),
    change.forget && t("saved.forgotten"),
    "start" in change && t("saved.start"),
    "end" in change && t("saved.end"),
  ];
  return parts.filter(Boolean).join(", ");
}

/**
 * Gives true once it is saved.
 * @param {number[]} ids
 * @param {Change | ((track: Track) => Change)} change A function sees the track after earlier changes.
 */
export function correctThese(ids, change) {
  const list = openList();
  const [seen, count] = [list.state.tracks.get(ids[0]), ids.length];
  const subject = count === 1 && seen ? titleOf(seen) : t("count.songs", { count });
  return saving.add(async () => {
    const track = list.state.tracks.get(ids[0]) ?? seen;
    const fields = typeof change === "function" ? track && change(track) : change;
    if (!fields) return;
    try {
      /** @type {{ tracks: Track[], copies: Track[] }} */
      const { tracks, copies } = await ask("/api/corrections", {}, { ...fields, ids });
      const text = [subject, inWords(fields, tracks[0], count === 1)].filter(Boolean).join(": ");
      const isOdd =
        (fields.style || fields.bpm || fields.scale) && tracks.some((each) => each.tempo_note);
      say(t(isOdd ? "saved.odd-tempo" : "saved.plain", { text }), {
        isError: Boolean(isOdd),
        offer: { label: t("button.undo"), run: undo },
      });
      show([...tracks, ...copies]);
      return true;
    } catch (error) {
      // A value that was typed is still before the user's eyes. A dance's song has been left behind.
      if (!fields.style) return warn(t("saved.failed", { subject, cause: explained(error) }));
      const unsaved = [...new Set([...corrections.state.unsaved, subject])];
      corrections.set({ unsaved, cause: explained(error) });
      if (count === 1) list.select(ids[0]);
    }
  });
}

/** The ids that a change goes to. Ticks are used up by it, so that the next key cannot find them. */
function takeTargets() {
  const list = openList();
  const ticked = [...list.state.ticked];
  if (!ticked.length) return list.current ? [list.current.id] : [];
  if (ticked.length > LARGE_CHANGE && !confirm(t("confirm.change", { count: ticked.length }))) {
    return [];
  }
  list.set({ ticked: new Set(), selectedId: null });
  return ticked;
}

/** @param {Change | ((track: Track) => Change)} change */
export function correct(change) {
  const ids = takeTargets();
  return ids.length ? correctThese(ids, change) : undefined;
}

async function takeBack() {
  /** @type {{ summary: string | null, count: number, tracks: Track[] }} */
  const { summary, count, tracks } = await ask("/api/corrections/undo", {}, {});
  if (!summary) return say(t("undone.nothing"));
  const subject = count === 1 && tracks[0] ? titleOf(tracks[0]) : t("count.songs", { count });
  say(t("undone.plain", { subject }));
  show(tracks);
  const list = openList();
  const undone = tracks.find(({ id }) => list.state.ids?.includes(id));
  if (!undone) noteUpheaval();
  else if (count === 1 || list === doubts) list.select(undone.id);
}

/** @type {Promise<unknown> | null} */
let undoing = null;

/**
 * An undo selects its track again, so a key that is pressed meanwhile waits for that.
 * @param {() => unknown} action
 * @returns {unknown}
 */
export const afterUndo = (action) => (undoing ? undoing.then(() => afterUndo(action)) : action());

export const undo = guarded(async () => {
  const undone = saving.add(takeBack);
  const mine = saving.drained;
  undoing = mine;
  try {
    await undone;
  } finally {
    if (undoing === mine) undoing = null;
  }
});

/** The selected track, for what cannot be done to several. */
function onlyTrack() {
  const list = openList();
  if (!list.state.ticked.size) return list.current;
  warn(t("saved.one-at-a-time"));
  return undefined;
}

/**
 * Give the dance and go on, or add it as a further one.
 * @param {string | undefined} style
 */
export function pick(style, isFurther = corrections.state.isAdding) {
  const list = openList();
  if (!style) return;
  corrections.set({ isAdding: false });
  if (list.state.ticked.size && !isFurther) return correct({ style });
  const track = onlyTrack();
  if (!track) return;
  if (isFurther && style !== "none") {
    return correct((now) => ({ style: [now.style ?? [], now.other_styles, style].flat() }));
  }
  // A listed tempo would outlast the choice, although the button shows the one that is heard.
  const heard = track.disputes.includes("tempo") && track.candidates.find((c) => c.style === style);
  const saved = correct({ style, ...(heard && { bpm: heard.bpm }) });
  list.moveOn();
  return saved;
}

/**
 * The dances that suit a track besides its own. The one being sought comes first.
 * @param {Track} track
 */
export function furtherFits(track) {
  const rank = (/** @type {{ style: string }} */ fit) =>
    Number(fit.style !== openList().state.filters.suits);
  return track.suits.filter(({ style }) => style !== track.style).sort((a, b) => rank(a) - rank(b));
}

/**
 * What Enter stores. A track with no pulse has nothing to accept.
 * @param {Track} track
 */
export function shownDance(track) {
  const sought = track.suits.find(({ style }) => style === openList().state.filters.suits);
  if (sought && !track.style) return sought.style;
  if (track.doubtful) return track.candidates[0].style;
  return track.style ?? (track.kind === "no pulse" ? undefined : "none");
}

export function accept() {
  const track = onlyTrack();
  if (!track) return;
  // It may have been given another tempo or a further dance a moment ago.
  const change = (/** @type {Track} */ now) => ({
    style: [shownDance(track) ?? [], now.other_styles].flat(),
    ...(now.disputes.includes("tempo") && now.bpm && { bpm: now.bpm }),
  });
  if (shownDance(track) && (track.source !== "user" || track.disputed)) correct(change);
  openList().moveOn();
}

export const takeOtherTempo = () =>
  onlyTrack()?.other_bpm && correct((track) => ({ bpm: track.other_bpm ?? undefined }));

/** @param {number[]} taps */
export const tappedTempo = (taps) =>
  Math.round((600000 * (taps.length - 1)) / (taps[taps.length - 1] - taps[0])) / 10;

/** @type {number | undefined} */
let tappedId;

/** @param {Event} event */
export function tap({ timeStamp }) {
  const id = onlyTrack()?.id;
  if (!id) return;
  const taps = [...(id === tappedId ? corrections.state.taps : []), timeStamp];
  tappedId = id;
  corrections.set({ taps });
  setTimeout(() => {
    if (corrections.state.taps !== taps) return;
    corrections.set({ taps: [] });
    if (taps.length >= LEAST_TAPS) correctThese([id], { bpm: tappedTempo(taps) });
    else say(t("tempo.tap-more", { count: LEAST_TAPS }));
  }, TAP_PAUSE_MS);
}
