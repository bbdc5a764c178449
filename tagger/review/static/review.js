import { drawOverview } from "./overview.js";
import { address, ask, byId, element, say } from "./shared.js";

const DANCE_KEYS = {
  w: "waltz", t: "tango", v: "viennese-waltz", f: "foxtrot", q: "quickstep",
  s: "samba", c: "cha-cha", r: "rumba", p: "paso-doble", j: "jive",
  l: "salsa", b: "bachata", e: "west-coast-swing", k: "polka", a: "argentine-tango",
};
const SEEK_SECONDS = 10;
const LEAST_TAPS = 4;
const TAP_PAUSE_MS = 1600;

const player = byId("player");
const filters = byId("filters");
const names = new Map();
let page = { tracks: [], total: 0, page_size: 0 };
let offset = 0;
let selected = 0;
let latestLoad = 0;
let saving = Promise.resolve();
let taps = { times: [] };

const current = () => page.tracks[selected];
const nameOf = (style) => names.get(style) ?? style;
const titleOf = (track) => (track.title ? [track.artist, track.title].filter(Boolean).join(" – ") : track.file);
const fixed = (value) => value?.toFixed(1) ?? "–";
const percent = (value) => (value === null ? "–" : `${Math.round(100 * value)}%`);
const report = (error) => say(error.message, true);

function drawRow(track, index) {
  const likeliest = track.candidates[0];
  const dance = track.style ? nameOf(track.style) : likeliest ? `${nameOf(likeliest.style)}?` : "no pulse";
  const figures = [(track.steady ? "" : "~") + fixed(track.bpm), fixed(track.bars_per_minute), percent(track.confidence)];
  return element(
    "tr",
    { ariaSelected: String(index === selected), onclick: () => select(index) },
    element("td", {}, titleOf(track)),
    element("td", { className: track.style ? "" : "unsure" }, dance),
    ...figures.map((text) => element("td", { className: "number" }, text)),
    element("td", {}, track.source),
  );
}

function drawCandidate({ style, bpm, probability }, index) {
  return element(
    "button",
    { onclick: () => pick(style), ariaPressed: String(style === current().style) },
    element("kbd", {}, String(index + 1)),
    element("span", {}, nameOf(style)),
    element("span", {}, `${fixed(bpm)} BPM`),
    element("progress", { value: probability }),
    element("span", { className: "number" }, percent(probability)),
  );
}

function draw() {
  const track = current();
  const last = offset + page.tracks.length;
  byId("rows").replaceChildren(...page.tracks.map(drawRow));
  byId("count").textContent = track ? `${offset + 1}–${last} of ${page.total}` : "";
  byId("previous").disabled = offset === 0;
  byId("next").disabled = last >= page.total;
  byId("empty").hidden = Boolean(track);
  byId("detail").hidden = !track;
  if (!track) return;
  byId("title").textContent = titleOf(track);
  byId("path").textContent = track.path;
  byId("tempo").textContent = `${fixed(track.bpm)} BPM${track.steady ? "" : ", changing"}`;
  byId("candidates").replaceChildren(...track.candidates.map(drawCandidate));
}

function cue(shouldPlay, query = {}) {
  player.src = address(`/audio/${current().id}`, query);
  // A refusal to play arrives as the player's error event.
  if (shouldPlay) player.play().catch(() => {});
}

function select(index) {
  selected = index;
  draw();
  if (!current()) return player.pause();
  byId("rows").children[index].scrollIntoView({ block: "nearest" });
  cue(!player.paused);
}

async function load(start, index = 0) {
  const ticket = ++latestLoad;
  await saving;
  const answer = await ask("/api/tracks", { ...Object.fromEntries(new FormData(filters)), offset: start });
  if (ticket !== latestLoad) return;
  [page, offset] = [answer, start];
  say("");
  select(Math.min(index, page.tracks.length - 1));
}

async function turnPage(forward, index = 0) {
  await saving;
  // A track that was just given its dance is now sure, and has left its place in the order.
  const settled = page.tracks.filter((track) => track.hasMoved).length;
  const start = forward ? offset + page.tracks.length - settled : Math.max(0, offset - page.page_size);
  await load(start, index).catch(report);
}

function move(step) {
  if (page.tracks[selected + step]) select(selected + step);
  else if (!byId(step > 0 ? "next" : "previous").disabled) turnPage(step > 0, step > 0 ? 0 : Infinity);
}

