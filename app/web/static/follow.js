// Keeps the page of an unfinished job or study up to date.

import { rooted } from "./api.js";

const pause = (seconds) => new Promise((resume) => setTimeout(resume, 1000 * seconds));

function written(value, isShare) {
  if (value === null) return "–";
  const digits = Math.abs(value) < 1000 ? { maximumSignificantDigits: 4 } : { maximumFractionDigits: 0 };
  return value.toLocaleString("en-US", { style: isShare ? "percent" : "decimal", ...digits });
}

export function followJob(section) {
  const show = (name, text) => (section.querySelector(`[data-show=${name}]`).textContent = text);
  const bar = section.querySelector("progress");
  const events = new EventSource(rooted(`/v1/jobs/${section.dataset.followJob}/events`));
  const stages = JSON.parse(section.dataset.stages);
  events.addEventListener("progress", (event) => {
    const { status, progress } = JSON.parse(event.data);
    const { stage, fraction, objective, bound } = progress;
    const size = Math.max(Math.abs(objective), Math.abs(bound)) || 1;
    const gap = objective === null || bound === null ? null : Math.abs(objective - bound) / size;
    show("status", status === "queued" ? "Waiting for a solver" : "Solving");
    show("stage", stages[stage] ?? stage.charAt(0).toUpperCase() + stage.slice(1));
    show("objective", written(objective, "share" in section.dataset));
    show("bound", written(bound, "share" in section.dataset));
    show("gap", written(gap, true));
    if (fraction === null) bar.removeAttribute("value");
    else bar.value = fraction;
  });
  events.addEventListener("status", () => {
    events.close();
    location.reload();
  });
  events.addEventListener("error", async () => {
    show("stage", "The connection was lost. Trying again…");
    if (events.readyState !== EventSource.CLOSED) return; // the browser tries again by itself
    await pause(3);
    location.reload();
  });
}

export async function followStudy(section) {
  for (;;) {
    await fetch(rooted(`/v1/studies/${section.dataset.followStudy}?wait=2&plans=false`)).catch(() => pause(3));
    const response = await fetch(location.href).catch(() => null);
    if (!response || response.status >= 500) {
      await pause(3);
      continue;
    }
    const page = new DOMParser().parseFromString(await response.text(), "text/html");
    const fresh = page.querySelector("[data-follow-study]");
    if (!fresh) return location.reload();
    if (fresh.textContent !== section.textContent) section.replaceChildren(...fresh.childNodes);
  }
}
