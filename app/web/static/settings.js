// The controls that each stand for one choice, named by their id.

import { byId, offer, reveal } from "./dom.js";
import { changed, remember, work } from "./work.js";

const ABOUT_THE_MODEL = ["outputs", "new_parameters", "algorithm", "experiments", "steady_state", "model_starts"];
const CONTROLS = [...ABOUT_THE_MODEL, "select", "time_limit", "explain", "globally", "functions"].map(byId);

function valueOf(control) {
  if (control.type === "checkbox") return control.checked;
  if (control.type === "number") return control.value === "" ? null : Number(control.value);
  return "list" in control.dataset ? control.value.split(";").map((item) => item.trim()).filter(Boolean) : control.value;
}

export function setUp() {
  for (const control of CONTROLS) {
    const typing = ["text", "number"].includes(control.type);
    control.addEventListener(typing ? "input" : "change", () => {
      work.choices[control.id] = valueOf(control);
      changed(typing);
    });
  }
  byId("reset").onclick = () => {
    remember();
    for (const key of ["symbols", ...ABOUT_THE_MODEL]) delete work.choices[key];
    changed();
  };
}

export function refresh() {
  for (const control of CONTROLS) {
    const value = work.choices[control.id];
    if (control.id === "select" || JSON.stringify(value) === JSON.stringify(valueOf(control))) continue;
    if (control.type === "checkbox") control.checked = Boolean(value);
    else control.value = Array.isArray(value) ? value.join("; ") : (value ?? "");
  }
  const isSet = (value) => (value instanceof Object ? Object.keys(value).length : value);
  byId("reset").hidden = !["symbols", ...ABOUT_THE_MODEL].some((key) => isSet(work.choices[key]));
}

/** Offer what makes sense for this model. */
export function fit(model) {
  offer(byId("select"), model.models.map((name) => [name, name]), model.select);
  reveal(byId("select"), model.models.length > 1);
  reveal(byId("model_starts"), model.has_starts || work.choices.model_starts);
  byId("experiments").placeholder = model.experiments;
  byId("algorithm").options[0].text = model.algorithm.toUpperCase();
  Object.assign(byId("algorithm").options[1], model.algorithm === "fispo" ? { value: "orc-df", text: "ORC-DF" } : { value: "fispo", text: "FISPO" });
  refresh();
}
