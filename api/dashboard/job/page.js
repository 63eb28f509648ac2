// A job's page. Each view is {element, render}, and reads the shared `page`; one with nothing to show hides itself.
import { api, hasEnded } from "../common/api.js";
import { div } from "../common/dom.js";
import { problemOf } from "../common/problem.js";
import { benchView } from "../lab/bench.js";
import { alternativesView } from "./alternatives.js";
import { analysisView } from "./analysis.js";
import { convergenceView, diagnosticsView, historyView } from "./convergence.js";
import { designView } from "./design.js";
import { balancedRow, frontView } from "./front.js";
import { parallelView } from "./parallel.js";
import { patternView } from "./pattern.js";
import { Selection, selectionBar } from "./selection.js";
import { summaryView } from "./summary.js";
import { tableView } from "./table.js";
import { timelineView } from "./timeline.js";
import { Trials } from "./trials.js";

// The views, and their elements as they lie on the page.
function layOut(page) {
  const { external, problem, job } = page;
  const views = [];
  function add(make, wanted = true) {
    if (!wanted) return null;
    views.push(make(page));
    return views.at(-1).element;
  }
  const bench = external && benchView(page);
  const lead = problem.several ? frontView : external ? convergenceView : historyView;
  const beside = [add(lead), add(patternView, job.objective.benchmark?.startsWith("antenna") ?? false)];
  const content = [
    add(() => summaryView(page, bench && bench.toggle)),
    add(() => bench, external),
    div("split", div("stack", beside), add(designView)),
    problem.several && div("pair", add(historyView), add(convergenceView, external)),
    add(analysisView, external),
    div("split", add(parallelView), add(alternativesView, external && !problem.several)),
    add(tableView),
    add(timelineView, external),
    add(diagnosticsView, !external),
    add(selectionBar),
  ];
  return { views, content: content.filter(Boolean) };
}

export function jobPage(id) {
  const element = div("stack");
  const page = { path: `/jobs/${id}`, history: [], front: new Map(), shown: {}, refresh };
  let views, progress, drawn, detail;
  let latest = Promise.resolve();

  async function begin(job) {
    const { benchmark } = job.objective;
    const problem = problemOf(job.objective, benchmark ? (await api(`/benchmarks/${benchmark}`)).bounds : undefined);
    const trials = new Trials(page.path, problem);
    Object.assign(page, { problem, trials, external: !benchmark, selection: new Selection(trials, render) });
  }

  // The history and the front are read again only when there are new results.
  async function readProgress(job) {
    const now = String([job.evaluations, job.known_results, job.corrections, job.status]);
    if (now === progress) return;
    const read = async (part, wanted) => (wanted ? (await api(`${page.path}/${part}`)).items : []);
    const [history, front] = await Promise.all([
      read("history", !page.external || page.problem.several),
      read("front", page.problem.several),
    ]);
    Object.assign(page, { history, front: new Map(front.map((trial) => [trial.id, trial])) });
    if (!page.external) page.trials.hold(front);
    progress = now;
  }

  // A picked trial is fetched whole. Until it comes, the design before it stays.
  function shown() {
    const { job, selection, trials, front } = page;
    const { picked } = selection;
    if (front.has(picked)) return { design: front.get(picked) };
    if (picked !== null && page.external) {
      const key = String([picked, trials.state[selection.pickedRow], job.corrections]);
      if (detail?.key !== key) {
        const wanted = (detail = { key });
        api(`${page.path}/trials/${picked}`).then((design) => {
          wanted.design = design;
          render();
        });
      }
      return detail.design ? { design: detail.design } : page.shown;
    }
    if (page.problem.several) return { design: front.get(trials.id[balancedRow(page)]), label: "A balanced design" };
    if (job.recommended) return { design: job.recommended, label: "Recommended design" };
    return { design: job.best, label: job.best?.feasible ? "Best design" : "Nearest to feasible" };
  }

  function render() {
    page.shown = shown();
    for (const view of views) view.render();
  }

  async function load() {
    const job = await api(page.path);
    if (!page.problem) await begin(job);
    await Promise.all([page.external && page.trials.follow(job), readProgress(job)]);
    page.job = job;
    if (!views) {
      const layout = layOut(page);
      views = layout.views;
      element.append(...layout.content);
    }
    const state = JSON.stringify([job, page.trials.version]);
    if (state === drawn) views.find((view) => view.hasClock).render();
    else render();
    drawn = state;
  }

  // One load at a time, whether the clock or the user asks.
  function refresh() {
    return (latest = latest.then(load, load));
  }

  // An ended job of the user's own may still be corrected, or given more budget, from elsewhere.
  async function update() {
    await refresh();
    if (!hasEnded(page.job)) return "soon";
    return page.external ? "later" : "never";
  }
  return { content: [element], update };
}
