// The check before solving. The files stay here, and go to the API again after each change.

import { Refusal, accepted, call, send, solve } from "./api.js";
import { apply } from "./edits.js";
import { redraw } from "./redraw.js";

const byId = (id) => document.getElementById(id);

let files = [];
let choices = {};
let earlier = []; // the choices before each change
let latest = Promise.resolve();

function form() {
  const data = new FormData();
  for (const file of files) data.append("files", file);
  for (const [name, value] of Object.entries(choices)) {
    data.append(name, typeof value === "string" ? value : JSON.stringify(value));
  }
  return data;
}

async function drawn() {
  const sent = structuredClone(choices);
  const response = await send("POST", "/v1/instances/import?dry_run=true", form());
  const answer = await response.json().catch(() => ({ detail: `The service answered ${response.status}.` }));
  const html = await (await accepted(await send("POST", "/check", { ...answer, choices: sent }))).text();
  return new DOMParser().parseFromString(html, "text/html").getElementById("reading");
}

function recheck() {
  const [reading, readiness] = [byId("reading"), byId("readiness")];
  byId("undo").hidden = !earlier.length;
  reading.setAttribute("aria-busy", "true");
  readiness.textContent = "Reading the files…";
  const mine = drawn().then(
    (fresh) => {
      if (latest !== mine) return;
      redraw(reading, fresh);
      readiness.textContent = fresh.dataset.readiness;
    },
    (error) => {
      if (latest !== mine) return;
      reading.removeAttribute("aria-busy");
      readiness.textContent = error.message;
    },
  );
  latest = mine;
}

function show() {
  const isChecking = location.hash === "#check" && files.length > 0;
  [byId("start").hidden, byId("check").hidden] = [isChecking, !isChecking];
}

/** With a model, starts afresh; without, the user's choices hold for the new files too. */
export function check(chosen, model) {
  files = chosen;
  if (model) {
    [choices, earlier] = [{ model }, []];
    byId("reading").replaceChildren();
    history.pushState(null, "", "#check");
  }
  byId("file-names").textContent = files.map((file) => file.name).join(", ");
  show();
  scrollTo(0, 0);
  recheck();
}

export async function importAndSolve(timeLimit) {
  await latest;
  const unread = byId("reading").querySelector("input:invalid");
  if (unread) return void unread.reportValidity();
  if ("refused" in byId("reading").dataset) {
    byId("questions").scrollIntoView({ behavior: "smooth" });
    throw new Refusal(["Answer the questions and correct the mistakes at the top of the page first."]);
  }
  const { id, model, name } = await call("POST", "/v1/instances/import", form());
  const fallback = files[0].name.replace(/\.[^.]*$/, "");
  return solve({ model, name: name ?? fallback, instance_id: id, options: { time_limit: timeLimit } });
}

export function watch(section) {
  function edit(control) {
    const before = structuredClone(choices);
    if (!control || !apply(control, choices)) return;
    earlier.push(before);
    recheck();
  }
  byId("undo").addEventListener("click", () => {
    choices = earlier.pop();
    recheck();
  });
  section.addEventListener("change", (event) => edit(event.target.closest("[data-edits]")));
  section.addEventListener("click", (event) => edit(event.target.closest("button[data-edits]")));
  addEventListener("popstate", show);
}
