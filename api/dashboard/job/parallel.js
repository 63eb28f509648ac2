// Parallel coordinates: a line for each trial, across its variables and outputs.
import { extent, scale, suitsLog } from "../charts/scales.js";
import { stroke, surface, write } from "../charts/surface.js";
import { card, div, hint, refill, span } from "../common/dom.js";
import { count } from "../common/numbers.js";
import { choiceText, isFixed } from "../common/problem.js";
import { usualRange } from "./convergence.js";

const [MOST_VARIABLES, MOST_OUTPUTS, MOST_LINES] = [16, 8, 400];
const [TOP, BOTTOM, SIDE, NARROWEST_GAP, REACH] = [38, 10, 46, 64, 6];
const FEWEST_TRIALS = 3;

const thinned = (rows) => rows.filter((_, index) => index % Math.ceil(rows.length / MOST_LINES) === 0);

function axisOf(column) {
  if (column.choices) return { labels: column.choices.map(choiceText) };
  if (!column.sign && !column.limits)
    return { range: [column.lower, column.upper], log: column.log, whole: column.type === "integer" };
  const range = extent(
    usualRange(
      column.values.filter((value) => value !== null),
      column.sign,
    ),
    column.limits ?? [],
  );
  return { range, log: suitsLog(range) };
}

export function parallelView(page) {
  const { trials, selection } = page;
  const view = surface("Parallel coordinates", paint, {
    onhover: hover,
    onclick: (at) => selection.pick(nearest(at)),
    ondrag,
  });
  const [note, key] = [hint(), span("legend", span("entry", "worse", span("swatch ramp"), "better"))];
  const element = card("Variables and outputs", key, div("scroll parallel", view.element), note);
  element.classList.add("fills");
  let [columns, axes, lines, others] = [[], [], [], []];

  const pointsOf = (row) =>
    axes.map(({ column, x, y }) => (column.values[row] === null ? null : [x, y.within(column.values[row])]));

  function paintAxis(pen, { column, x, y }, height, room) {
    const beside = Math.min(room, x - 6);
    const segment = (range) => range.map((value) => [x, y.within(value)]);
    stroke(pen, pen.colour("muted"), 1, [
      [x, TOP],
      [x, height - BOTTOM],
    ]);
    if (column.limits) stroke(pen, pen.colour("good"), 4, segment(column.limits));
    pen.globalAlpha = 0.4;
    if (selection.find(column)) stroke(pen, pen.colour("picked"), 12, segment(selection.find(column).range));
    Object.assign(pen, { globalAlpha: 1, fillStyle: pen.colour("ink") });
    write(pen, column.name, x, 8, "center", room);
    pen.fillStyle = pen.colour("muted");
    write(pen, column.unit ?? "", x, 22, "center", room);
    for (const { value, text } of y.ticks) {
      const width = Math.min(pen.measureText(text).width, beside);
      Object.assign(pen, { globalAlpha: 0.85, fillStyle: pen.colour("card") }).fillRect(
        x - width - 6,
        y.pixel(value) - 6.5,
        width + 3,
        13,
      );
      Object.assign(pen, { globalAlpha: 1, fillStyle: pen.colour("muted") });
      write(pen, text, x - 4, y.pixel(value), "right", beside);
    }
  }

  function paint(pen, width, height) {
    const gap = (width - 2 * SIDE) / Math.max(1, columns.length - 1);
    axes = columns.map((column, index) => ({
      column,
      x: Math.round(SIDE + index * gap) + 0.5,
      y: scale(axisOf(column), height - BOTTOM, TOP, 60),
    }));
    const [pale, grey, worse, better] = ["grid", "faint", "worse", "accent"].map(pen.colour);
    for (const row of others) stroke(pen, pale, 1, pointsOf(row));
    const feasible = lines.filter((row) => trials.state[row] === "feasible");
    pen.globalAlpha = lines.length > 60 ? 0.22 : 0.5;
    for (const row of lines) if (trials.state[row] !== "feasible") stroke(pen, grey, 1, pointsOf(row));
    pen.globalAlpha = lines.length > 60 ? 0.55 : 0.9;
    feasible
      .reverse()
      .forEach((row, rank) =>
        stroke(
          pen,
          `color-mix(in oklab, ${better} ${(100 * (rank + 1)) / feasible.length}%, ${worse})`,
          1,
          pointsOf(row),
        ),
      );
    pen.globalAlpha = 1;
    if (selection.pickedRow !== null) stroke(pen, pen.colour("picked"), 2.5, pointsOf(selection.pickedRow));
    for (const axis of axes) paintAxis(pen, axis, height, Math.min(gap - 6, 2 * SIDE));
  }

  function nearest([across, down]) {
    const right = axes.findIndex(({ x }) => x >= across);
    let [found, least] = [null, REACH];
    for (const row of right > 0 ? lines : []) {
      const [from, to] = pointsOf(row).slice(right - 1);
      const distance =
        from && to ? Math.abs(from[1] + ((to[1] - from[1]) * (across - from[0])) / (to[0] - from[0]) - down) : Infinity;
      if (distance < least) [found, least] = [row, distance];
    }
    return found;
  }

  function hover(at) {
    const row = nearest(at);
    view.canvas.classList.toggle("pickable", row !== null);
    if (row === null) view.tell(null);
    else view.tell(at, ...trials.describe(row));
  }

  // Past an axis's end, a range is open, since results beyond it are drawn there.
  function ondrag(from, to) {
    const { column, y } = axes.reduce((a, b) => (Math.abs(b.x - from[0]) < Math.abs(a.x - from[0]) ? b : a));
    const [top, bottom] = extent([from[1], to[1]]);
    selection.narrow(column, [
      bottom >= view.element.clientHeight - BOTTOM ? -Infinity : y.value(bottom),
      top <= TOP ? Infinity : y.value(top),
    ]);
  }

  function render() {
    const { values, sign } = trials.objectives[0];
    const ranked = trials.where((row) => values[row] !== null).sort((a, b) => sign * (values[a] - values[b]));
    const [free, chosen] = [
      trials.variables.filter((variable) => !isFixed(variable)),
      ranked.filter((row) => selection.includes(row)),
    ];
    columns = [
      ...free.slice(0, MOST_VARIABLES),
      ...trials.outputs
        .filter((output) => !output.further)
        .slice(0, MOST_OUTPUTS)
        .reverse(),
    ];
    [lines, others] = [thinned(chosen), thinned(ranked.filter((row) => !selection.includes(row)))];
    element.hidden = ranked.length < FEWEST_TRIALS;
    view.element.style.minWidth = `${NARROWEST_GAP * columns.length}px`;
    refill(
      note,
      `Drag along an axis to select a range. Colour is the rank in ${trials.objectives[0].name}`,
      trials.problem.constraints.length ? "; grey is infeasible, and green marks what a constraint allows." : ".",
      lines.length < chosen.length &&
        ` Drawn: ${count(lines.length)} of ${count(chosen.length)} trials, evenly by rank.`,
      free.length > MOST_VARIABLES && ` Only the first ${MOST_VARIABLES} variables are shown.`,
    );
    view.redraw();
  }
  return { element, render };
}
