// Write tags: only what a preview has just shown.
import { isBusy, jobs, runJob, showReport } from "../stores/jobs.js";
import { library, status } from "../stores/library.js";
import { recall, remember, Store } from "../stores/store.js";
import { t } from "../stores/words.js";
import { JobReport } from "./job-report.js";
import { button, html, tickBox, useStore } from "./ui.js";

/** @import { Job } from "../types.js" */

// Each is named by the message `write.NAME`.
const OPTIONS = ["genre", "beatgrid", "overwrite", "everything", "in_place"];
const changedOptions = new Store(recall("write", /** @type {Record<string, boolean>} */ ({})));
// A write that is finished after a reload must give the rest the same tags.
changedOptions.watch(({ genre, beatgrid }) => remember("write", { genre, beatgrid }));

/** @param {Job} job The last of its notes has the counts. */
const writeSummary = ({ kind, result, notes }) => ({
  headline: t(`written.${kind}`, { count: result?.changed ?? 0 }),
  notes: notes.slice(0, -1),
});

export function Tags() {
  const [{ value: known }, { value: now }] = [useStore(library), useStore(status)];
  const [changed, state] = [useStore(changedOptions), useStore(jobs)];
  if (!known || !now) return null;
  /** @type {Record<string, boolean>} */
  const options = { genre: known.genre, in_place: known.in_place, ...changed };
  const [job, disabled] = [state.reports.write, isBusy(state, "write")];
  const preview = job?.state === "done" && job.counts.changes && job.preview;
  /** @type {(name: string) => (isOn: boolean) => void} */
  const change = (name) => (isOn) => {
    changedOptions.set({ [name]: isOn });
    showReport("write");
  };
  return html`<div class="sheet"><section class="card">
    <h2>${t("nav.tags")}</h2>
    <p id="tags-summary">${now.unwritten ? t("tags.unwritten", { count: now.unwritten }) : t("tags.all-written")}</p>
    <div class="column">
      ${OPTIONS.map((name) => tickBox(t(`write.${name}`), options[name] ?? false, change(name), { disabled }))}
    </div>
    ${options.in_place && html`<p class="quiet">${t("tags.in-place-risk")}</p>`}
    <p class="row">
      ${button(t("button.preview"), () => runJob("write", { ...options, dry_run: true }), { id: "preview", class: preview ? "" : "main", disabled })}
      ${button(t("tags.write"), () => runJob("write", { ...options, preview }), { id: "write", class: "main", disabled: disabled || !preview })}
      ${button(t("tags.undo"), () => runJob("undo"), { disabled: disabled || !known.totals["writes to undo"] })}
    </p>
    <${JobReport} of="write" summary=${writeSummary} />
  </section></div>`;
}