// Changes go out one after another, so that "double, double" means four times.
function store(change, track = current()) {
  saving = saving
    .then(async () => {
      const wasUnsettled = track.hasMoved || track.confidence < 1;
      Object.assign(track, await ask(`/api/tracks/${track.id}`, {}, change));
      track.hasMoved = wasUnsettled && track.confidence === 1;
      say(`Stored: ${titleOf(track)}, ${track.style ? nameOf(track.style) : "unsure"}, ${fixed(track.bpm)} BPM`);
      draw();
    })
    .catch(report);
}

function pick(style) {
  if (!style) return;
  store({ style });
  move(1);
}

function tap(event) {
  if (taps.track !== current()) taps = { track: current(), times: [] };
  const run = taps;
  run.times.push(event.timeStamp);
  const bpm = (60000 * (run.times.length - 1)) / (run.times.at(-1) - run.times[0]);
  byId("tapped").textContent = run.times.length > 1 ? bpm.toFixed(0) : "…";
  clearTimeout(run.timer);
  run.timer = setTimeout(() => {
    if (run.times.length >= LEAST_TAPS) store({ bpm: Math.round(10 * bpm) / 10 }, run.track);
    else say(`Tap at least ${LEAST_TAPS} beats.`);
    run.times = [];
    byId("tapped").textContent = "";
  }, TAP_PAUSE_MS);
}

const actions = {
  accept: () => pick(current().style ?? current().candidates[0]?.style),
  clear: () => store({ clear: true }),
  halve: () => store({ scale: 0.5 }),
  double: () => store({ scale: 2 }),
  tap,
};
const keys = {
  enter: actions.accept,
  delete: actions.clear,
  backspace: actions.clear,
  "-": actions.halve,
  "+": actions.double,
  "=": actions.double,
  ".": tap,
  " ": () => (player.paused ? player.play().catch(() => {}) : player.pause()),
  arrowup: () => move(-1),
  arrowdown: () => move(1),
  arrowleft: () => (player.currentTime -= SEEK_SECONDS),
  arrowright: () => (player.currentTime += SEEK_SECONDS),
};
for (const rank of [1, 2, 3]) keys[rank] = () => pick(current().candidates[rank - 1]?.style);
for (const [key, style] of Object.entries(DANCE_KEYS)) keys[key] = () => pick(style);

document.addEventListener("keydown", (event) => {
  const action = keys[event.key.toLowerCase()];
  const isTyping = event.target.matches("input, select");
  const pressesButton = event.target.matches("button") && ["Enter", " "].includes(event.key);
  const isModified = event.ctrlKey || event.metaKey || event.altKey;
  if (!action || isTyping || pressesButton || isModified || !current() || byId("tracks-view").hidden) return;
  event.preventDefault();
  // A key held down must not label a whole page.
  if (!event.repeat || event.key.startsWith("Arrow")) action(event);
});
// After a click the keys belong to the track again, not to the button or the player.
document.addEventListener("click", (event) => event.detail && event.target.closest("button")?.blur());
player.addEventListener("focus", () => player.blur());

player.addEventListener("error", () => {
  if (new URL(player.src).searchParams.has("convert")) say("This file cannot be played.", true);
  else cue(!player.paused, { convert: 1 });
});

async function showView(isOverview) {
  byId("overview").hidden = !isOverview;
  byId("tracks-view").hidden = isOverview;
  byId("show-overview").ariaPressed = String(isOverview);
  byId("show-tracks").ariaPressed = String(!isOverview);
  await saving;
  if (isOverview) drawOverview(byId("overview"), await ask("/api/dances"));
}

async function start() {
  for (const { id, name } of await ask("/api/dances")) {
    names.set(id, name);
    filters.elements.style.append(new Option(name, id));
    const key = Object.keys(DANCE_KEYS).find((each) => DANCE_KEYS[each] === id);
    if (!key) byId("more-dances").append(new Option(name, id));
    else byId("dances").append(element("button", { onclick: () => pick(id) }, element("kbd", {}, key), ` ${name}`));
  }
  await load(0);
}

for (const [id, action] of Object.entries(actions)) byId(id).onclick = action;
byId("previous").onclick = () => turnPage(false);
byId("next").onclick = () => turnPage(true);
byId("show-tracks").onclick = () => showView(false);
byId("show-overview").onclick = () => showView(true).catch(report);
byId("more-dances").onchange = ({ target }) => {
  pick(target.value);
  target.value = "";
  target.blur();
};
filters.oninput = () => load(0).catch(report);
filters.onchange = ({ target }) => target.blur();
filters.onsubmit = (event) => event.preventDefault();
start().catch(report);
