// Starts the page, and has the work analysed after every change.

import { byId, fromBase64, make, notice } from "./dom.js";
import * as downloads from "./downloads.js";
import * as editor from "./editor.js";
import * as opening from "./opening.js";
import { ask, askAboutWork } from "./server.js";
import * as settings from "./settings.js";
import * as symbols from "./symbols.js";
import * as verdicts from "./verdicts.js";
import { canUndo, changed, changes, keep, open, restore, undo, work } from "./work.js";

const PAUSE = 60; // ms before a key is answered, if the last one is still being answered
const PAUSE_BEFORE_ERROR = 400; // half a formula is no mistake yet
const LONG = 400; // a run that takes longer shows its progress
const FIRST_MODEL = `# An oral dose. Edit any line.
inputs: dose

gut'    = F*dose - ka*gut
plasma' = ka*gut - CL/V*plasma

concentration = plasma/V
`;

let run = null;

/** One analysis. It ends when its answer does, or when the next one begins. */
class Run {
  id = crypto.randomUUID();
  controller = new AbortController();
  began = Date.now();
  doing = "Reading the model";
  model = null;
  outcome = null;
  failure = null;
  warnings = [];
  notes = [];
  answered = false;
  quick = false; // this model's last analysis was short

  async start(typing, previous) {
    document.body.dataset.busy = true;
    byId("again").hidden = true;
    byId("progress").removeAttribute("value");
    downloads.take(null);
    this.clock = setInterval(() => this.tick(), LONG);
    const pause = (time) => new Promise((resolve) => setTimeout(resolve, time));
    if (typing && !previous?.answered) await pause(PAUSE);
    this.quick = previous?.opened === this.opened && previous.quick;
    await askAboutWork("analyze", { id: this.id, quick: this.quick }, (piece) => this.hear(piece), this.controller.signal);
    this.answered = true;
    if (typing && this.failure) await pause(this.began + PAUSE_BEFORE_ERROR - Date.now());
    if (run === this) this.finish();
  }

  abandon() {
    this.controller.abort();
    clearInterval(this.clock);
  }

  tick() {
    if (!this.outcome) {
      this.quick = false;
      this.showRemarks();
      outdate(byId("verdict-column"));
      symbols.markVerdicts({});
      if (!this.equations) outdate(byId("model-column"));
      verdicts.headline("Analysing", "plain");
    }
    byId("running").hidden = false;
    byId("doing").textContent = `${this.doing}, ${Math.round((Date.now() - this.began) / 1000)} s`;
  }

  hear({ main, model, warnings, reproduce, equations, progress, outcome, diagram, error, lost, notes }) {
    if (main && !work.main) takeMain(main);
    if (model) this.takeModel(model);
    if (warnings) this.warnings = warnings;
    if (reproduce) showCommands((this.commands = reproduce));
    if (equations) verdicts.html("equations", (this.equations = equations));
    if (progress) this.takeProgress(progress);
    if (outcome) this.takeOutcome(outcome);
    if (diagram) verdicts.html("diagram", (this.diagram = diagram));
    if (error) this.failure = { kind: "error", ...error };
    if (lost) this.failure = { kind: "error", lost, message: `The analysis did not finish: ${lost}.` };
    if (notes) this.notes = notes;
  }

  takeModel(model) {
    this.model = model;
    this.doing = "Analysing";
    symbols.take(model.rows);
    for (const panel of [settings, downloads]) panel.fit(model);
  }

  takeProgress({ text, share }) {
    this.doing = text;
    if (share === undefined) byId("progress").removeAttribute("value");
    else byId("progress").value = share;
  }

  takeOutcome(outcome) {
    this.quick = 1000 * outcome.seconds < LONG;
    this.outcome = outcome;
    verdicts.show(outcome);
    symbols.markVerdicts(outcome.marks);
    downloads.take(outcome);
    this.showRemarks();
  }

