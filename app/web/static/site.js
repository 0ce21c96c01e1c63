// What the forms do. Each names its action in `data-action`; an action gives the page to go to.

import { call, rooted, solve } from "./api.js";
import { check, importAndSolve, watch } from "./check.js";
import { apply, isChanged } from "./edits.js";
import { followJob, followStudy } from "./follow.js";
import { savePicture } from "./picture.js";

const actions = {
  async example(form, data, button) {
    const address = `/v1/models/${form.dataset.model}/example?kind=${button.value}`;
    return solve(await call("GET", address));
  },
  import: (form, data) => importAndSolve(Number(data.get("time_limit"))),
  async again(form, data) {
    const request = JSON.parse(form.dataset.request);
    const edited = {};
    const controls = [...form.querySelectorAll(":is(input, select)[data-edits]")].filter(isChanged);
    if (!controls.every((control) => apply(control, edited))) return;
    if (edited.settings) {
      const copy = { base_id: request.instance_id, name: request.name, changes: edited.settings };
      request.instance_id = (await call("POST", "/v1/instances", copy)).id;
    }
    const options = { ...request.options, time_limit: Number(data.get("time_limit")) };
    return solve({ ...request, method: data.get("method"), options });
  },
  async whatIf(form, data) {
    const request = await call("GET", `${form.dataset.address}?${new URLSearchParams(data)}`);
    return `/studies/${(await call("POST", "/v1/studies?wait=1", request)).id}`;
  },
  picture: (form) => savePicture(form.dataset.address),
  async stop(form) {
    await call("POST", `${form.dataset.address}/cancel?wait=10`);
  },
  async remove(form) {
    if (!confirm(form.dataset.question)) return;
    await call("DELETE", form.dataset.address);
    return form.dataset.then;
  },
};

function element(tag, ...children) {
  const made = document.createElement(tag);
  made.append(...children); // strings become text, never markup
  return made;
}

async function attempt(form, work) {
  const notice = form.querySelector("[role=alert]");
  notice.hidden = true;
  try {
    const next = await work();
    if (next) location.assign(rooted(next));
  } catch (error) {
    const messages = error.messages ?? [error.message];
    const title = messages.length > 1 ? `${messages.length} things to put right` : "That did not work";
    const items = messages.map((message) => element("li", message));
    notice.replaceChildren(element("h2", title), element("ul", ...items));
    notice.hidden = false;
    notice.scrollIntoView({ block: "nearest" });
  }
}

async function submit(event) {
  event.preventDefault();
  const [form, button] = [event.currentTarget, event.submitter];
  button.disabled = true;
  await attempt(form, () => actions[form.dataset.action](form, new FormData(form), button));
  button.disabled = false;
}

// A request in JSON names its own model, and needs no check.
async function take(files, form) {
  if (!files.length) return;
  if (form && files.length === 1 && /\.json$/i.test(files[0].name)) {
    const isGeoJson = /"FeatureCollection"/.test(await files[0].slice(0, 4096).text());
    if (!isGeoJson) return attempt(form, () => solve(files[0]));
  }
  check(files, form?.dataset.model);
}

function explain(select, output) {
  const { help, values } = select.selectedOptions[0]?.dataset ?? {};
  output.textContent = help ?? "";
  if (values !== undefined) select.form.elements.values.value = values;
}

const all = (selector) => document.querySelectorAll(selector);

for (const form of all("form[data-action]")) form.addEventListener("submit", submit);
for (const input of all("input[type=file]")) {
  input.addEventListener("change", () => {
    take([...input.files], input.form);
    input.value = ""; // so that the same file, once corrected, counts as a change
  });
}
for (const form of all("form[data-model]")) {
  form.addEventListener("dragover", (event) => event.preventDefault());
  form.addEventListener("drop", (event) => {
    event.preventDefault();
    take([...event.dataTransfer.files], form);
  });
}
for (const output of all("output")) {
  const select = output.form.querySelector("select[name]");
  select.addEventListener("change", () => explain(select, output));
  explain(select, output);
}
for (const time of all("time")) {
  const style = { dateStyle: "medium", timeStyle: "short" };
  time.textContent = new Date(time.dateTime).toLocaleString(undefined, style);
}
all("#check").forEach(watch);
all("[data-follow-job]").forEach(followJob);
all("[data-follow-study]").forEach(followStudy);
