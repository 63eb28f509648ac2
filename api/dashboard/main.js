// A page is {content, update}. `update` says when it wants to run again, and the content shows after its first run.
import { keepKey } from "./common/api.js";
import { div, h, labelled, span, submit } from "./common/dom.js";
import { comparePage } from "./compare.js";
import { formPage } from "./form/page.js";
import { jobPage } from "./job/page.js";
import { listPage } from "./lists.js";
import { studyPage } from "./study.js";

const MILLISECONDS = { now: 0, soon: 1000, later: 3000 };

const main = document.querySelector("main");
const notice = document.getElementById("alert");
let current;

function pageOf(kind, id) {
  if (kind === "new") return formPage(id && encodeURIComponent(id));
  if (kind === "compare" && id) return comparePage(id.split(",").map(encodeURIComponent));
  if (kind === "studies") return id ? studyPage(encodeURIComponent(id)) : listPage("studies");
  return id ? jobPage(encodeURIComponent(id)) : listPage("jobs");
}

function askForKey(detail) {
  const key = h("input", { type: "password", required: true, pattern: "\\s*[!-~]+\\s*" });
  function onsubmit(event) {
    event.preventDefault();
    keepKey(key.value);
    navigate();
  }
  const form = h(
    "form",
    { className: "card", onsubmit },
    h("h1", {}, "This server needs a key"),
    labelled("API key", key, detail),
    div("bar", submit("Sign in")),
  );
  main.replaceChildren(div("sign-in", form));
  key.focus();
}

// A tab that nobody looks at asks for nothing.
async function rest(when) {
  await new Promise((resume) => setTimeout(resume, MILLISECONDS[when]));
  if (document.hidden)
    await new Promise((resume) => document.addEventListener("visibilitychange", resume, { once: true }));
}

async function navigate() {
  const [kind, id] = location.hash.split("/").slice(1);
  const [page, loading] = [(current = pageOf(kind, id)), span("working loading", "Loading…")];
  for (const link of document.querySelectorAll("nav a"))
    link.ariaCurrent = link.hash === `#/${kind || "jobs"}` ? "page" : null;
  [document.title, notice.textContent] = ["nioa", ""];
  main.replaceChildren(Object.assign(loading, { role: "status" }));
  if (location.hash) main.focus({ preventScroll: true });
  for (let when, hasFailed; page === current && when !== "never"; await rest(when)) {
    try {
      when = await page.update();
      if (page !== current) return;
      if (loading.isConnected) main.replaceChildren(...page.content);
      if (hasFailed) notice.textContent = "";
      hasFailed = false;
    } catch (error) {
      if (page !== current) return;
      if (error.status === 401) return askForKey(error.message);
      notice.textContent = error.status ? error.message : "The server does not answer. Trying again.";
      if (error.status < 500) return loading.remove();
      if (!error.status) console.error(error);
      [when, hasFailed] = ["soon", true];
    }
  }
}

addEventListener("unhandledrejection", (event) => (notice.textContent = event.reason?.message));
notice.onclick = () => (notice.textContent = "");
addEventListener("hashchange", navigate);
navigate();
