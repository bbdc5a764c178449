// The Rounds tab: choose dances by clicking, and deal rounds, a mix or tandas for the set's editor.
import { chooseFolder } from "./chooser.js";
import { runJob } from "./jobs.js";
import { currentSet, showSet } from "./set-editor.js";
import {
  ask,
  byId,
  byIdAs,
  counted,
  element,
  fieldOf,
  guarded,
  on,
  onSubmit,
  recall,
  remember,
  say,
} from "./shared.js";

/** @import { DanceSet } from "./shared.js" */

/** @typedef {DanceSet["kind"]} Kind */
/**
 * A chosen dance. The amount is its weight in a mix, or the number of songs in its tanda.
 * @typedef {[style: string, amount: number]} Turn
 */
/**
 * What is chosen for each kind. `preset` is its name for as long as it is unchanged.
 * @typedef {Partial<Record<Kind, { preset: string | null, turns: Turn[] }>>} Choices
 */
/**
 * @typedef {object} Menu
 * @property {{ id: string, name: string, tracks: number, has_fits: boolean }[]} dances
 * @property {Record<Kind, { name: string, turns: Turn[] }[]>} presets
 * @property {Record<string, number>} tanda_sizes By the styles that a tanda can have.
 * @property {string} cortinas
 */

const AMOUNTS = { mix: { noun: "Weight", max: 100 }, tandas: { noun: "Songs", max: 10 } };
const HELP = {
  rounds: "These dances in this order, cut short and brought into competition tempo.",
  mix: "Whole songs in a varied order. A dance with weight 2 comes twice as often as one with 1.",
  tandas: "This cycle of tandas, each with its number of songs by one orchestra.",
};
const form = byIdAs("deal", HTMLFormElement);
/** @type {Menu | undefined} */
let menu;
/** @type {{ kind: Kind, choices: Choices, cortinas?: string, typed: string[][] } | null} */
const beforeReload = recall("deal");
let kind = beforeReload?.kind ?? "rounds";
const choices = beforeReload?.choices ?? {};
let cortinas = beforeReload?.cortinas;
for (const [name, value] of beforeReload?.typed ?? []) fieldOf(form, name).value = value;

/** @param {{ name: string, turns: Turn[] } | undefined} preset */
const copyOf = (preset) => ({
  preset: preset?.name ?? null,
  turns: structuredClone(preset?.turns ?? []),
});

function chosen() {
  const choice = choices[kind] ?? copyOf(menu?.presets[kind][0]);
  if (menu) choices[kind] = choice;
  return choice;
}

/** @param {string} style */
const danceWith = (style) => menu?.dances.find(({ id }) => id === style);

/**
 * A button that changes the choice. After the form is drawn anew, the keys stay where they were.
 * @param {string} text
 * @param {() => void} change
 * @param {Partial<HTMLButtonElement>} properties
 */
function changer(text, change, properties = {}) {
  const button = element("button", { type: "button", ...properties }, text);
  button.onclick = () => {
    const buttonsIn = (/** @type {Element | null} */ group) => [
      ...(group?.querySelectorAll("button") ?? []),
    ];
    const group = button.closest(".choices");
    const at = buttonsIn(group).indexOf(button);
    change();
    draw();
    (buttonsIn(group)[at] ?? buttonsIn(group).at(-1) ?? byId("deal-button")).focus();
  };
  return button;
}

/** @param {string} style */
function add(style) {
  const choice = chosen();
  const again = kind === "mix" && choice.turns.find(([each]) => each === style);
  if (again) again[1] = Math.min(again[1] + 1, AMOUNTS.mix.max);
  else choice.turns.push([style, kind === "tandas" ? (menu?.tanda_sizes[style] ?? 1) : 1]);
  choice.preset = null;
}

/** @param {Menu["dances"][number]} [dance] */
const hasSongs = (dance) => dance?.tracks || (kind === "mix" && dance?.has_fits);

/**
 * @param {Turn} turn
 * @param {number} index
 */
