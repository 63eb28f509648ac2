// Every trial in the order of its result, under the best so far.
import { EVALUATIONS, historyLine, limitLayers, plot } from "../charts/plot.js";
import { extent, suitsLog } from "../charts/scales.js";
import { card, hint, refill, select, setOptions } from "../common/dom.js";
import { count, counted } from "../common/numbers.js";
import { heading } from "../common/problem.js";
import { trialLayers } from "./selection.js";

const ZOOMS = [
  ["usual", "Without outliers"],
  ["all", "Whole range"],
  ["best", "Near the best"],
];
const FEWEST_FOR_OUTLIERS = 12;

// A few wild results would press all the others into one line.
export function usualRange(values, sign = 0) {
  const sorted = new Float64Array(values).sort();
  const whole = extent([sorted[0], sorted.at(-1)]);
  if (sorted.length < FEWEST_FOR_OUTLIERS || suitsLog(whole)) return whole;
  const [low, high] = [0.1, 0.9].map((share) => sorted[Math.floor(share * sorted.length)]);
  const reach = 1.5 * (high - low) || Infinity;
  return [
    sign > 0 ? whole[0] : sorted.find((value) => value >= low - reach),
    sign < 0 ? whole[1] : sorted.findLast((value) => value <= high + reach),
  ];
}

function bestSoFar(trials, { values, sign }) {
  const line = { kind: "line", steps: true, name: "Best so far", colour: "ink", mute: true, x: [], y: [] };
  function add(row, value) {
    line.x.push(trials.order.values[row]);
    line.y.push(value);
  }
  for (const row of trials.where((row) => trials.state[row] === "feasible")) {
    if (!line.y.length || sign * values[row] < sign * line.y.at(-1)) add(row, values[row]);
  }
  if (line.y.length) add(trials.told - 1, line.y.at(-1));
  return line;
}

function rangeOf(zoom, values, output, best) {
  if (zoom === "all") return extent(values);
  if (zoom === "usual") return usualRange(values, output.sign);
  const centre = best ?? values.at(-1);
  return extent(
    values.toSorted((a, b) => Math.abs(a - centre) - Math.abs(b - centre)).slice(0, Math.max(3, values.length / 3)),
  );
}

export function convergenceView(page) {
  const { trials, selection } = page;
  const [output, zoom] = [
    select([], { ariaLabel: "Plotted output", onchange: render }),
    select(ZOOMS, { ariaLabel: "Range", onchange: render }),
  ];
  const chosen = () => trials.numericOutputs[output.selectedIndex];
  const onselect = (...ranges) =>
    [trials.order, chosen()].forEach((column, side) => selection.narrow(column, ranges[side]));
  const chart = plot("Convergence", {
    describe: (row) => trials.describe(row),
    onpick: (row) => selection.pick(row),
    onselect,
  });
  const note = hint();
  const element = card("Convergence", [output, zoom], chart.element, note);
  element.classList.add("fills");

  function render() {
    element.hidden = !trials.told;
    setOptions(
      output,
      trials.numericOutputs.map(({ name }) => name),
    );
    output.hidden = output.length < 2;
    const column = chosen();
    const rows = trials.where((row) => column.values[row] !== null || trials.state[row] === "failed");
    const values = column.values.filter((value) => value !== null);
    const line = column.sign && !trials.skipped ? bestSoFar(trials, column) : null;
    const best = line?.y.at(-1) ?? column.values[trials.rows.get(page.job.best?.trial)];
    const range = extent(rangeOf(zoom.value, values, column, best), column.limits ?? [], [best]);
    const worstEdge = column.sign < 0 ? -Infinity : Infinity;
    const styleOf = (row) => (trials.known[row] && trials.state[row] === "feasible" ? "known" : trials.state[row]);
    const points = trialLayers(
      page,
      rows,
      (row) => trials.order.values[row],
      (row) => column.values[row] ?? worstEdge,
      styleOf,
    );
    chart.draw({
      x: { title: "Results, in order of arrival", whole: true, margin: 0.015 },
      y: { title: heading(column), range, margin: 0.06 },
      layers: [...limitLayers(column, "Limit"), ...points.slice(0, -1), line, points.at(-1)].filter(Boolean),
    });
    const beyond = values.filter((value) => value < range[0] || value > range[1]).length;
    refill(
      note,
      "Click a trial to see it, or drag to select several.",
      beyond > 0 && ` At the edge: ${counted(beyond, "result")} beyond the range.`,
      trials.skipped > 0 && ` The first ${count(trials.skipped)} results are only in the export.`,
    );
  }
  return { element, render };
}

// The best value of a job that keeps no trials, or the hypervolume of a front.
export function historyView(page) {
  const [title, field, name] = page.problem.several
    ? ["Hypervolume", "hypervolume", "What the front dominates; larger is better"]
    : ["Convergence", "best_value", "Best value"];
  const chart = plot(title);
  const element = card(title, null, chart.element);
  element.classList.add("fills");

  function render() {
    element.hidden = !page.history.some((item) => Number.isFinite(item[field]));
    chart.draw({
      x: EVALUATIONS,
      y: { title: name, ...(page.problem.several && { log: false }) },
      layers: [historyLine(page.history, field)],
    });
  }
  return { element, render };
}

export function diagnosticsView(page) {
  const [figure, chart] = [select([], { ariaLabel: "Diagnostic", onchange: render }), plot("Diagnostics")];
  const element = card("Search diagnostics", figure, chart.element);

  function render() {
    const names = [...new Set(page.history.flatMap(Object.keys))].filter(
      (name) => !["evaluations", "best_value", "hypervolume", "stage"].includes(name),
    );
    setOptions(
      figure,
      names.filter((name) => new Set(page.history.map((item) => item[name]).filter(Number.isFinite)).size > 1),
    );
    element.hidden = !figure.length;
    if (figure.length)
      chart.draw({ x: EVALUATIONS, y: { title: figure.value }, layers: [historyLine(page.history, figure.value)] });
  }
  return { element, render };
}