  /** What is wrong with a file is shown under its text, and what is wrong with the choices above the verdicts. */
  showRemarks() {
    const warnings = this.warnings.map((each) => ({ kind: "warning", ...each }));
    const inFile = this.failure && !this.failure.lost && (!this.model || this.failure.file);
    editor.remark(inFile && !isBlank() ? [this.failure, ...warnings] : warnings);
    const cautions = [...(this.outcome?.cautions ?? []), ...this.notes].map((message) => ({ kind: "warning", message }));
    verdicts.cautions(this.failure && !inFile ? [this.failure, ...cautions] : cautions);
  }

  finish() {
    clearInterval(this.clock);
    this.showRemarks();
    if (!this.outcome) this.showFailure();
    if (!this.equations) outdate(byId("model-column"));
    if (!this.commands) outdate(byId("take-column"));
    if (!this.diagram) byId("diagram-panel").classList.add("outdated");
    const hadFocus = document.activeElement === byId("cancel");
    byId("running").hidden = true;
    byId("again").hidden = !(this.failure?.lost || this.outcome?.partial);
    if (hadFocus) byId("again").focus();
    document.body.dataset.busy = false;
  }

  showFailure() {
    outdate(byId("verdict-column"));
    symbols.markVerdicts({});
    const { lost, line, message = "no answer came" } = this.failure ?? {};
    if (isBlank()) verdicts.headline("Type a model, pick an example, or drop files on this page", "plain");
    else if (lost) verdicts.headline(`No verdict: ${lost}`, "doubt");
    else verdicts.headline(this.model ? `No verdict: ${message}` : `The model cannot be read${line ? `: see line ${line}` : ""}`, "error");
  }
}

const isBlank = () => work.files.every((file) => file.text?.trim() === "");

function outdate(column) {
  for (const part of column.querySelectorAll(".follows")) part.classList.add("outdated");
}

function takeMain(main) {
  work.main = work.shown = main;
  keep();
  editor.refresh();
}

function showCommands({ command, python, needs_file }) {
  byId("command").replaceChildren(...command.split(/(?<= )/).map((word) => make("span", {}, word))); // no break within a flag
  byId("python").textContent = python;
  byId("save-first").hidden = !(needs_file && work.files.some((file) => file.edited));
  byId("reproduce").hidden = false;
  byId("reproduce").classList.remove("outdated");
}

/** Take away what belongs to another model. */
function clear() {
  for (const id of ["equations", "diagram", "omitted", "explanation", "solutions", "assumptions"]) verdicts.html(id, "");
  for (const id of ["lists", "advice", "cautions", "download-notes"]) byId(id).replaceChildren();
  for (const id of ["reproduce", "as-text"]) byId(id).hidden = true;
  byId("search").value = "";
  editor.remark([]);
  symbols.take([]);
  verdicts.headline("Reading the model", "plain");
}

function onChange({ detail: { typing } }) {
  if (run && run.opened !== work.opened) clear();
  if (run) notice("");
  byId("undo").disabled = !canUndo();
  for (const panel of [editor, symbols, settings]) panel.refresh();
  const previous = run;
  previous?.abandon();
  run = Object.assign(new Run(), { opened: work.opened });
  run.start(typing, previous);
}

function cancel() {
  if (byId("running").hidden) return;
  run.doing = "Cancelling";
  ask("cancel", { id: run.id }, []);
}

const [start, resumed] = await Promise.all([fetch("start").then((response) => response.json()), restore()]);
for (const panel of [opening, editor, symbols, settings, verdicts, downloads]) panel.setUp(start);
changes.addEventListener("change", onChange);
byId("undo").onclick = undo;
byId("again").onclick = () => changed();
byId("cancel").onclick = cancel;
addEventListener("keydown", ({ key }) => key === "Escape" && (document.querySelector(".enlarged .enlarge") ?? byId("cancel")).click());

if (start.given.length && !(resumed && work.given === start.digest)) {
  work.given = start.digest;
  open(start.given.map(([name, bytes]) => ({ name, blob: new Blob([fromBase64(bytes)]) })), start.given[0][0]);
} else if (work.files.length) changed();
else open([{ name: "oral.txt", text: FIRST_MODEL, edited: true }], "oral.txt");
