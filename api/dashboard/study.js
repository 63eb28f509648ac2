// A study's page: its comparison table, ranks and median curves.
import { EVALUATIONS, plot, seriesColour } from "./charts/plot.js";
import { api, download, endingButtons, hasEnded } from "./common/api.js";
import {
  badge,
  card,
  div,
  facts,
  figureCell,
  h,
  hint,
  menu,
  pageHeader,
  refill,
  select,
  setOptions,
  span,
  table,
  titleOf,
} from "./common/dom.js";
import { count, duration, formatOf, moment } from "./common/numbers.js";

const REPORT_MILLISECONDS = 5000;
const LEAST_ERROR = 1e-8;
const MARKS = { better: "+", worse: "−", same: "≈" };
const FILES = [
  ["Table as CSV", "report?format=csv", "csv"],
  ["Table as LaTeX", "report?format=latex", "tex"],
  ["Figure as PDF", "curves?format=pdf", "pdf"],
];
const objectiveOf = (cell) => `${cell.title}, D = ${cell.dimension}`;

function comparison({ cells, algorithms }) {
  const format = formatOf(
    cells.flatMap((cell) => [cell.mean, cell.std]),
    4,
  );
  const entry = (cell) =>
    figureCell([
      cell.failures.length > 0 && span("bad", `${cell.failures.length} failed `),
      h(cell.rank === 1 ? "b" : "span", {}, format(cell.mean)),
      cell.std !== null && span("muted", ` ± ${format(cell.std)}`),
      span("verdict", MARKS[cell.versus_baseline] ?? ""),
    ]);
  const rows = [...Map.groupBy(cells, objectiveOf)].map(([name, row]) => [name, ...row.map(entry)]);
  return table(["Objective", ...algorithms.map((label) => figureCell([label, span("verdict")], "th"))], rows);
}

function curveLayers(curve, index) {
  const shared = { x: curve.evaluations, colour: seriesColour(index) };
  return [
    { kind: "band", low: curve.lower_quartile, high: curve.upper_quartile, ...shared },
    { kind: "line", y: curve.median, name: curve.algorithm, ...shared },
  ];
}

export function studyPage(id) {
  const [title, status, summary, notes, legend, ranks] = [
    h("h1"),
    span(""),
    div("card summary"),
    div(""),
    hint(),
    div("scroll"),
  ];
  const [results, figure] = [div("scroll", span("working", "Working out the statistics…")), plot("Median convergence")];
  const objective = select([], { ariaLabel: "Objective", onchange: draw });
  const [curveCard, rankCard] = [card("Convergence", objective, figure.element), card("Ranks", null, ranks)];
  const details = h("p", { className: "details" });
  const [cancel, remove] = endingButtons("studies", id);
  let [curves, reportedAt] = [[], 0];
  curveCard.hidden = rankCard.hidden = true;

  function draw() {
    const shown = curves.filter((curve) => objectiveOf(curve) === objective.value);
    // An error of 0 has no place on a log axis.
    const floored = (values) =>
      shown[0].measure === "error"
        ? values.map((value) => (value === null ? null : Math.max(value, LEAST_ERROR)))
        : values;
    const drawable = (curve) => ({
      ...curve,
      ...Object.fromEntries(["median", "lower_quartile", "upper_quartile"].map((name) => [name, floored(curve[name])])),
    });
    curveCard.hidden = !shown.length;
    figure.draw({
      x: EVALUATIONS,
      y: { title: `Median ${shown[0]?.measure}, with quartiles` },
      layers: shown.map(drawable).flatMap(curveLayers),
    });
  }

  async function report() {
    const found = await api(`/studies/${id}/report`);
    const ranked = Object.entries(found.friedman?.ranks ?? {}).sort((a, b) => a[1] - b[1]);
    refill(results, comparison(found));
    refill(
      notes,
      found.notes.length > 0 &&
        h(
          "ul",
          { className: "notice" },
          found.notes.map((note) => h("li", {}, note)),
        ),
    );
    refill(
      legend,
      `Best in bold. + better, − worse, ≈ no difference shown from ${found.baseline}, by the rank-sum test at 0.05.`,
    );
    refill(
      ranks,
      table(
        ["Algorithm", figureCell("Mean Friedman rank", "th")],
        ranked.map(([label, rank]) => [label, figureCell(rank.toFixed(2))]),
      ),
    );
    rankCard.hidden = !ranked.length;
    curves = (await api(`/studies/${id}/curves`)).items;
    setOptions(objective, [...new Set(curves.map(objectiveOf))]);
    draw();
    reportedAt = Date.now();
  }

  // The first call shows the study at once, and the report, which may take seconds, follows.
  async function update() {
    const [study, isFirst] = [await api(`/studies/${id}`), !title.firstChild];
    const { finished_runs, total_runs, seconds_left } = study.progress;
    const runs = [count(finished_runs), span("unit", ` / ${count(total_runs)}`)];
    cancel.hidden = hasEnded(study);
    refill(title, titleOf(study));
    refill(status, badge(study.status));
    refill(details, `seed ${study.seed} · ${moment(study.created_at)}`);
    refill(
      summary,
      facts([
        ["Runs", runs, h("progress", { value: finished_runs, max: total_runs, ariaLabel: "Runs finished" })],
        seconds_left > 0 && ["Time left", duration(seconds_left)],
        ["Failure", study.failure],
      ]),
    );
    if (isFirst) return "now";
    if (hasEnded(study) || Date.now() - reportedAt > REPORT_MILLISECONDS) await report();
    return hasEnded(study) ? "never" : "soon";
  }

  const exports = menu(
    "Export",
    FILES.map(([text, path, end]) => download(text, `/studies/${id}/${path}`, `study-${id}.${end}`)),
  );
  const content = [
    pageHeader([title, status, details], exports, cancel, remove),
    summary,
    card("Mean ± standard deviation", null, notes, results, legend),
    div("split", curveCard, rankCard),
  ];
  return { content, update };
}
