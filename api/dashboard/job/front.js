// The trade-off between two of the objectives. A click gives that design.
import { plot } from "../charts/plot.js";
import { extent } from "../charts/scales.js";
import { card, hint, refill, select } from "../common/dom.js";
import { heading } from "../common/problem.js";
import { trialLayers } from "./selection.js";

const ZOOMS = [
  ["front", "Near the front"],
  ["all", "Whole range"],
];
const ROOM_BEHIND_THE_FRONT = 0.35;

export function frontView(page) {
  const { trials, selection } = page;
  const names = trials.objectives.map(({ name }) => name);
  const choice = (ariaLabel, selectedIndex) =>
    select(names, { ariaLabel, selectedIndex, hidden: names.length < 3, onchange: render });
  const controls = [choice("Across", 0), choice("Up", 1)];
  const zoom = select(ZOOMS, { ariaLabel: "Range of the front", hidden: !page.external, onchange: render });
  const chosen = () => controls.map((control) => trials.objectives[control.selectedIndex]);
  const onselect = (...ranges) => chosen().forEach((column, side) => selection.narrow(column, ranges[side]));
  const chart = plot("Front", {
    describe: (row) => trials.describe(row),
    onpick: (row) => row !== null && selection.pick(row),
    onselect,
  });
  const note = hint();
  const element = card("Front", [controls, zoom], chart.element, note);
  element.classList.add("fills");

  function axisOf(column, members) {
    const whole = extent(column.values);
    const [low, high] = extent(members.map((row) => column.values[row]));
    const room = ROOM_BEHIND_THE_FRONT * (high - low);
    const near = column.sign > 0 ? [low, Math.min(high + room, whole[1])] : [Math.max(low - room, whole[0]), high];
    const title = `${heading(column)}, ${column.sign > 0 ? "lower" : "higher"} is better`;
    return {
      title,
      range: zoom.value === "front" && members.length > 2 && room ? near : whole,
      margin: 0.04,
      log: false,
    };
  }

  function render() {
    const [across, up] = chosen();
    const members = trials
      .where((row) => page.front.has(trials.id[row]))
      .sort((a, b) => across.sign * (across.values[a] - across.values[b]));
    const [x, y] = [axisOf(across, members), axisOf(up, members)];
    const within = ({ values }, { range }, row) =>
      values[row] !== null && values[row] >= range[0] && values[row] <= range[1];
    const rows = trials.where(
      (row) =>
        (within(across, x, row) && within(up, y, row)) || (row === selection.pickedRow && up.values[row] !== null),
    );
    const styleOf = (row) =>
      page.front.has(trials.id[row]) ? "front" : trials.state[row] === "feasible" ? "dominated" : "infeasible";
    const [xOf, yOf] = [(row) => across.values[row], (row) => up.values[row]];
    const edge = {
      kind: "line",
      steps: true,
      colour: "accent",
      width: 1,
      opacity: 0.5,
      mute: true,
      x: members.map(xOf),
      y: members.map(yOf),
    };
    element.hidden = !rows.length;
    chart.draw({
      x,
      y,
      layers: [...(names.length === 2 ? [edge] : []), ...trialLayers(page, rows, xOf, yOf, styleOf)],
    });
    refill(
      note,
      members.length
        ? "No trial beats one on the front in every objective. Click one to see its design."
        : "No trial is feasible yet, so the front is empty.",
    );
  }
  return { element, render };
}

// The member nearest to the best of every objective, with each measured in the front's own span.
export function balancedRow({ trials, front }) {
  const members = trials.where((row) => front.has(trials.id[row]));
  const shortfalls = trials.objectives.map(({ values, sign }) => {
    const [low, high] = extent(members.map((row) => sign * values[row]));
    return (row) => (sign * values[row] - low) / (high - low || 1);
  });
  const distance = (row) => Math.hypot(...shortfalls.map((shortfall) => shortfall(row)));
  return members.length ? members.reduce((a, b) => (distance(b) < distance(a) ? b : a)) : null;
}
