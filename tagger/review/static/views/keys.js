// The keyboard: the player's keys on every tab, its lock, and the keys that act on a track.
import { changeLoop, countIn, lesson } from "../audio/lesson.js";
import { audio, listening, playOrPauseTrack, startOfTrack, stepSpeed } from "../audio/listening.js";
import {
  accept,
  afterUndo,
  correct,
  furtherFits,
  pick,
  takeOtherTempo,
  tap,
  undo,
} from "../stores/corrections.js";
import { setCueOnBeat } from "../stores/cues.js";
import { server } from "../stores/library.js";
import { openList } from "../stores/lists.js";
import { guarded } from "../stores/messages.js";
import { navigation } from "../stores/navigation.js";
import { command, player, playOrPause } from "../stores/player.js";
import { sets, undoEdit } from "../stores/sets.js";
import { DANCE_KEYS, FIRST_FIT_KEY } from "./answers.js";
import { inputOf } from "./ui.js";

/** @typedef {(event: KeyboardEvent) => unknown} Action */

const SEEK_SECONDS = 10;
// Nobody hears a song and judges it within this time.
const SLIP_MS = 350;
const MOVES_ON = new RegExp(`^(enter|[1-9n${Object.values(DANCE_KEYS).join("")}])$`);
const NEEDS_SPACE = "input:not([type=number], [type=range]), select, summary";
const NEEDS_LETTERS = "input:not([type=checkbox]), select";

/** @type {Record<string, Action>} */
const LISTENING_KEYS = {
  " ": playOrPauseTrack,
  arrowleft: () => (audio.currentTime -= SEEK_SECONDS),
  arrowright: () => (audio.currentTime += SEEK_SECONDS),
  home: () => (audio.currentTime = startOfTrack()),
  z: () => listening.set({ isZoomed: !listening.state.isZoomed }),
  g: () => changeLoop({ isLooping: !lesson.state.isLooping }),
  h: countIn,
};
/** @type {Record<string, Action>} */
const MOVING_KEYS = { arrowup: () => openList().move(-1), arrowdown: () => openList().move(1) };
/** @type {Record<string, Action>} */
const ANSWER_KEYS = {
  enter: accept,
  n: () => pick("none", false),
  delete: () => correct({ forget: true }),
  backspace: () => correct({ forget: true }),
  o: takeOtherTempo,
  "-": () => correct({ scale: 0.5 }),
  "+": () => correct({ scale: 2 }),
  "=": () => correct({ scale: 2 }),
  ".": tap,
};
for (let key = 1; key <= 9; key++) {
  ANSWER_KEYS[key] = () => {
    const track = openList().current;
    const offered = track && (key < FIRST_FIT_KEY ? track.candidates : furtherFits(track));
    pick(offered?.[key - (key < FIRST_FIT_KEY ? 1 : FIRST_FIT_KEY)]?.style);
  };
}
for (const [style, key] of Object.entries(DANCE_KEYS)) {
  ANSWER_KEYS[key] = (event) => pick(style, event.shiftKey || undefined);
}
/** @type {Record<string, Action>} */
const LIST_KEYS = {
  x: () => openList().current && openList().tick(openList().state.selectedId ?? 0),
  escape: () => openList().tickOnly([]),
  "/": focusSearch,
  i: () => openList().current && setCueOnBeat("start"),
  u: () => openList().current && setCueOnBeat("end"),
};
/** @type {Record<string, Record<string, Action> | undefined>} */
const KEYS_BY_VIEW = {
  tracks: { ...LISTENING_KEYS, ...MOVING_KEYS, ...ANSWER_KEYS, ...LIST_KEYS },
  check: { ...LISTENING_KEYS, ...MOVING_KEYS, ...ANSWER_KEYS },
  lesson: {
    ...LISTENING_KEYS,
    ...MOVING_KEYS,
    "-": () => stepSpeed(-1),
    "+": () => stepSpeed(1),
    "=": () => stepSpeed(1),
  },
  desk: { "/": focusSearch },
};

function focusSearch() {
  const search = /** @type {HTMLInputElement | null} */ (document.querySelector("[type=search]"));
  search?.focus();
  search?.select();
  return search;
}

/** @param {KeyboardEvent} event */
function playerAction(event) {
  const [{ view, isSpaceTheSets }, target] = [navigation.state, inputOf(event)];
  if (!player.state.song || (!isSpaceTheSets && KEYS_BY_VIEW[view]?.[" "])) return undefined;
  if (event.key === " ") return target.matches(NEEDS_SPACE) ? undefined : playOrPause;
  if (!event.shiftKey || target.matches(NEEDS_LETTERS)) return undefined;
  if (event.key === "ArrowRight") return () => command({ type: "next" });
  return event.key === "ArrowLeft" ? () => command({ type: "back" }) : undefined;
}

