import { api } from "./api.js";
import { badge, bestValue, button, card, h, labelled, refill, region, select, show, table, titleOf } from "./dom.js";

const STATUSES = ["any", "queued", "running", "succeeded", "failed", "cancelled"];

export function listPage(kind) {
  const [rows, chosen, cursors] = [region(), new Set(), []];
  const fromTheStart = () => ((cursors.length = 0), update());
  const [status, tag] = [select(STATUSES, { onchange: fromTheStart }), h("input", { onchange: fromTheStart })];
  let next;
  const newer = button("Newer", () => (cursors.pop(), update()));
  const older = button("Older", () => (cursors.push(next), update()));
  const compare = button("Compare selected", () => chosen.size && (location.hash = `#/compare/${[...chosen]}`));

  const common = (found) => [h("a", { id: `open-${found.id}`, href: `#/${kind}/${found.id}` }, titleOf(found)), badge(found.status)];
  const created = (found) => new Date(found.created_at).toLocaleString();
  function jobRow(job) {
    const onchange = () => chosen.delete(job.id) || chosen.add(job.id);
    const box = h("input", { type: "checkbox", id: `pick-${job.id}`, ariaLabel: `Select ${titleOf(job)}`, checked: chosen.has(job.id), onchange });
    const done = `${show(job.evaluations)} / ${show(job.max_evaluations)}`;
    return [box, ...common(job), job.algorithm, job.objective.benchmark ?? "your own", done, bestValue(job), created(job)];
  }
  function studyRow(study) {
    const done = `${show(study.progress.finished_runs)} / ${show(study.progress.total_runs)}`;
    return [...common(study), study.algorithms.map((entry) => entry.label).join(", "), done, created(study)];
  }

  async function update() {
    const filters = { limit: 25, status: status.selectedIndex && status.value, tag: tag.value, cursor: cursors.at(-1) };
    const page = await api(`/${kind}?${new URLSearchParams(Object.entries(filters).filter(([, value]) => value))}`);
    next = page.next_cursor;
    [newer.disabled, older.disabled] = [!cursors.length, !next];
    refill(rows, kind === "jobs"
      ? table(["", "Job", "Status", "Algorithm", "Objective", "Evaluations", "Best", "Created"], page.items.map(jobRow))
      : table(["Study", "Status", "Algorithms", "Runs", "Created"], page.items.map(studyRow)));
  }

  const bar = h("div", { className: "bar" }, labelled("Status", status), labelled("Tag", tag), kind === "jobs" ? compare : null, newer, older);
  return { content: [h("h1", {}, kind === "jobs" ? "Jobs" : "Studies"), bar, card(null, rows)], update };
}
