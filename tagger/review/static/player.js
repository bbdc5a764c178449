// Play the chosen track: at another speed with its pitch kept, and with a click on its beats.
import { beats, clickAt, loadBeats, resetBeats, sound } from "./beats.js";
import { address, announce, byIdAs, fixed, guarded, on, say } from "./shared.js";

/** @import { Track } from "./shared.js" */

const SCHEDULE_MS = 50;
const LOOK_AHEAD_SECONDS = 0.15;

export const player = byIdAs("player", HTMLAudioElement);
const [speed, click] = [byIdAs("speed", HTMLInputElement), byIdAs("click", HTMLInputElement)];
/** @type {Track | undefined} */
let track;
let clickedUpTo = 0;

/** @param {boolean} shouldPlay */
function load(shouldPlay, query = {}) {
  if (!track) return;
  player.src = address(`/audio/${track.id}`, query);
  // A refusal to play arrives as the player's error event.
  if (shouldPlay) player.play().catch(() => {});
}

function setSpeed() {
  player.preservesPitch = true;
  player.playbackRate = player.defaultPlaybackRate = speed.valueAsNumber / 100;
  byIdAs("speed-shown", HTMLOutputElement).value =
    `${speed.value}%${track?.bpm ? `, ${fixed((track.bpm * speed.valueAsNumber) / 100)} BPM` : ""}`;
}

const fetchBeats = guarded(() => click.checked && loadBeats());

// Clicks are handed to the audio clock a little ahead, since timers alone would stagger.
function scheduleClicks() {
  if (!click.checked || !beats || player.paused || player.seeking) return;
  const now = player.currentTime;
  const from = Math.max(now, clickedUpTo);
  clickedUpTo = now + LOOK_AHEAD_SECONDS;
  const { times, positions } = beats;
  times.forEach((time, index) => {
    if (time <= from || time > clickedUpTo) return;
    clickAt(sound().currentTime + (time - now) / player.playbackRate, positions[index] === 1);
  });
}

/**
 * Get a track ready to play. Call it again whenever the track's tempo may have changed.
 * @param {Track | undefined} next
 */
export function cue(next) {
  const before = track;
  if (!next) return player.pause();
  announce("track-shown", null);
  if (
    next.id === before?.id &&
    next.bpm === before.bpm &&
    next.beats_per_bar === before.beats_per_bar &&
    next.style === before.style &&
    next.cue_end === before.cue_end
  )
    return;
  track = { ...next };
  if (next.id !== before?.id) load(!player.paused);
  setSpeed();
  resetBeats(track);
  announce("track-loaded", track);
  fetchBeats();
}

export const playOrPause = () => (player.paused ? player.play().catch(() => {}) : player.pause());

player.addEventListener("error", () => {
  if (track?.away) say("This song is away. Is its drive plugged in?", true);
  else if (new URL(player.src).searchParams.has("convert"))
    say("This file cannot be played.", true);
  else load(!player.paused, { convert: 1 });
});
player.addEventListener("timeupdate", () => {
  if (clickedUpTo > player.currentTime + 1) clickedUpTo = 0;
});
player.addEventListener("seeking", () => (clickedUpTo = 0));
player.addEventListener("focus", () => player.blur());
speed.oninput = setSpeed;
speed.onpointerup = () => speed.blur();
click.onchange = () => {
  sound().resume();
  fetchBeats();
};
setInterval(scheduleClicks, SCHEDULE_MS);
on("view-opened", (view) => view === "tracks" || player.pause());
