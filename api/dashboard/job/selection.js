// What the user has picked out. Every view reads it, and any may change it.
import { button, div, refill, span } from "../common/dom.js";
import { count, show } from "../common/numbers.js";
import { numberText } from "../common/problem.js";

export class Selection {
  // The id of one trial, shown in full.
  picked = null;
  #filters = new Map();

  constructor(trials, onchange) {
    Object.assign(this, { trials, onchange });
  }

  get isNarrowed() {
    return this.#filters.size > 0;
  }

  get pickedRow() {
    return this.trials.rows.get(this.picked) ?? null;
  }

  get filters() {
    return [...this.#filters];
  }

  includes(row) {
    for (const { test } of this.#filters.values()) if (!test(row)) return false;
    return true;
  }

  pick(row) {
    this.picked = row === null ? null : this.trials.id[row];
    this.onchange();
  }

  // A filter has a `text` and a `test` of a row. It replaces the one of the same key; null removes that.
  filter(key, filter) {
    if (filter) this.#filters.set(key, filter);
    else this.#filters.delete(key);
    this.onchange();
  }

  find(key) {
    return this.#filters.get(key);
  }

  narrow(column, [low, high]) {
    if (low === -Infinity && high === Infinity) return this.filter(column, null);
    const test = (row) => column.values[row] !== null && column.values[row] >= low && column.values[row] <= high;
    this.filter(column, { text: `${column.name}: ${rangeText(column, low, high)}`, range: [low, high], test });
  }

  clear() {
    this.#filters.clear();
    this.pick(null);
  }
}

function rangeText(column, low, high) {
  if (column.choices)
    return (
      column.choices
        .flatMap((_, index) => (index >= low && index <= high ? numberText(column, index) : []))
        .join(", ") || "none"
    );
  const [from, to] = column.whole ? [Math.ceil(low), Math.floor(high)] : [show(low, 4), show(high, 4)];
  return low === -Infinity ? `up to ${to}` : high === Infinity ? `from ${from}` : `${from} to ${to}`;
}

// Stays in view while anything is selected.
export function selectionBar({ trials, selection }) {
  const element = div("selection");
  const chip = (text, remove) =>
    button([text, span("muted", "×")], remove, { className: "chip", ariaLabel: `Remove ${text}` });

  function render() {
    element.hidden = !selection.isNarrowed && selection.picked === null;
    refill(
      element,
      selection.isNarrowed &&
        span(
          "tally",
          `${count(trials.where((row) => selection.includes(row)).length)} of ${count(trials.length)} trials`,
        ),
      selection.filters.map(([key, { text }]) => chip(text, () => selection.filter(key, null))),
      selection.picked !== null && chip(`Trial ${selection.picked}`, () => selection.pick(null)),
      selection.picked !== null &&
        button("Go to its design", () => document.querySelector(".design").focus(), { className: "quiet" }),
      button("Clear", () => selection.clear(), { className: "quiet" }),
    );
  }
  return { element, render };
}

const STYLES = {
  infeasible: { name: "Infeasible", colour: "faint", shape: "ring" },
  failed: { name: "Failed", colour: "bad", shape: "cross" },
  feasible: { name: "Feasible", colour: "accent", opacity: 0.7 },
  known: { name: "Known", colour: "series-2", shape: "diamond" },
  front: { name: "Front", colour: "accent", size: 4 },
  dominated: { name: "Dominated", colour: "faint", opacity: 0.6 },
};

// The layers that plot these rows: those left out by the selection pale, and the one whose design is shown ringed.
export function trialLayers({ trials, selection, shown }, rows, x, y, styleOf = (row) => trials.state[row]) {
  const layer = (members, style) => ({ kind: "points", rows: members, x: members.map(x), y: members.map(y), ...style });
  const groups = Map.groupBy(rows, (row) => (selection.includes(row) ? styleOf(row) : "unselected"));
  const styles = {
    ...STYLES,
    feasible: { ...STYLES.feasible, name: trials.problem.constraints.length ? "Feasible" : "Trial" },
  };
  const ringed = trials.rows.get(selection.picked ?? shown.design?.id ?? shown.design?.trial);
  return [
    layer(groups.get("unselected") ?? [], { colour: "line" }),
    ...["infeasible", "failed", "dominated", "feasible", "known", "front"].map((key) =>
      layer(groups.get(key) ?? [], styles[key]),
    ),
    layer(rows.includes(ringed) ? [ringed] : [], {
      colour: selection.picked === null ? "ink" : "picked",
      shape: "ring",
      size: 7.5,
      width: 1.8,
      mute: true,
    }),
  ];
}
