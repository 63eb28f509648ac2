// Who had which trial, and for how long.
import { plot } from "../charts/plot.js";
import { extent } from "../charts/scales.js";
import { card, hint, refill } from "../common/dom.js";
import { duration, moment } from "../common/numbers.js";

const [USUAL_LANES, MOST_WORKERS] = [16, 32];
const LANE_PIXELS = 22;
const UNITS = [
  [86_400, "Days"],
  [3600, "Hours"],
  [60, "Minutes"],
  [1, "Seconds"],
];
const STYLES = {
  unselected: { colour: "line" },
  feasible: { name: "Feasible", colour: "accent", opacity: 0.75 },
  infeasible: { name: "Infeasible", colour: "faint" },
  failed: { name: "Failed", colour: "bad" },
  out: { name: "Out", colour: "series-4", opacity: 0.5 },
  picked: { colour: "picked" },
};

// A worker that holds several trials at once gets several lanes, up to its share of them. Past that, they overlap.
function laneOut(trials, rows, endOf) {
  const workerOf = (row) => trials.worker[row] ?? "unnamed";
  const named = new Set([...new Set(rows.map(workerOf))].slice(0, MOST_WORKERS));
  const groups = Map.groupBy(rows, (row) => (named.has(workerOf(row)) ? workerOf(row) : "others"));
  const share = Math.max(1, Math.floor(USUAL_LANES / groups.size));
  return [...groups]
    .flatMap(([worker, own]) => {
      const lanes = [];
      for (const row of own) {
        const isFree = ({ until }) => until <= trials.asked_at[row];
        if (!lanes.some(isFree) && lanes.length < share) lanes.push({ name: lanes.length ? "" : worker, rows: [] });
        const lane = lanes.find(isFree) ?? lanes.at(-1);
        lane.rows.push(row);
        lane.until = endOf(row);
      }
      return lanes;
    })
    .reverse();
}

export function timelineView(page) {
  const { trials, selection } = page;
  const [chart, note] = [
    plot("Timeline", { describe: (row) => trials.describe(row), onpick: (row) => selection.pick(row) }),
    hint(),
  ];
  const element = card("Timeline", null, chart.element, note);

  function render() {
    const isShown = (row) => trials.asked_at[row] !== null && trials.state[row] !== "waiting";
    const rows = trials.where(isShown).sort((a, b) => trials.asked_at[a] - trials.asked_at[b]);
    const times = Float64Array.from(
      rows.filter((row) => row < trials.told),
      (row) => trials.told_at[row] - trials.asked_at[row],
    ).sort();
    element.hidden = times.length < 2;
    if (element.hidden) return;
    const now = page.job.finished_at ? Date.parse(page.job.finished_at) / 1000 : Date.now() / 1000;
    const endOf = (row) => trials.told_at[row] ?? Math.max(now, trials.asked_at[row]);
    const [began, ended] = extent([trials.asked_at[rows[0]]], rows.map(endOf));
    const [seconds, unit] = UNITS.find(([size]) => ended - began >= 3 * size) ?? UNITS.at(-1);
    const lanes = laneOut(trials, rows, endOf);
    const laneOf = new Map(lanes.flatMap((lane, index) => lane.rows.map((row) => [row, index])));
    const groups = Map.groupBy(rows, (row) =>
      row === selection.pickedRow ? "picked" : selection.includes(row) ? trials.state[row] : "unselected",
    );
    const styles = trials.problem.constraints.length
      ? STYLES
      : { ...STYLES, feasible: { ...STYLES.feasible, name: "Done" } };
    const layers = Object.entries(styles).map(([key, style]) => {
      const members = groups.get(key) ?? [];
      const [start, end] = [(row) => trials.asked_at[row], endOf].map((time) =>
        members.map((row) => (time(row) - began) / seconds),
      );
      return {
        kind: "spans",
        rows: members,
        start,
        end,
        x: start.map((at, index) => (at + end[index]) / 2),
        y: members.map((row) => laneOf.get(row)),
        ...style,
      };
    });
    chart.element.style.setProperty("--height", `${32 + LANE_PIXELS * lanes.length}px`);
    chart.draw({
      x: { title: `${unit} since ${moment(1000 * began)}` },
      y: { labels: lanes.map(({ name }) => name), margin: 0 },
      layers,
    });
    refill(
      note,
      `From ask to result took ${duration(times[times.length >> 1])} at the median, and ${duration(times.at(-1))} at most.`,
    );
  }
  return { element, render };
}
