// Which variables matter to an output, and how it changes along each of them, by the server's model.
import { limitLayers, plot } from "../charts/plot.js";
import { extent, suitsLog } from "../charts/scales.js";
import { api, query } from "../common/api.js";
import { card, div, explain, h, hint, refill, select, setOptions, span } from "../common/dom.js";
import { count } from "../common/numbers.js";
import { choiceText, heading } from "../common/problem.js";

const [MOST_BARS, MOST_SLICES, FEWEST_RESULTS] = [15, 8, 5];
const SLIGHT = 0.005;
const REST_MILLISECONDS = 3000;
// While a job runs, the server spends at most about a tenth of its time on this page's models.
const REST_A_MILLISECOND_OF_WORK = 10;

function bars({ importance, main_effects }) {
  const [ranked, alone] = [
    Object.entries(importance).sort((a, b) => b[1] - a[1]),
    new Map(Object.entries(main_effects)),
  ];
  const part = (className, share) => {
    const element = span(className);
    element.style.width = `${(100 * share) / ranked[0][1]}%`;
    return element;
  };
  const bar = ([name, share]) =>
    h(
      "li",
      {},
      span("name", name),
      span("share", part("alone", alone.get(name)), part("together", share - alone.get(name))),
      span("value", `${Math.round(100 * share)}%`),
    );
  const key = span(
    "legend",
    span("entry", span("swatch spans alone"), "Alone"),
    span("entry", span("swatch spans together"), "With others"),
  );
  const listed = ranked.filter(([, share], rank) => rank < MOST_SLICES || (rank < MOST_BARS && share >= SLIGHT));
  const rest = ranked.length > listed.length && hint(`And ${count(ranked.length - listed.length)} that matter less.`);
  return [
    div("above", span("axis", "Share of the variation"), key),
    h("ol", { className: "importance", ariaLabel: "Importance" }, listed.map(bar)),
    rest,
  ];
}

function sliceSpec(variable, slice, output, range, picked) {
  const place = (value) => (variable.choices ? variable.choices.indexOf(value) : value);
  const [x, curve] = [slice.x.map(place), { colour: "accent", y: slice.mean }];
  const layers = [
    { kind: variable.choices ? "whiskers" : "band", colour: "accent", x, low: slice.lower, high: slice.upper },
    { kind: variable.choices ? "points" : "line", x, ...curve },
    ...limitLayers(output),
    { kind: "upright", colour: "muted", at: place(slice.at) },
    ...(picked === null ? [] : [{ kind: "upright", colour: "picked", at: picked }]),
  ];
  const across = {
    title: heading(variable),
    log: variable.log,
    labels: variable.choices?.map(choiceText),
    whole: variable.type === "integer",
  };
  return { x: across, y: { name: output.name, range, log: range[0] > 0 && suitsLog(extent(output.values)) }, layers };
}

export function analysisView(page) {
  const { trials, selection, problem } = page;
  const output = select([], { ariaLabel: "Analysed output", onchange });
  const [ranking, slices, note, charts] = [div(""), div("slices"), hint(), new Map()];
  const sliceTitle = span("axis");
  const body = div("analysis", ranking, div("", div("above", sliceTitle), slices));
  const element = card("What matters", output, body, note);
  let found, asked, busy, timer;
  let restUntil = 0;

  function onchange() {
    restUntil = 0;
    render();
  }

  async function fetchIfOutdated() {
    const [wanted, began] = [JSON.stringify([output.value, trials.told, trials.corrections]), Date.now()];
    if (wanted === asked || busy) return;
    clearTimeout(timer);
    if (began < restUntil) {
      timer = setTimeout(() => element.isConnected && render(), restUntil - began);
      return;
    }
    const name = output.value;
    busy = true;
    asked = wanted;
    try {
      found = await api(`${page.path}/analysis?${query({ output: name })}`);
    } catch (error) {
      found = { output: name, notice: explain(error), importance: {} };
      if (!error.status || error.status >= 500) asked = null;
    }
    busy = false;
    restUntil =
      name === output.value
        ? Date.now() + Math.max(REST_MILLISECONDS, REST_A_MILLISECOND_OF_WORK * (Date.now() - began))
        : 0;
    render();
  }

  function drawSlices(column) {
    const shares = new Map(Object.entries(found.importance));
    const shown = Object.entries(found.slices)
      .sort((a, b) => shares.get(b[0]) - shares.get(a[0]))
      .slice(0, MOST_SLICES);
    const [low, high] = extent(...shown.map(([, slice]) => slice.mean), column.limits ?? []);
    // The band may be far wider than the curves, and is then cut.
    const [lowest, highest] = extent(...shown.flatMap(([, slice]) => [slice.lower, slice.upper]), [low, high]);
    const range = [Math.max(lowest, low - (high - low) / 4), Math.min(highest, high + (high - low) / 4)];
    const elements = shown.map(([name, slice]) => {
      if (!charts.has(name)) charts.set(name, plot(`Slice along ${name}`));
      const index = problem.variables.findIndex((variable) => variable.name === name);
      charts
        .get(name)
        .draw(
          sliceSpec(
            problem.variables[index],
            slice,
            column,
            range,
            trials.variables[index]?.values[selection.pickedRow] ?? null,
          ),
        );
      return charts.get(name).element;
    });
    if (elements.length !== slices.childElementCount || elements.some((each, index) => each !== slices.children[index]))
      slices.replaceChildren(...elements);
    refill(sliceTitle, `${heading(column)} as one variable moves from trial ${found.trial}, with a 95% band`);
  }

  function render() {
    element.hidden = trials.told < FEWEST_RESULTS;
    if (element.hidden) return;
    setOptions(
      output,
      trials.numericOutputs.map(({ name }) => name),
    );
    output.hidden = output.length < 2;
    fetchIfOutdated();
    const isCurrent = found?.output === output.value;
    body.hidden = !isCurrent || !Object.keys(found.importance).length;
    if (!isCurrent) return refill(note, span("working", "Fitting a model…"));
    if (body.hidden) return refill(note, found.notice);
    refill(ranking, bars(found));
    drawSlices(trials.numericOutputs[output.selectedIndex]);
    refill(
      note,
      `From a Gaussian process on ${count(found.trials)} trials, with a cross-validated R² of ${found.fit.toFixed(2)}. `,
      "It knows only where the search has been. ",
      found.notice,
    );
  }
  return { element, render };
}