function drawTurn(turn, index) {
  const [choice, dance] = [chosen(), danceWith(turn[0])];
  const name = dance?.name ?? turn[0];
  const remove = () => {
    choice.turns.splice(index, 1);
    choice.preset = null;
  };
  const chip = element(
    "li",
    hasSongs(dance) ? {} : { className: "quiet", title: "No tracks" },
    name,
  );
  if (kind !== "rounds") {
    const { noun, max } = AMOUNTS[kind];
    const amount = element("input", {
      type: "number",
      required: true,
      ariaLabel: `${noun} of ${name}`,
      ...(kind === "mix" ? { min: "0", step: "any" } : { min: "1" }),
      max: String(max),
      value: String(turn[1]),
    });
    amount.oninput = () => {
      [turn[1], choice.preset] = [amount.valueAsNumber, null];
      drawPresets();
    };
    chip.append(amount);
  }
  chip.append(changer("✕", remove, { ariaLabel: `Leave out ${name}` }));
  return chip;
}

function drawPresets() {
  const buttons = (menu?.presets[kind] ?? []).map((preset) =>
    changer(preset.name, () => Object.assign(chosen(), copyOf(preset)), {
      ariaPressed: String(chosen().preset === preset.name),
    }),
  );
  const clear = changer("Clear", () => Object.assign(chosen(), copyOf(undefined)));
  byId("presets").replaceChildren(...buttons, clear);
}

function draw() {
  const offered = (menu?.dances ?? []).filter(
    (dance) => hasSongs(dance) && (kind !== "tandas" || menu?.tanda_sizes[dance.id]),
  );
  byId("kinds").replaceChildren(
    .../** @type {Kind[]} */ (Object.keys(HELP)).map((each) =>
      changer(each[0].toUpperCase() + each.slice(1), () => chooseKind(each), {
        ariaPressed: String(each === kind),
      }),
    ),
  );
  byId("kind-help").textContent = HELP[kind];
  drawPresets();
  byId("chosen-dances").replaceChildren(...chosen().turns.map(drawTurn));
  byId("offered-dances").replaceChildren(
    ...offered.map(({ id, name, tracks }) =>
      changer(`+ ${name}`, () => add(id), { title: counted(tracks, "track") }),
    ),
  );
  byId("cortinas").hidden = kind !== "tandas";
  byId("cortinas-folder").textContent = cortinas || "none";
  byId("no-cortinas").hidden = !cortinas;
  byId("round-count").hidden = kind !== "rounds";
}

/** @param {Kind} newKind */
function chooseKind(newKind) {
  if ((kind === "rounds") !== (newKind === "rounds")) {
    fieldOf(form, "minutes").value = newKind === "rounds" ? "" : "180";
  }
  kind = newKind;
}

function order() {
  const { preset, turns } = chosen();
  const styles = turns.map(([style]) => style);
  const minutes = fieldOf(form, "minutes").valueAsNumber || undefined;
  const common = { kind, minutes, text: fieldOf(form, "text").value };
  if (kind === "mix") return { ...common, dances: turns.map((turn) => turn.join("=")) };
  if (kind === "tandas") {
    return { ...common, dances: styles, sizes: turns.map(([, size]) => size), cortinas };
  }
  // By its name, an American round also gets its tempi.
  const rounds = fieldOf(form, "rounds").valueAsNumber || 1;
  return { ...common, dances: preset ? [preset] : styles, rounds };
}

async function scanNewCortinas() {
  if (kind !== "tandas" || !cortinas) return;
  /** @type {{ unscanned: number }} */
  const { unscanned } = await ask("/api/cortinas", { folder: cortinas });
  if (unscanned) await runJob("cortinas", { folder: cortinas });
}

async function fetchMenu() {
  menu = /** @type {Menu} */ (await ask("/api/sets/menu"));
  cortinas ??= menu.cortinas;
  draw();
}

onSubmit("deal", async () => {
  if (!menu) await fetchMenu();
  if (!chosen().turns.length) throw new Error("Choose a dance first.");
  const [wanted, before] = [order(), currentSet()];
  await scanNewCortinas();
  say("");
  const play = before?.kind === wanted.kind ? before.play : {};
  showSet(await ask("/api/sets", {}, { ...wanted, ...play }));
});
byId("choose-cortinas").onclick = guarded(async () => {
  cortinas =
    (await chooseFolder("Which folder holds the cortinas?", "Use this folder")) ?? cortinas;
  draw();
});
byId("no-cortinas").onclick = () => {
  cortinas = "";
  draw();
  byId("choose-cortinas").focus();
};
// The two are ways to say one thing.
fieldOf(form, "rounds").oninput = () => (fieldOf(form, "minutes").value = "");
addEventListener("pagehide", () =>
  remember("deal", { kind, choices, cortinas, typed: [...new FormData(form)] }),
);
on("view-opened", (view) => view === "rounds" && fetchMenu());
