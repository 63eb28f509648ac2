// Lab work: ask for a batch, read its settings, and type its results.
import { api, download, hasEnded, poster } from "../common/api.js";
import {
  attempt,
  button,
  card,
  div,
  errorLine,
  figureCell,
  h,
  input,
  hint,
  menu,
  refill,
  span,
  submit,
  table,
} from "../common/dom.js";
import { count, counted, formatOf, typedNumber } from "../common/numbers.js";
import { digitsOf, heading, numberText } from "../common/problem.js";
import { addKnownResult, correctTrial, editBudget } from "./editor.js";
import { entryOf } from "./entry.js";
import { uploadWorksheet } from "./worksheet.js";

const WORKER = "dashboard";
const LEASE_SECONDS = 30 * 86_400;
const [USUAL_BATCH, MOST_ROWS] = [4, 100];

function whyNothing({ job, trials }) {
  if (hasEnded(job)) return "The job has ended. Raise its budget to go on.";
  if (job.evaluations + trials.length - trials.told >= job.max_evaluations)
    return "The whole budget is out or spent. Raise it to ask for more.";
  return "No point is free: this job goes by generations, so record the results that are out first.";
}

export function benchView(page) {
  const { trials, problem, path } = page;
  const [entries, post, error, said, rows] = [
    new Map(),
    poster(),
    errorLine(),
    h("p", { className: "said", role: "status" }),
    div("scroll bench"),
  ];
  const say = (text) => (said.textContent = text);
  const size = input(page.job.parallel > 1 ? page.job.parallel : USUAL_BATCH, {
    ariaLabel: "Batch size",
    className: "short",
    required: true,
  });
  const asking = h(
    "form",
    { className: "tools", onsubmit: attempt(error, ask) },
    size,
    h("button", {}, "Ask for a batch"),
  );
  const raise = button("Raise the budget", () => editBudget(page));
  const sheets = ["xlsx", "csv"].map((format) =>
    download(
      `Download .${format}`,
      `${path}/worksheet?format=${format}`,
      `worksheet-${page.job.id.slice(0, 8)}.${format}`,
    ),
  );
  const tools = [
    asking,
    raise,
    menu(
      "Worksheet",
      sheets,
      button("Upload", () => uploadWorksheet(page, say)),
    ),
    button("Add a known result", () => addKnownResult(page)),
  ];
  const [idle, more] = [hint(), span("muted")];
  const typing = h("form", { onsubmit: attempt(error, record) }, rows, div("bar", submit("Record results"), more));
  const element = card("Lab work", tools, idle, typing, error, said);
  const toggle = button("Lab work", () => open(element.hidden));
  const byProgram = [
    " Or let a program give them: ",
    h("code", {}, `nioa run --job ${page.job.id} --url ${location.href.split("/#")[0]} -- COMMAND`),
  ];
  let listed;

  function open(wanted) {
    [element.hidden, toggle.ariaExpanded] = [!wanted, String(wanted)];
    render();
  }

  async function ask() {
    say("Choosing points…");
    const answer = await post(`${path}/ask`, {
      count: typedNumber(size),
      lease_seconds: LEASE_SECONDS,
      worker: WORKER,
    }).finally(() => say(""));
    await page.refresh();
    if (!answer.trials.length) return say(whyNothing(page));
    entries.get(answer.trials[0].id)?.controls[0].focus();
  }

  async function record() {
    const ready = [...entries.values()].filter((entry) => entry.isComplete());
    const begun = [...entries.values()].filter((entry) => entry.isBegun() && !entry.isComplete());
    say("");
    // With no row complete, reading one names what it lacks.
    const results = (ready.length ? ready : [begun[0] ?? [...entries.values()][0]]).map((entry) => entry.result());
    await api(`${path}/tell`, "POST", { results });
    await page.refresh();
    say(
      `Recorded ${counted(results.length, "result")}${begun.length ? `; ${counted(begun.length, "row")} not complete yet` : ""}.`,
    );
    ([...entries.values()][0]?.controls[0] ?? (hasEnded(page.job) ? raise : size)).focus();
  }

  function tableOf(out) {
    const formats = trials.variables.map(({ values, ...variable }) =>
      formatOf(
        out.map((row) => values[row]),
        digitsOf(variable),
      ),
    );
    const titles = [...problem.outputs.map(heading), "Failed", "Note"];
    const cell = (title, className, content) => h("td", { className }, span("label", title), content);
    const line = (row) => {
      const id = trials.id[row];
      const setting = (variable, index) =>
        cell(
          heading(variable),
          variable.choices ? "setting" : "setting figure",
          numberText(variable, variable.values[row], formats[index]),
        );
      const asRun = button("Other settings", () => correctTrial(page, id), {
        className: "link",
        ariaLabel: `Trial ${id} was run with other settings`,
      });
      const typed = entries.get(id).controls.map((control, index) => cell(titles[index], "", control));
      return [cell("Trial", "number", String(id)), ...trials.variables.map(setting), ...typed, asRun];
    };
    const headings = trials.variables.map((variable) =>
      variable.choices ? heading(variable) : figureCell(heading(variable), "th"),
    );
    return table(["Trial", ...headings, ...titles, ""], out.map(line));
  }

  function render() {
    const waiting = trials.where((row) => row >= trials.told);
    const out = element.hidden ? [] : waiting.slice(0, MOST_ROWS);
    for (const id of [...entries.keys()].filter((id) => trials.rows.get(id) < trials.told)) {
      entries.get(id).forget();
      entries.delete(id);
    }
    for (const row of out) if (!entries.has(trials.id[row])) entries.set(trials.id[row], entryOf(page, trials.id[row]));
    asking.hidden = hasEnded(page.job);
    raise.hidden = !asking.hidden;
    typing.hidden = !out.length;
    idle.hidden = !typing.hidden;
    for (const sheet of sheets) sheet.disabled = !out.length;
    refill(
      idle,
      hasEnded(page.job)
        ? whyNothing(page)
        : [
            "Nothing is out. Ask for a batch, run its settings, and type the results here or into a worksheet.",
            !trials.length && byProgram,
          ],
    );
    refill(
      more,
      waiting.length > MOST_ROWS
        ? `The first ${MOST_ROWS} of ${count(waiting.length)} that are out.`
        : "Complete rows are recorded; the others wait.",
    );
    // The controls move into the new table, so it is made only when its trials change.
    const ids = String(out.map((row) => trials.id[row]));
    if (ids === listed) return;
    const focused = rows.contains(document.activeElement) && document.activeElement;
    rows.replaceChildren(tableOf(out));
    if (focused) focused.focus();
    listed = ids;
  }

  const isByHand = (worker) => worker === WORKER || /\.(csv|xlsx)$/i.test(worker);
  const isUntouched = !page.job.evaluations && !trials.worker.some(Boolean);
  open(!hasEnded(page.job) && (isUntouched || trials.worker.some(isByHand)));
  return { element, render, toggle };
}
