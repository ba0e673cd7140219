// A new incident, from a map file, a place name, or the files of one.

import { el, setChildren } from "../../../report/static/core/dom.js";
import { Failure, get, pageOf, pause, post, upload } from "../core/api.js";
import { capital } from "../core/words.js";
import { button } from "../widgets/controls.js";
import { ask, openDialog } from "../widgets/dialog.js";
import { notify, notifyOf } from "../widgets/notices.js";
import { problemList } from "../widgets/problems.js";
import { nameField } from "./incidents.js";

const POLL_MS = 200;

/** Files that are dropped together with a scenario file are one incident. */
export async function startFromFiles(files) {
  const stored = [];
  try {
    for (const file of files) {
      notify(`Copying ${file.name}…`);
      stored.push(await upload(file));
    }
    if (stored.some((one) => one.kind === "scenario")) await open(stored);
    else if (stored.length === 1) await startFromUpload(stored[0], files[0].name);
    else if (stored.length) {
      const remedy = "Drop one map or zip, or a scenario file (.toml) with its tables and its map.";
      throw new Failure(400, [{ message: "None of these files is a scenario file", remedy }]);
    }
  } catch (failure) {
    notifyOf(failure);
    await discard(stored);
  }
}

export async function startFromUpload(stored, name) {
  if (["scenario", "incident"].includes(stored.kind)) return open([stored]).catch(notifyOf);
  if (stored.kind === "table") {
    const remedy = "Start from a map or an example first, then drop the spreadsheet on its page.";
    notifyOf({ errors: [{ message: `${name} is a spreadsheet, not a map`, remedy }] });
  } else {
    const suggested = nameField(capital(name.split(".")[0]));
    const values = await ask("A new incident", suggested, "Create", (given) => given);
    const request = values && { name: values.name, map: stored.file };
    if (request && (await create(request, "Reading the roads and hospitals"))) return;
  }
  await discard([stored]);
}

async function open(stored) {
  const { path } = await post("open", {}, { files: stored.map((one) => one.file) });
  location.assign(pageOf(path));
}

/** Removes uploads that nothing has come to use. */
export async function discard(stored) {
  const files = stored.map((one) => one.file);
  if (files.length) await post("discard", {}, { files }).catch(notifyOf);
}

export function startFromPlace(place) {
  return create({ name: place, place }, `Downloading the roads of ${place}`);
}

/** Says whether the incident was made. */
async function create(request, doing) {
  const note = el("p.quiet", {}, "A large city can take a few minutes.");
  const cancel = button("Cancel", () => dialog.close());
  const body = el(
    "div.stack",
    {},
    el("progress", { "aria-label": doing }),
    note,
    el("div", {}, cancel),
  );
  const dialog = openDialog(doing, body);
  let closed = false;
  dialog.closed.then(() => (closed = true));
  try {
    let job = await post("new", {}, request);
    while (!closed && ["queued", "running"].includes(job.state)) {
      await pause(POLL_MS);
      job = await get(`jobs/${job.id}`);
    }
    if (closed) await post(`jobs/${job.id}/cancel`);
    else if (job.state === "done") location.assign(pageOf(job.result.path));
    else if (job.state === "failed") throw new Failure(400, job.errors);
    else dialog.close();
    return !closed && job.state === "done";
  } catch (failure) {
    if (!failure.errors) throw failure;
    cancel.textContent = "Close";
    const said = el("p", { role: "alert" }, el("b", {}, "No incident was made."));
    setChildren(body, said, problemList(failure.errors), el("div", {}, cancel));
    cancel.focus();
    return false;
  }
}
