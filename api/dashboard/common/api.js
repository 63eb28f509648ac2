import { button, h } from "./dom.js";

export const hasEnded = (found) => found.finished_at !== null;
export const keepKey = (key) => sessionStorage.setItem("key", key.trim());
export const query = (parameters) => new URLSearchParams(Object.entries(parameters).filter(([, value]) => value));

async function send(path, method, content, headers = {}) {
  const key = sessionStorage.getItem("key");
  if (key) headers.Authorization = `Bearer ${key}`;
  const response = await fetch(`v1${path}`, {
    method,
    headers,
    body: content instanceof Blob ? content : JSON.stringify(content),
  });
  if (response.ok) return response;
  const problem = await response.json().catch(() => ({}));
  throw Object.assign(new Error(problem.detail ?? response.statusText), {
    status: response.status,
    field: problem.field,
  });
}

export const api = async (path, method = "GET", content) => (await send(path, method, content)).json();

// Posts so that a second press of the button, after an answer was lost, does nothing twice.
export function poster() {
  let unanswered, key;
  return async (path, content) => {
    if (unanswered !== JSON.stringify(content)) key = crypto.getRandomValues(new Uint32Array(4)).join("-");
    unanswered = JSON.stringify(content);
    const answer = await (await send(path, "POST", content, { "Idempotency-Key": key })).json();
    unanswered = null;
    return answer;
  };
}

// A plain link could not carry the key.
export const download = (text, path, filename) =>
  button(text, async () => {
    const href = URL.createObjectURL(await (await send(path, "GET")).blob());
    h("a", { href, download: filename }).click();
    setTimeout(() => URL.revokeObjectURL(href), 60_000);
  });

export function endingButtons(kind, id) {
  const cancel = button(
    "Cancel",
    () => confirm("Stop it? Its results are kept.") && send(`/${kind}/${id}/cancel`, "POST"),
  );
  const remove = button("Delete", async () => {
    if (!confirm("Delete it with all its results?")) return;
    await send(`/${kind}/${id}`, "DELETE");
    location.hash = `#/${kind}`;
  });
  remove.className = "danger";
  return [cancel, remove];
}
