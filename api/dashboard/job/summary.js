// The head of a job's page: its name, what can be done with it, and where it stands.
import { download, endingButtons, hasEnded } from "../common/api.js";
import { badge, button, div, facts, h, menu, pageHeader, refill, span, titleOf } from "../common/dom.js";
import { count, counted, duration, estimate, moment, show } from "../common/numbers.js";
import { editBudget } from "../lab/editor.js";

const STOPS = { target: "target reached", max_seconds: "out of time" };

function headline({ job, problem, trials }) {
  const { name, unit } = problem.objectives[0];
  const figure = (text) => [text, unit && span("unit", ` ${unit}`)];
  if (problem.several)
    return [
      "Designs on the front",
      count(job.front_size ?? 0),
      problem.objectives.map((each) => each.name).join(" against "),
    ];
  if (job.recommended) {
    const { value, standard_error } = job.recommended;
    return [
      `Recommended ${name}`,
      figure(estimate(value, standard_error)),
      job.best && `best seen ${show(job.best.value)}`,
    ];
  }
  if (!job.best) return [`Best ${name}`, span("muted", "none yet")];
  const order = trials.order.values[trials.rows.get(job.best.trial)];
  const since = order && job.evaluations + job.known_results - order;
  const remark =
    job.best.error !== null
      ? `${show(job.best.error, 3)} from the optimum`
      : since > 0 && `unbeaten for ${counted(since, "result")}`;
  return [
    `Best ${name}`,
    figure(show(job.best.value)),
    job.best.feasible ? remark : span("bad", "infeasible: no trial meets the limits"),
  ];
}

function factsOf(page) {
  const { job, trials, problem } = page;
  const progress = h("progress", { max: job.max_evaluations, value: job.evaluations, ariaLabel: "Budget spent" });
  const feasible = trials.state.filter((state) => state === "feasible").length;
  const seconds =
    job.started_at && ((hasEnded(job) ? Date.parse(job.finished_at) : Date.now()) - Date.parse(job.started_at)) / 1000;
  const tally = (name, number) => number > 0 && [name, count(number)];
  return facts([
    headline(page),
    ["Evaluations", [count(job.evaluations), span("unit", ` / ${count(job.max_evaluations)}`)], progress],
    problem.constraints.length > 0 &&
      trials.told > 0 && ["Feasible", count(feasible), `of ${counted(trials.told, "result")}`],
    tally("Failed", job.failed_evaluations),
    tally("Out", trials.length - trials.told),
    tally("Known", job.known_results),
    job.target !== null && ["Target", show(job.target)],
    seconds > 0 && [hasEnded(job) ? "Took" : "Running for", duration(seconds), STOPS[job.stop_reason]],
  ]);
}

export function summaryView(page, labButton) {
  const { id } = page.job;
  const [title, status, details, figures, remarks] = [
    h("h1"),
    span(""),
    h("p", { className: "details" }),
    div("card summary"),
    div(""),
  ];
  const [cancel, remove] = endingButtons("jobs", id);
  const csv = (text, part) => download(text, `${page.path}/${part}?format=csv`, `${part}-${id}.csv`);
  const exports = menu(
    "Export",
    page.external && csv("Trials CSV", "trials"),
    page.problem.several && csv("Front CSV", "front"),
    csv("History CSV", "history"),
  );
  const budget = page.external && button("Budget", () => editBudget(page));
  const copy = h("a", { className: "button", href: `#/new/${id}` }, "Copy");
  const element = div(
    "stack",
    pageHeader([title, status, details], labButton, budget, copy, exports, cancel, remove),
    remarks,
    figures,
  );

  function render() {
    const { job } = page;
    document.title = `${titleOf(job)} · nioa`;
    cancel.hidden = hasEnded(job);
    refill(title, titleOf(job));
    refill(status, badge(job.status));
    const method = job.strategy === job.algorithm ? job.algorithm : `${job.algorithm} (${job.strategy})`;
    const about = [
      job.objective.benchmark,
      counted(page.problem.variables.length, "variable"),
      method,
      `seed ${job.seed}`,
      moment(job.created_at),
    ];
    refill(
      details,
      about.filter(Boolean).join(" · "),
      job.tags.map((tag) => span("status", tag)),
    );
    refill(
      remarks,
      job.failure && h("p", { className: "notice bad" }, job.failure),
      job.notice && h("p", { className: "notice" }, job.notice),
    );
    remarks.hidden = !remarks.firstChild;
    refill(figures, factsOf(page));
  }
  return { element, render, hasClock: true };
}
