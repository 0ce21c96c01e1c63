// What the forms do. Each names its action in `data-action`; an action gives the page to go to.

import { Refusal, call } from "./api.js";
import { followJob, followStudy } from "./follow.js";

const MOST_VALUES = 500;

async function solve(request) {
  const job = await call("POST", "/v1/jobs?wait=1", request);
  return `/jobs/${job.id}`;
}

// "1 to 4", "0.8 to 0.95 by 0.05", or a list of numbers and words.
function valuesOf(text) {
  const range = text.trim().match(/^(\S+)\s+to\s+(\S+)(?:\s+by\s+(\S+))?$/);
  if (range) {
    const [first, last, step] = [range[1], range[2], range[3] ?? 1].map(Number);
    const count = Math.floor((last - first) / step + 1e-9) + 1;
    if (!(count >= 1 && count <= MOST_VALUES)) {
      throw new Refusal([`A range needs plain numbers, low to high, for at most ${MOST_VALUES} values.`]);
    }
    return Array.from({ length: count }, (_, k) => Number((first + k * step).toPrecision(12)));
  }
  if (/\d,\d{3}(?!\d)/.test(text)) {
    throw new Refusal(["Write numbers without thousands separators, and a space after each comma."]);
  }
  const words = text.split(/[\s,;]+/).filter(Boolean);
  return words.map((word) => (word === "none" ? null : Number.isFinite(+word) ? +word : word));
}

const actions = {
  async example(form, data, button) {
    const address = `/v1/models/${form.dataset.model}/example?kind=${button.value}`;
    return solve(await call("GET", address));
  },
  async upload(form, data) {
    const [file, ...others] = data.getAll("files");
    if (!others.length && /\.json$/i.test(file.name)) return solve(file);
    const options = { time_limit: Number(data.get("time_limit")) };
    data.delete("time_limit");
    const { id, model, name } = await call("POST", "/v1/instances/import", data);
    return solve({ model, name: name ?? file.name, instance_id: id, options });
  },
  again(form, data) {
    const request = JSON.parse(form.dataset.request);
    const options = { ...request.options, time_limit: Number(data.get("time_limit")) };
    return solve({ ...request, method: data.get("method"), options });
  },
  async sweep(form, data) {
    const sweep = Object.fromEntries(data.getAll("without").map((field) => [field, [null]]));
    sweep[data.get("field")] = valuesOf(data.get("values"));
    const request = { ...JSON.parse(form.dataset.request), sweep };
    return `/studies/${(await call("POST", "/v1/studies?wait=1", request)).id}`;
  },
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

async function submit(event) {
  event.preventDefault();
  const form = event.currentTarget;
  const [button, notice] = [event.submitter, form.querySelector("[role=alert]")];
  [button.disabled, notice.hidden] = [true, true];
  try {
    const next = await actions[form.dataset.action](form, new FormData(form), button);
    if (next) location.assign(next);
  } catch (error) {
    const messages = error.messages ?? [error.message];
    const title = messages.length > 1 ? `${messages.length} things to put right` : "That did not work";
    const items = messages.map((message) => element("li", message));
    notice.replaceChildren(element("h2", title), element("ul", ...items));
    notice.hidden = false;
    notice.scrollIntoView({ block: "nearest" });
  }
  button.disabled = false;
}

function explain(select) {
  const { help, values } = select.selectedOptions[0]?.dataset ?? {};
  select.nextElementSibling.textContent = help ?? "";
  if (values !== undefined) select.form.elements.values.value = values;
}

for (const form of document.querySelectorAll("form[data-action]")) {
  form.addEventListener("submit", submit);
}
for (const select of document.querySelectorAll("select:has(+ output)")) {
  select.addEventListener("change", () => explain(select));
  explain(select);
}
for (const time of document.querySelectorAll("time")) {
  const style = { dateStyle: "medium", timeStyle: "short" };
  time.textContent = new Date(time.dateTime).toLocaleString(undefined, style);
}
document.querySelectorAll("[data-follow-job]").forEach(followJob);
document.querySelectorAll("[data-follow-study]").forEach(followStudy);
