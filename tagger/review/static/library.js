// The views that act on the whole library: Music, Write tags and Teach.
import { chooseFolder } from "./chooser.js";
import { runJob } from "./jobs.js";
import {
  announce,
  ask,
  byId,
  byIdAs,
  counted,
  element,
  fieldOf,
  guarded,
  inputsOf,
  on,
} from "./shared.js";

/**
 * @typedef {object} Library
 * @property {Record<string, number>} totals
 * @property {string[]} folders
 * @property {boolean} can_rescan
 * @property {string[]} unfinished
 * @property {string} model
 * @property {boolean} has_own_model
 * @property {boolean} has_draft
 * @property {boolean} genre
 * @property {boolean} in_place
 */
/** @typedef {{ path: string, moved: number, away: number }} GoneFolder */
/**
 * @typedef {object} Status
 * @property {number} unwritten
 * @property {GoneFolder[]} gone
 * @property {string | null} last_change
 * @property {boolean} has_unfinished_scan
 * @property {string | null} lost_work What a backup holds of a library that was deleted.
 */

const options = byIdAs("write-options", HTMLFormElement);
const writeButton = byIdAs("write", HTMLButtonElement);
const downloadBox = byIdAs("download", HTMLInputElement);
let hasDefaults = false;
/** @type {string | undefined} */
let preview;

async function drawStatus() {
  /** @type {Status} */
  const { unwritten, last_change, has_unfinished_scan, lost_work, gone } = await ask("/api/status");
  drawGone(gone);
  byId("lost-work").hidden = !lost_work;
  byId("lost-work-text").textContent = lost_work;
  byId("scan-badge").hidden = !has_unfinished_scan;
  Object.assign(byId("unwritten"), { textContent: unwritten, hidden: !unwritten });
  Object.assign(byId("undo-change"), {
    title: `Undo ${last_change}`,
    hidden: !last_change || byId("tracks-view").hidden,
  });
  byId("tags-summary").textContent = unwritten
    ? `Not written yet: the tempo or dance of ${counted(unwritten, "track")}.`
    : `Everything ${byId("away").hidden ? "" : "that is within reach "}is written.`;
}

/**
 * For a button whose second press would act on the next folder or the write before.
 * @param {() => unknown} action
 * @returns {(event: MouseEvent) => void}
 */
const onFirstClick = (action) => (event) => {
  if (event.detail <= 1) action();
};

/** @param {GoneFolder[]} gone */
function drawGone(gone) {
  const notes = gone
    .filter(({ away }) => away)
    .map(({ path, away }) => `${counted(away, "track")} in ${path}`);
  byId("away").hidden = !notes.length;
  byId("away").textContent = `Away: ${notes.join(", ")}. Is the drive plugged in?`;
  byId("gone").replaceChildren(...gone.map(drawGoneFolder));
}

/** @param {GoneFolder} folder */
function drawGoneFolder({ path, moved, away }) {
  const question = `Is ${path} gone for good? Its tracks leave the library. Your corrections are kept, and come back if the music is scanned again.`;
  const drop = guarded(async () => {
    if (!confirm(question)) return;
    await ask("/api/folders/drop", {}, { folders: [path] });
    await Promise.all([drawStatus(), drawLibrary()]);
  });
  const counts = [moved && `${moved} moved`, away && `${away} away`].filter(Boolean).join(", ");
  return element(
    "li",
    {},
    element("span", {}, path, element("b", {}, ` is unplugged or gone${counts && `: ${counts}`}`)),
    element("button", { onclick: drop }, "Drop its tracks…"),
  );
}

/**
 * @param {string} folder
 * @param {boolean} isUnfinished
 */
function drawFolder(folder, isUnfinished) {
  const forget = guarded(async () => {
    await ask("/api/folders/forget", {}, { folders: [folder] });
    await Promise.all([drawStatus(), drawLibrary()]);
  });
  const title = "Leave this folder out when you scan again. Its tracks stay.";
  return element(
    "li",
    {},
    element("span", {}, folder, isUnfinished ? element("b", {}, " (unfinished)") : ""),
    element("button", { onclick: onFirstClick(forget), title }, "Forget"),
  );
}

/** @param {Library} library */
function drawFolders({ folders, unfinished, can_rescan }) {
  const stopped = new Set(unfinished);
  byId("scanned").replaceChildren(...folders.map((each) => drawFolder(each, stopped.has(each))));
  byId("rescan").hidden = !can_rescan;
  byId("unfinished").hidden = !stopped.size;
}

async function drawLibrary() {
  /** @type {Library} */
  const library = await ask("/api/library");
  const { totals, model, has_own_model, has_draft } = library;
  const others = ["named", "doubtful", "no known dance", "not a dance", "failed", "missing", "away"]
    .filter((name) => totals[name])
    .map((name) => `${totals[name]} ${name}`);
  byId("music-summary").textContent = totals.tracks
    ? `${[counted(totals.tracks, "track"), ...others].join(", ")}.`
    : "The library is empty. Choose the folder that holds your music, and dancetag finds each track's tempo and dance.";
  drawFolders(library);
  byIdAs("undo-write", HTMLButtonElement).disabled = !totals["writes to undo"];
  byId("teach-summary").textContent =
    `You have corrected ${counted(totals.corrections, "track")}${totals.imported ? ` and imported ${totals.imported.toLocaleString("en")}` : ""}. About ten of a dance are enough to teach it. Scans use ${model}.`;
  byId("use-model").hidden = !has_draft;
  byId("drop-model").hidden = !has_own_model;
  if (!hasDefaults) {
    fieldOf(options, "genre").checked = library.genre;
    fieldOf(options, "in_place").checked = library.in_place;
  }
  hasDefaults = true;
}

/**
 * Preview, or write what was previewed. If tracks have changed since, the server previews again.
 * @param {boolean} dry_run
 */
function write(dry_run) {
  writeButton.disabled = true;
  const ticks = Object.fromEntries(inputsOf(options).map((box) => [box.name, box.checked]));
  return runJob("write", { ...ticks, ...(dry_run ? { dry_run } : { preview }) });
}

/**
 * Scan these folders, or else all the known ones. A download is asked for each time.
 * @param {string[]} folders
 */
function scan(folders = []) {
  const download = downloadBox.checked;
  downloadBox.checked = false;
  byId("unfinished").hidden = true;
  return runJob("scan", { folders, download });
}

/** @param {boolean} own */
async function switchModel(own) {
  await ask("/api/model", {}, { own });
  announce("open-view", "music");
  await scan();
}

const actions = {
  "choose-music": async () => {
    const folder = await chooseFolder("Where is your music?", "Scan this folder");
    if (folder) await scan([folder]);
  },
  rescan: () => scan(),
  "open-backups": () => announce("open-view", "backups"),
  preview: () => write(true),
  write: () => write(false),
  train: () => runJob("train"),
  "use-model": () => switchModel(true),
  "drop-model": () => switchModel(false),
};
for (const [id, action] of Object.entries(actions)) byId(id).onclick = guarded(action);
byId("undo-write").onclick = onFirstClick(guarded(() => runJob("undo")));

// Only what has just been previewed can be written.
options.oninput = () => (writeButton.disabled = true);
on("corrected", () => {
  writeButton.disabled = true;
  return drawStatus();
});
on("view-opened", (view) =>
  Promise.all([drawStatus(), ["music", "tags", "teach"].includes(view) && drawLibrary()]),
);
on("job-ended", (job) => {
  preview = job.preview;
  writeButton.disabled = !(preview && job.state === "done" && job.counts.changes);
  return Promise.all([drawStatus(), drawLibrary()]);
});
