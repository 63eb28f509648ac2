// A chart of layers over two axes. A layer has a `kind` from marks.js, a `colour` from the style sheet, and `x` and `y`.
// One with a `name` is in the legend; one with `rows` is of trials, and can be picked; a `mute` one has no tooltip.
import { div, refill, span } from "../common/dom.js";
import { show } from "../common/numbers.js";
import { MARKS } from "./marks.js";
import { clamp, extent, scale, suitsLog } from "./scales.js";
import { stroke, surface, write } from "./surface.js";

const REACH_PIXELS = 24;
const WIDEST_TICK = 110;
const EDGE = 8;
const KEY_STEPS = { ArrowLeft: -1, ArrowRight: 1, PageDown: -10, PageUp: 10, Home: -Infinity, End: Infinity };

export const seriesColour = (index) => `series-${index % 7}`;
export const limitLayers = ({ limits = [] }, name) =>
  limits.filter(Number.isFinite).map((at, index) => ({ kind: "level", at, colour: "bad", name: index ? null : name }));

function completed({ x, y, layers, ...rest }) {
  const values = (...fields) => layers.flatMap((layer) => fields.map((field) => layer[field] ?? []));
  const range = y.range ?? extent(...values("y", "low", "high"));
  return {
    x: { range: x.range ?? extent(...values("x", "start", "end")), ...x },
    y: { margin: 0.04, log: suitsLog(range), ...y, range },
    layers,
    ...rest,
  };
}

function legendEntry(layer) {
  const swatch = span(`swatch ${layer.shape ?? layer.kind}`);
  swatch.style.color = `var(--${layer.colour})`;
  return span("entry", swatch, layer.name);
}

function paintAxes(pen, spec, width, height) {
  const box = { top: EDGE, right: width - EDGE, bottom: height - 24 };
  const y = scale(spec.y, box.bottom, box.top, spec.y.labels ? 28 : 44);
  box.left = Math.min(WIDEST_TICK, Math.max(0, ...y.ticks.map(({ text }) => pen.measureText(text).width))) + EDGE + 4;
  const x = scale(spec.x, box.left, box.right, 70);
  pen.fillStyle = pen.colour("muted");
  for (const { value, text } of y.ticks) {
    const at = Math.round(y.pixel(value)) + 0.5;
    stroke(pen, pen.colour("grid"), 1, [
      [box.left, at],
      [box.right, at],
    ]);
    write(pen, text, box.left - EDGE, at, "right", WIDEST_TICK);
  }
  stroke(pen, pen.colour("line"), 1, [
    [box.left, box.bottom + 0.5],
    [box.right, box.bottom + 0.5],
  ]);
  for (const { value, text } of x.ticks) {
    const [at, room] = [x.pixel(value), spec.x.labels ? (box.right - box.left) / x.ticks.length - 4 : Infinity];
    const half = Math.min(pen.measureText(text).width, room) / 2;
    stroke(pen, pen.colour("line"), 1, [
      [at, box.bottom],
      [at, box.bottom + 4],
    ]);
    write(pen, text, clamp(at, half, width - half), box.bottom + 15, "center", room);
  }
  return { x, y, box };
}

// `describe(row)` gives a trial's tooltip. `onselect` takes the ranges of x and y that were dragged over.
export function plot(label, { describe, onpick, onselect } = {}) {
  const view = surface(label, paint, {
    onhover: (at) => point(nearest(at)),
    onclick: (at) => pick(nearest(at)),
    ondrag: onselect && select,
  });
  const [yTitle, xTitle, legend] = [span("axis"), div("axis across"), span("legend")];
  let spec, scales;
  let stop = -1;
  Object.assign(view.canvas, { tabIndex: 0, onkeydown });

  function paint(pen, width, height) {
    if (!spec) return;
    scales = paintAxes(pen, spec, width, height);
    const { x, y, box } = scales;
    for (const layer of spec.layers) {
      pen.save();
      pen.beginPath();
      pen.rect(box.left, box.top - 1, width, box.bottom - box.top + 2);
      if (layer.kind !== "points") pen.clip();
      Object.assign(pen, {
        fillStyle: pen.colour(layer.colour),
        strokeStyle: pen.colour(layer.colour),
        globalAlpha: layer.opacity ?? 1,
      });
      MARKS[layer.kind](pen, layer, x, y, box);
      pen.restore();
    }
  }

  function spots() {
    if (!scales) return [];
    const layers = spec.layers.filter((layer) => layer.y && !layer.mute);
    const spot = (layer, index) => ({
      layer,
      index,
      at: [scales.x.within(layer.x[index]), scales.y.within(layer.y[index])],
    });
    return (scales.spots ??= layers.flatMap((layer) =>
      layer.y.flatMap((value, index) => (value === null ? [] : spot(layer, index))),
    ));
  }

  function nearest([across, down]) {
    let [found, least] = [null, REACH_PIXELS];
    for (const spot of spots()) {
      const distance = Math.hypot(spot.at[0] - across, spot.at[1] - down);
      if (distance <= least) [found, least] = [spot, distance];
    }
    return found;
  }

  function point(spot) {
    view.canvas.classList.toggle("pickable", Boolean(spot?.layer.rows));
    if (!spot) return view.tell(null);
    const { layer, index, at } = spot;
    if (layer.rows) return view.tell(at, ...describe(layer.rows[index]));
    const line = (axis, value) => [axis.name ?? axis.title, axis.labels?.[value] ?? show(value)];
    view.tell(at, layer.name, [line(spec.x, layer.x[index]), line(spec.y, layer.y[index])]);
  }

  function pick(spot) {
    point(spot);
    onpick?.(spot?.layer.rows?.[spot.index] ?? null);
  }

  function select(from, to) {
    const [{ x, y, box }, [top, bottom]] = [scales, extent([from[1], to[1]])];
    // Past an edge the range is open, since results beyond it are drawn there.
    const heights = [bottom >= box.bottom ? -Infinity : y.value(bottom), top <= box.top ? Infinity : y.value(top)];
    onselect(extent([from[0], to[0]].map(x.value)), heights);
  }

  function onkeydown(event) {
    if (event.key !== "Enter" && !(event.key in KEY_STEPS)) return;
    event.preventDefault();
    const sorted = spots().sort((a, b) => a.at[0] - b.at[0]);
    stop = clamp(stop + (KEY_STEPS[event.key] ?? 0), 0, sorted.length - 1);
    (event.key === "Enter" ? pick : point)(sorted[stop]);
  }

  function draw(given) {
    spec = completed(given);
    refill(yTitle, spec.y.title);
    refill(xTitle, spec.x.title);
    refill(legend, spec.layers.filter((layer) => layer.name && layer.x?.length !== 0).map(legendEntry));
    view.redraw();
  }

  return { element: div("plot", div("above", yTitle, legend), view.element, xTitle), draw };
}

export const historyLine = (items, field, style = {}) => ({
  kind: "line",
  colour: "accent",
  x: items.map((item) => item.evaluations),
  y: items.map((item) => item[field] ?? null),
  ...style,
});
export const EVALUATIONS = { title: "Evaluations", whole: true };
