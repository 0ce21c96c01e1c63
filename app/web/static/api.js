// Calls to the service. The sign-in cookie, if any, goes along by itself.

/** An address of ours, under the path at which a proxy serves us. */
export const rooted = (address) => document.documentElement.dataset.root + address;

export class Refusal extends Error {
  constructor(messages) {
    super(messages[0]);
    this.messages = messages;
  }
}

export async function send(method, address, body) {
  const isJson = body !== undefined && !(body instanceof FormData);
  const headers = isJson ? { "Content-Type": "application/json" } : {};
  const text = isJson && !(body instanceof Blob) ? JSON.stringify(body) : body;
  const response = await fetch(rooted(address), { method, headers, body: text }).catch(() => {
    // A browser also refuses to send a chosen file that has been saved again since.
    const hint = body instanceof FormData ? " If you have changed the file, choose it again." : "";
    throw new Refusal([`The service could not be reached.${hint}`]);
  });
  if (response.status === 401) location.reload();
  return response;
}

export async function accepted(response) {
  if (response.ok) return response;
  const answer = await response.json().catch(() => ({}));
  const detail = answer.detail ?? `The service answered ${response.status}.`;
  throw new Refusal(answer.errors?.map((error) => error.message) ?? [detail]);
}

export async function call(method, address, body) {
  const response = await accepted(await send(method, address, body));
  return response.status === 204 ? null : response.json();
}

/** Gives the address of the new job's page. */
export async function solve(request) {
  return `/jobs/${(await call("POST", "/v1/jobs?wait=1", request)).id}`;
}