function undoAction() {
  const [{ view }, { shownId, playingId }] = [navigation.state, sets.state];
  const setId = { rounds: shownId, desk: playingId }[view];
  if (setId) return () => undoEdit(setId);
  return ["tracks", "check"].includes(view) ? () => afterUndo(undo) : undefined;
}

/**
 * @param {KeyboardEvent} event
 * @returns {Action | undefined}
 */
function actionFor(event) {
  const [key, target] = [event.key.toLowerCase(), inputOf(event)];
  const [keys, isTyping] = [KEYS_BY_VIEW[navigation.state.view], target.matches(NEEDS_LETTERS)];
  if (event.altKey || document.querySelector("dialog")) return undefined;
  if (event.ctrlKey || event.metaKey) {
    return key === "z" && !event.shiftKey && !isTyping ? undoAction() : undefined;
  }
  const ofPlayer = playerAction(event);
  if (ofPlayer) return ofPlayer;
  if (isTyping) {
    const isDone = key === "enter" || (key === "arrowdown" && target.matches("input"));
    const leaves = key === "escape" || (isDone && target.closest("#filters"));
    return leaves ? () => target.blur() : undefined;
  }
  const isPress = target.matches("button, input, summary") && ["enter", " "].includes(key);
  const hasNoTrack = key in LISTENING_KEYS && !openList().current;
  const action = isPress || hasNoTrack ? undefined : keys?.[key];
  return action && (() => afterUndo(() => action(event)));
}

/** The last key that was pressed outside a text box, and whether what it did was saved. */
let last = { key: "", at: -Infinity, isSaved: /** @type {unknown} */ (false) };

/**
 * Whether the key belongs to a word, or was pressed twice. Neither is meant for the next song.
 * A word goes to the search, and what its first letter did is taken back.
 * @param {KeyboardEvent} event
 */
function isSlip(event) {
  const [{ view }, key, before] = [navigation.state, event.key.toLowerCase(), last];
  const isLetter = (/** @type {string} */ each) => /^\p{L}$/u.test(each);
  const isCommand = event.ctrlKey || event.metaKey || event.altKey || event.defaultPrevented;
  if (isCommand || inputOf(event).matches(`${NEEDS_LETTERS}, dialog *`)) return false;
  if (view === "desk" && isLetter(key)) focusSearch();
  if (!["tracks", "check"].includes(view) || key === "shift") return false;
  last = { key, at: event.timeStamp, isSaved: false };
  if (event.timeStamp - before.at > SLIP_MS) return false;
  if (key === before.key) return MOVES_ON.test(key);
  // To tick and then label, or to loop and then count, is no word.
  if (!isLetter(key) || !isLetter(before.key) || "xg".includes(before.key)) return false;
  Promise.resolve(before.isSaved).then((isSaved) => (isSaved === true ? undo() : undefined));
  const search = view === "tracks" && focusSearch();
  // The browser adds this key's own letter.
  if (search) search.value = before.key;
  return true;
}

/** @param {KeyboardEvent} event */
function takeKey(event) {
  if (server.state.hasQuit) return;
  if (player.state.isLocked) {
    // The browser keeps its own keys, such as those that zoom.
    if (event.key === " ") event.preventDefault();
    return;
  }
  if (event.type === "keydown" && isSlip(event)) return;
  if (event.key === "Escape" && player.state.asked) return command({ type: "keep-playing" });
  const action = event.defaultPrevented ? undefined : actionFor(event);
  // Firefox presses a button when Space comes up again.
  if (!action || (event.type === "keyup" && event.key !== " ")) return;
  event.preventDefault();
  // A key held down must not label a whole page.
  const mayRepeat = event.key.startsWith("Arrow") && !event.shiftKey;
  if (event.type !== "keydown" || (event.repeat && !mayRepeat)) return;
  guarded(() => (last.isSaved = action(event)))();
}

export function listenToKeys() {
  addEventListener("keydown", takeKey);
  addEventListener("keyup", takeKey);
  // After a choice with the mouse, the keys belong to the song again. A set's line keeps them.
  let isByMouse = false;
  addEventListener("pointerdown", () => (isByMouse = true), true);
  addEventListener("keydown", () => (isByMouse = false), true);
  /** @type {(selector: string) => (event: Event) => void} */
  const leave = (selector) => (event) => {
    const control = /** @type {HTMLElement | null} */ (inputOf(event).closest(selector));
    if (isByMouse && !control?.closest("#set-songs, dialog")) control?.blur();
  };
  addEventListener("click", leave("button, summary, [type=checkbox], [type=range]"), true);
  addEventListener("change", leave("select"));
  addEventListener(
    "click",
    (event) => {
      if (!inputOf(event).closest("#more"))
        document.getElementById("more")?.removeAttribute("open");
    },
    true,
  );
  addEventListener("beforeunload", (event) => player.state.isLocked && event.preventDefault());
}
