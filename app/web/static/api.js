// Calls to the public API. The sign-in cookie, if any, goes along by itself.

export class Refusal extends Error {
  constructor(messages) {
    super(messages[0]);
    this.messages = messages;
  }
}

export async function call(method, address, body) {
  const isJson = body !== undefined && !(body instanceof FormData);
  const headers = isJson ? { "Content-Type": "application/json" } : {};
  const text = isJson && !(body instanceof Blob) ? JSON.stringify(body) : body;
  const response = await fetch(address, { method, headers, body: text }).catch(() => {
    // A browser also refuses to send a chosen file that has been saved again since.
    const hint = body instanceof FormData ? " If you have changed the file, choose it again." : "";
    throw new Refusal([`The service could not be reached.${hint}`]);
  });
  if (response.status === 401) location.reload();
  const answer = await response.json().catch(() => ({}));
  if (response.ok) return answer;
  const detail = answer.detail ?? `The service answered ${response.status}.`;
  throw new Refusal(answer.errors?.map((error) => error.message) ?? [detail]);
}
