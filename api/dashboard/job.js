import { api, download, endingButtons, hasEnded } from "./api.js";
import { chart, historyLine, plot } from "./charts.js";
import { badge, bestValue, card, facts, h, refill, region, select, show, table, titleOf } from "./dom.js";

export function jobPage(id) {
  const [title, summary, best, outstanding, failed] = [h("h1"), h("div"), region(), region(), region()];
  const [curve, diagnostics, pattern] = [chart("Convergence"), chart("Diagnostics"), chart("Radiation pattern")];
  let history = [];
  const figure = select([], { ariaLabel: "Diagnostic", onchange: drawDiagnostic });
  const patternCard = card("Radiation pattern", pattern);
  const diagnosticsCard = card("Diagnostics", figure, diagnostics);
  const trialCards = [card("Outstanding trials (first 100)", outstanding), card("Failed trials (first 100)", failed)];
  const [cancel, remove] = endingButtons("jobs", id);
  const csv = (text, part) => download(text, `/jobs/${id}/${part}?format=csv`, `${part}-${id}.csv`);
  const trialsCsv = csv("Trials CSV", "trials");

  function drawDiagnostic() {
    if (figure.value) plot(diagnostics, [historyLine(history, figure.value)], "Evaluations", figure.value);
  }

  async function drawPattern({ objective, best }) {
    const found = await api(`/benchmarks/${objective.benchmark}/pattern`, "POST", { x: best.x, parameters: objective.parameters });
    const level = found.peak_sidelobe_db;
    const peak = { name: `Peak sidelobe, ${level.toFixed(2)} dB`, x: [found.angles_deg[0], found.angles_deg.at(-1)], y: [level, level] };
    const lines = [{ name: "Gain", x: found.angles_deg, y: found.gain_db }, { ...peak, line: { dash: "dash", width: 1 } }];
    plot(pattern, lines, "Angle from broadside (degrees)", "Gain (dB)", { range: [-50, 2] });
  }

  async function listTrials() {
    const fetchAll = ["leased", "waiting", "failed"].map((status) => api(`/jobs/${id}/trials?status=${status}&limit=100`));
    const [leased, waiting, failures] = (await Promise.all(fetchAll)).map((page) => page.items);
    const until = (trial) => trial.lease_expires_at && new Date(trial.lease_expires_at).toLocaleString();
    refill(outstanding, table(["Trial", "Status", "Lease ends"], [...leased, ...waiting].map((trial) => [trial.id, trial.status, until(trial)])));
    refill(failed, table(["Trial", "Message"], failures.map((trial) => [trial.id, trial.message])));
  }

  async function update() {
    const job = await api(`/jobs/${id}`);
    history = (await api(`/jobs/${id}/history`)).items;
    const { benchmark, variables } = job.objective;
    for (const name of new Set(history.flatMap(Object.keys))) {
      const listed = ["evaluations", "best_value", ...[...figure.options].map((option) => option.value)];
      if (!listed.includes(name)) figure.add(new Option(name, name));
    }
    title.textContent = titleOf(job);
    cancel.hidden = hasEnded(job);
    diagnosticsCard.hidden = !figure.length;
    patternCard.hidden = !(job.best && benchmark?.startsWith("antenna"));
    for (const part of [...trialCards, trialsCsv]) part.hidden = Boolean(benchmark);
    refill(summary, facts({
      Status: badge(job.status), "Best value": bestValue(job), Error: job.best?.error,
      Feasible: job.objective.constraints ? job.best?.feasible : null,
      Evaluations: `${show(job.evaluations)} / ${show(job.max_evaluations)}`, Failed: job.failed_evaluations || null,
      Objective: benchmark ?? "your own", Algorithm: job.strategy, Seed: String(job.seed), Tags: job.tags.join(", "), Failure: job.failure,
    }));
    refill(best, table(["Variable", "Value"], (job.best?.x ?? []).map((value, index) => [variables?.[index].name ?? `x${index}`, value])));
    plot(curve, [historyLine(history, "best_value")], "Evaluations", "Best value");
    drawDiagnostic();
    if (!patternCard.hidden) await drawPattern(job);
    if (!benchmark) await listTrials();
    return hasEnded(job);
  }

  const bar = h("div", { className: "bar" }, csv("History CSV", "history"), trialsCsv, cancel, remove);
  const grid = h("div", { className: "grid" }, card("Convergence", curve), patternCard, diagnosticsCard, card("Best point", best), trialCards);
  return { content: [title, bar, card(null, summary), grid], update };
}

export function comparePage(ids) {
  const curves = chart("Convergence");
  async function update() {
    const jobs = await Promise.all(ids.map((id) => api(`/jobs/${id}`)));
    const histories = await Promise.all(ids.map((id) => api(`/jobs/${id}/history`)));
    const lines = jobs.map((job, index) => historyLine(histories[index].items, "best_value", `${titleOf(job)} (${job.algorithm})`));
    plot(curves, lines, "Evaluations", "Best value");
    return jobs.every(hasEnded);
  }
  return { content: [h("h1", {}, "Jobs compared"), card("Convergence", curves)], update };
}
