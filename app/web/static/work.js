// The user's work: the files, the choices, and the steps to undo. It is kept in the browser after every change.
// A file is {name, text} once typed or edited, and else {name, id}, where the id names its bytes.

import { notice } from "./dom.js";

const UNDO_STEPS = 20;
const KEPT_TABS = 10;

// `opened` changes with each model that is opened, and `given` is the digest of the last that came from the command.
export const work = { files: [], main: null, shown: null, choices: {}, opened: null, given: null };
export const changes = new EventTarget();
let earlier = [];
const blobs = new Map();
let database, tab;

export const contentOf = (file) => (file.id ? blobs.get(file.id) : new Blob([file.text]));
export const canUndo = () => earlier.length > 0;

/** Keep the work, and have it analysed: at once, or after a pause if the user is typing. */
export function changed(typing = false) {
  keep();
  changes.dispatchEvent(new CustomEvent("change", { detail: { typing } }));
}

export function remember() {
  if (work.files.length) earlier = [...earlier, structuredClone(work)].slice(-UNDO_STEPS);
}

export function undo() {
  Object.assign(work, earlier.pop(), { given: work.given });
  changed();
}

/** Replace the model by these {name, text} or {name, blob}. Without `main`, the server finds the model among them. */
export function open(files, main = null, choices = {}) {
  remember();
  work.choices = { explain: work.choices.explain, ...choices };
  Object.assign(work, { files: files.map(stored), main, shown: main, opened: crypto.randomUUID() });
  changed();
}

/** Add files to the model's, in place of any with the same name. */
export function add(files) {
  remember();
  work.files = [...work.files.filter((old) => !files.some((file) => file.name === old.name)), ...files.map(stored)];
  changed();
}

function stored({ name, blob, ...typed }) {
  if (!blob) return { name, ...typed };
  const id = crypto.randomUUID();
  blobs.set(id, blob);
  write("blobs", id, blob);
  return { name, id };
}

export function keep() {
  write("tabs", tab, { work, earlier, time: Date.now(), tab });
}

function write(store, key, value) {
  const transaction = database?.transaction(store, "readwrite");
  if (!transaction) return;
  transaction.objectStore(store).put(value, key);
  transaction.onabort = unkept;
  transaction.commit();
}

const unkept = () => notice("This browser cannot keep your work, so save the model before you reload.");
const finished = (request) =>
  new Promise((resolve, reject) => Object.assign(request, { onsuccess: () => resolve(request.result), onerror: reject }));
const store = (name, mode) => database.transaction(name, mode).objectStore(name);
const idsIn = (record) => [record.work, ...record.earlier].flatMap((each) => each.files.flatMap((file) => file.id ?? []));

/** Take up this tab's work, or else the latest. Tell whether this tab had any. */
export async function restore() {
  try {
    tab = sessionStorage.tab ??= crypto.randomUUID();
    const opening = indexedDB.open("odescope", 1);
    opening.onupgradeneeded = () => ["tabs", "blobs"].forEach((name) => opening.result.createObjectStore(name));
    database = await finished(opening);
    const records = (await finished(store("tabs").getAll())).sort((a, b) => (b.tab === tab) - (a.tab === tab) || b.time - a.time);
    await forget(records);
    if (!records.length) return false;
    for (const id of new Set(idsIn(records[0]))) blobs.set(id, await finished(store("blobs").get(id)));
    Object.assign(work, records[0].work);
    earlier = records[0].earlier;
    return records[0].tab === tab;
  } catch {
    unkept();
    return false;
  }
}

async function forget(records) {
  const needed = new Set(records.slice(0, KEPT_TABS).flatMap(idsIn));
  for (const record of records.slice(KEPT_TABS)) store("tabs", "readwrite").delete(record.tab);
  for (const id of await finished(store("blobs").getAllKeys())) {
    if (!needed.has(id)) store("blobs", "readwrite").delete(id);
  }
}
