import { button, h } from "./dom.js";

export const hasEnded = (found) => found.finished_at !== null;
export const keepKey = (key) => sessionStorage.setItem("key", key.trim());

async function send(path, method, body) {
  const key = sessionStorage.getItem("key");
  const headers = key ? { Authorization: `Bearer ${key}` } : {};
  const response = await fetch(`v1${path}`, { method, headers, body: JSON.stringify(body) });
  if (response.ok) return response;
  const problem = await response.json().catch(() => ({}));
  throw Object.assign(new Error(problem.detail ?? response.statusText), { status: response.status, field: problem.field });
}

export const api = async (path, method = "GET", body) => (await send(path, method, body)).json();

// A plain link could not carry the key.
export const download = (text, path, filename) =>
  button(text, async () => {
    const href = URL.createObjectURL(await (await send(path, "GET")).blob());
    h("a", { href, download: filename }).click();
    setTimeout(() => URL.revokeObjectURL(href), 60_000);
  });

export function endingButtons(kind, id) {
  const cancel = button("Cancel", () => confirm("Stop it for good?") && send(`/${kind}/${id}/cancel`, "POST"));
  const remove = button("Delete", async () => {
    if (!confirm("Delete it with all its results?")) return;
    await send(`/${kind}/${id}`, "DELETE");
    location.hash = `#/${kind}`;
  });
  return [cancel, remove];
}
