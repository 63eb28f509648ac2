// The lists of jobs and of studies.
import { api, query } from "./common/api.js";
import {
  badge,
  button,
  div,
  figureCell,
  h,
  hint,
  pageHeader,
  refill,
  select,
  span,
  table,
  titleOf,
} from "./common/dom.js";
import { count, counted, moment, show } from "./common/numbers.js";

const STATUSES = [["", "Any status"], "queued", "running", "succeeded", "failed", "cancelled"];
const ROWS_A_PAGE = 25;
const EMPTY = {
  jobs: "No job yet. Start one with New job, or with “nioa run”.",
  studies: "No study yet. Submit one with “nioa study submit”.",
};

// A narrow screen leaves these out, to keep the result in view.
const minor = (content, tag = "td") => h(tag, { className: "minor" }, content);
const progress = (done, all) =>
  minor([h("progress", { value: done, max: all, ariaHidden: "true" }), `${count(done)} / ${count(all)}`]);

function resultOf({ best, front_size, recommended }) {
  if (front_size !== null) return counted(front_size, "design");
  return best?.feasible === false ? `${show(best.value)} (infeasible)` : show((recommended ?? best)?.value);
}

export function listPage(kind) {
  const [rows, chosen] = [div("scroll list"), new Set()];
  let cursors = [];
  function goTo(trail) {
    cursors = trail;
    update();
  }
  const fromTheStart = () => goTo([]);
  const status = select(STATUSES, { ariaLabel: "Status", onchange: fromTheStart });
  const tag = h("input", { type: "search", ariaLabel: "Tag", placeholder: "Tag", onchange: fromTheStart });
  let next;
  const newer = button("Newer", () => goTo(cursors.slice(0, -1)));
  const older = button("Older", () => goTo([...cursors, next]));
  const pager = div("pager", newer, older);
  const compare = button("Compare selected", () => (location.hash = `#/compare/${[...chosen]}`), { disabled: true });

  const nameOf = (found) =>
    h("td", { className: "name" }, h("a", { id: `open-${found.id}`, href: `#/${kind}/${found.id}` }, titleOf(found)));

  function jobRow(job) {
    function onchange() {
      if (!chosen.delete(job.id)) chosen.add(job.id);
      compare.disabled = !chosen.size;
    }
    const box = h("input", {
      type: "checkbox",
      id: `pick-${job.id}`,
      ariaLabel: `Select ${titleOf(job)}`,
      checked: chosen.has(job.id),
      onchange,
    });
    const about = [job.objective.benchmark ?? span("muted", "your own"), job.algorithm, moment(job.created_at)].map(
      (text) => minor(text),
    );
    return [
      box,
      nameOf(job),
      badge(job.status),
      figureCell(resultOf(job)),
      progress(job.evaluations, job.max_evaluations),
      ...about,
    ];
  }

  function studyRow(study) {
    const about = [study.algorithms.map((entry) => entry.label).join(", "), moment(study.created_at)].map((text) =>
      minor(text),
    );
    return [
      nameOf(study),
      badge(study.status),
      progress(study.progress.finished_runs, study.progress.total_runs),
      ...about,
    ];
  }

  function tableOf(items) {
    const minors = (...titles) => titles.map((title) => minor(title, "th"));
    if (kind === "studies")
      return table(["Study", "Status", ...minors("Runs", "Algorithms", "Created")], items.map(studyRow));
    return table(
      ["", "Job", "Status", figureCell("Best", "th"), ...minors("Evaluations", "Objective", "Algorithm", "Created")],
      items.map(jobRow),
    );
  }

  async function update() {
    const page = await api(
      `/${kind}?${query({ limit: ROWS_A_PAGE, status: status.value, tag: tag.value, cursor: cursors.at(-1) })}`,
    );
    next = page.next_cursor;
    [newer.disabled, older.disabled, pager.hidden] = [!cursors.length, !next, !cursors.length && !next];
    refill(
      rows,
      page.items.length
        ? tableOf(page.items)
        : hint(status.value || tag.value ? "None passes these filters." : EMPTY[kind]),
    );
    return "soon";
  }

  const header = pageHeader(h("h1", {}, kind === "jobs" ? "Jobs" : "Studies"), status, tag, kind === "jobs" && compare);
  return { content: [header, div("card", rows, pager)], update };
}
