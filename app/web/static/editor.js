// The text of one of the model's files, with errors and warnings marked at their lines.

import { byId, make, message, offer, reveal, saveAs } from "./dom.js";
import { changed, contentOf, keep, remember, work } from "./work.js";

const LONGEST = 400_000; // bytes; a browser's text field is slow beyond this
const text = byId("text");
let inEditor = null; // the file
let remarks = []; // {kind, message, file, line}

export function setUp() {
  text.oninput = () => {
    if (inEditor.id) remember();
    delete inEditor.id;
    Object.assign(inEditor, { text: text.value, edited: true });
    number();
    changed(true);
  };
  text.onscroll = () => byId("editor").style.setProperty("--scrolled", `${-text.scrollTop}px`);
  byId("shown").onchange = ({ target }) => show(target.value);
  byId("main").onchange = ({ target }) => {
    Object.assign(work, { main: target.value, shown: target.value, opened: crypto.randomUUID() });
    changed();
  };
  byId("save").onclick = () => saveAs(inEditor.name.split("/").pop(), contentOf(inEditor));
}

/** Show the work's files as they now are. */
export async function refresh() {
  const names = work.files.map((file) => [file.name, file.name]).sort();
  for (const id of ["main", "shown"]) {
    offer(byId(id), names, work[id] ?? work.main);
    reveal(byId(id), names.length > 1);
  }
  const file = work.files.find((each) => each.name === byId("shown").value);
  byId("file-name").textContent = names.length > 1 ? `${names.length} files` : file.name;
  if (file === inEditor) return;
  inEditor = file;
  const content = file.id ? await decoded(contentOf(file)) : file.text;
  if (file !== inEditor) return;
  byId("editor").hidden = content === null;
  byId("no-text").hidden = content !== null;
  text.value = content ?? "";
  text.scrollTo(0, 0);
  number();
  mark();
}

/** Return the text that the bytes hold, or null. Only the display rests on this: the server reads the bytes itself. */
async function decoded(blob) {
  if (blob.size > LONGEST) return null;
  const bytes = new Uint8Array(await blob.arrayBuffer());
  const encoding = { "255,254": "utf-16le", "254,255": "utf-16be" }[bytes.slice(0, 2)] ?? "utf-8";
  if (encoding === "utf-8" && bytes.includes(0)) return null;
  try {
    return new TextDecoder(encoding, { fatal: true }).decode(bytes);
  } catch {
    return new TextDecoder("windows-1252").decode(bytes);
  }
}

function show(name) {
  work.shown = name;
  keep();
  return refresh();
}

function number() {
  const lines = text.value.split("\n");
  byId("numbers").textContent = lines.map((_, index) => index + 1).join("\n");
  byId("editor").style.setProperty("--lines", lines.length);
  byId("editor").style.setProperty("--digits", String(lines.length).length);
}

export function remark(all) {
  remarks = all;
  byId("messages").replaceChildren(...all.map((each) => message(each.kind, place(each), each.message)));
  byId("messages").dataset.file = all.find((each) => each.kind === "error")?.file ?? "";
  text.setAttribute("aria-invalid", all.some((each) => each.kind === "error"));
  mark();
}

function place({ file, line }) {
  const elsewhere = file && (work.files.length > 1 || file !== work.main);
  const words = [elsewhere && file, line && `line ${line}`].filter(Boolean).join(", ");
  if (!work.files.some((each) => each.name === file)) return words && make("b", {}, `${words}: `);
  return words && make("button", { class: "place", onclick: () => goTo(file, line ?? 1) }, words);
}

function mark() {
  const here = remarks.filter((each) => each.line && each.file === inEditor?.name);
  byId("marks").replaceChildren(...here.map(({ kind, line }) => make("div", { class: kind, style: `--line: ${line}` })));
}

async function goTo(file, line) {
  await show(file);
  const start = text.value.split("\n", line - 1).reduce((sum, each) => sum + each.length + 1, 0);
  text.focus();
  text.setSelectionRange(start, start);
  text.scrollTop = (line - 4) * parseFloat(getComputedStyle(text).lineHeight);
}
