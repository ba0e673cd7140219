// The open scenario: its saved state, its plan and the selection. Every edit goes through here.
// Events: "state", "plan", "status" (of saving and searching) and "selection".

import { askAbout } from "../widgets/dialog.js";
import { notify, notifyOf } from "../widgets/notices.js";
import { Failure, get, pointerReleased, post } from "./api.js";
import { problemText } from "./words.js";

const CHANGED_ELSEWHERE = "This scenario was changed in another tab or program.";
const ASKING = ["add", "change", "paste"]; // the edits that can be sent again with answers

export async function openScenario(path) {
  const [state, schema] = await Promise.all([get("state", { s: path }), get("schema")]);
  return new Scenario(state, schema);
}

class Scenario {
  plan = null; // with `incident` opened, as the report's modules take it
  status = null;
  stale = false; // the plan on screen is not for the state on screen
  online = true;
  saving = 0; // edits under way
  edits = 0; // edits begun
  selection = null; // {table, ids}
  undoDrawing = null; // set by a tool while it has something to take back
  crewToLocate = null; // the id of the unit whose position the next click gives
  #listeners = new Map();
  #queue = Promise.resolve();
  #rows = null;

  constructor(state, schema) {
    Object.assign(this, { schema, path: state.path });
    this.#take(state);
  }

  /** `names` are separated by spaces. */
  on(names, listener) {
    for (const name of names.split(" ")) {
      this.#listeners.set(name, [...(this.#listeners.get(name) ?? []), listener]);
    }
  }

  emit(name, detail) {
    for (const listener of this.#listeners.get(name) ?? []) listener(detail);
  }

  get(route, query) {
    return get(route, { s: this.path, ...query });
  }

  post(route, body) {
    return post(route, { s: this.path }, body);
  }

  get solvable() {
    return this.state.ready && this.rows("casualties").length > 0;
  }

  rows(table) {
    return this.state.tables[table].rows;
  }

  row(table, id) {
    return this.#rows[table].get(id);
  }

  /** The plan's record of a row, if it has one. */
  planned(table, id) {
    return this.plan?.records[table]?.get(id);
  }

  peopleAt(scene) {
    return this.rows("casualties").filter(({ cells }) => cells.scene === scene);
  }

  /** `from` names the part of the page that chose, which need not show the choice again. */
  select(table, ids = [], from = null) {
    const known = ids.filter((id) => this.row(table, id));
    this.selection = known.length ? { table, ids: known } : null;
    this.emit("selection", from);
  }

  /** One save and one step to undo. Gives the new state, or null once a failure has been told. */
  edit(ops, { solve = true, onFailure = notifyOf } = {}) {
    return this.#save("edit", { ops, solve }, onFailure);
  }

  change(table, ids, cells) {
    return this.edit([{ op: "change", table, ids, cells }]);
  }

  /** Resolves once the edits made so far have been answered. */
  settled() {
    return this.#queue;
  }

  /** `way` is "undo" or "redo". While something is being drawn, it is the drawing that is undone. */
  async step(way) {
    if (this.undoDrawing) return way === "undo" && this.undoDrawing();
    await this.settled();
    const label = this.state[way];
    if (label && (await this.#save(way, { solve: true }, notifyOf))) {
      notify(`${way === "undo" ? "Undone" : "Redone"}: ${label}`);
    }
  }

  solve(options) {
    return this.#inTurn(() => this.post("solve", options)).catch(notifyOf);
  }

  /** Read the files again, in case someone else has changed them. */
  refresh() {
    return this.#inTurn(async () => {
      const state = await this.get("state");
      if (state.revision === this.state.revision) return;
      this.#take(state);
      notify(`${CHANGED_ELSEWHERE} This is how it stands now.`);
    });
  }

  #inTurn(task) {
    const done = this.#queue.then(task);
    this.#queue = done.catch(() => {});
    return done;
  }

  #save(route, body, onFailure) {
    this.saving++;
    this.edits++;
    this.stale = true;
    this.emit("status");
    return this.#inTurn(async () => {
      try {
        const state = await this.#send(route, body);
        await pointerReleased();
        this.status = state.status;
        this.#take(state);
        return state;
      } catch (failure) {
        if (failure.status === 409) {
          this.#take(await this.get("state"));
          const remedy = "This is how it stands now. Make your edit again if it is still needed.";
          onFailure({
            errors: [{ message: `Your edit was not saved. ${CHANGED_ELSEWHERE}`, remedy }],
          });
        } else {
          this.emit("state"); // whatever showed the edit too early goes back
          const lost = { message: "Your last edit may not have been saved" };
          onFailure(failure.status === 0 ? { errors: [lost, ...failure.errors] } : failure);
        }
        return null;
      } finally {
        this.saving--;
        this.emit("saved");
      }
    });
  }

  /** Where an edit could mean two things, the user is asked and it is sent again. */
  async #send(route, body, answers = []) {
    const ops = answers.length ? body.ops.map((op) => ({ ...op, answers })) : body.ops;
    try {
      return await this.post(route, { revision: this.state.revision, ...body, ops });
    } catch (failure) {
      const question = failure.errors?.find(({ choices }) => choices?.length);
      if (!question || !ops?.every(({ op }) => ASKING.includes(op))) throw failure;
      const answer = await askAbout(question);
      if (answer) return this.#send(route, body, [...answers, ...answer]);
      throw new Failure(400, [{ message: "Nothing was changed", remedy: problemText(question) }]);
    }
  }

  #take(state) {
    this.state = state;
    this.#rows = Object.fromEntries(
      Object.entries(state.tables).map(([table, { rows }]) => [
        table,
        new Map(rows.map((row) => [row.id, row])),
      ]),
    );
    const { table, ids } = this.selection ?? {};
    if (ids?.some((id) => !this.row(table, id))) this.select(table, ids, "state");
    this.emit("state");
  }
}
