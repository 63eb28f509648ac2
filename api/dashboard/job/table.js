// All trials, to sort, filter and page through. Its filters are the selection's, so they show in every view.
import {
  attempt,
  badge,
  button,
  card,
  div,
  errorLine,
  figureCell,
  h,
  refill,
  select,
  setOptions,
  span,
  table,
} from "../common/dom.js";
import { count, formatOf, typedNumber } from "../common/numbers.js";
import { digitsOf, heading, numberText } from "../common/problem.js";
import { pickButton } from "./alternatives.js";

const ROWS_A_PAGE = 15;
const STATES = ["feasible", "infeasible", "failed", "out", "waiting"];

function filterBar(page) {
  const { trials, selection } = page;
  const tests = new Map([
    ...STATES.map((state) => [state, (row) => trials.state[row] === state]),
    ["known", (row) => trials.known[row]],
    ["corrected", (row) => trials.corrected[row]],
    ["on the front", (row) => page.front.has(trials.id[row])],
  ]);
  const onchange = () => selection.filter("state", state.value && { text: state.value, test: tests.get(state.value) });
  const state = select([], { ariaLabel: "Status", onchange });
  const search = h("input", { type: "search", ariaLabel: "Search trials", placeholder: "Search text or id", oninput });
  const [low, high] = ["from", "to"].map((end) =>
    h("input", { ariaLabel: `Range ${end}`, placeholder: end, className: "short" }),
  );
  const [column, error] = [select([], { ariaLabel: "Range of" }), errorLine()];
  const numeric = () => [...trials.numericOutputs, ...trials.variables.filter(({ choices }) => !choices)];
  const onsubmit = attempt(error, () => {
    const [chosen, range] = [
      numeric()[column.selectedIndex],
      [typedNumber(low) ?? -Infinity, typedNumber(high) ?? Infinity],
    ];
    selection.narrow(chosen, range);
  });

  function oninput() {
    const wanted = search.value.trim().toLowerCase();
    const worded = [
      ...trials.variables.filter(({ choices }) => choices),
      ...trials.outputs.filter(({ isText }) => isText),
    ];
    const texts = (row) => [
      trials.message[row],
      trials.worker[row],
      ...worded.map((each) => numberText(each, each.values[row])),
    ];
    const test = (row) =>
      String(trials.id[row]) === wanted || texts(row).some((text) => text?.toLowerCase().includes(wanted));
    selection.filter("text", wanted && { text: `“${search.value.trim()}”`, test });
  }

  function render() {
    const occurring = [...tests].filter(
      ([name, test]) => name === state.value || trials.id.some((_, row) => test(row)),
    );
    setOptions(state, [["", "Any status"], ...occurring.map(([name]) => name)]);
    setOptions(
      column,
      numeric().map(({ name }, index) => [index, name]),
    );
    if (!selection.find("state")) state.value = "";
    if (!selection.find("text") && search.value.trim()) search.value = "";
  }
  return {
    content: [state, search, h("form", { className: "tools", onsubmit }, column, low, high, h("button", {}, "Filter"))],
    error,
    render,
  };
}

export function tableView(page) {
  const { trials, selection } = page;
  const [filters, body, position] = [filterBar(page), div("scroll trials"), span("muted")];
  const turn = (step) => () => {
    first += step * ROWS_A_PAGE;
    render();
  };
  const [back, forth] = [button("Previous", turn(-1)), button("Next", turn(1))];
  const element = card("Trials", filters.content, filters.error, body, div("pager", position, back, forth));
  const [ids, states] = [
    { name: "Trial", values: trials.id },
    { name: "Status", values: trials.state },
  ];
  const texts = [
    { name: "Worker", values: trials.worker, isText: true },
    { name: "Note", values: trials.message, isText: true },
  ];
  // With no column chosen, the best come first.
  let [sorting, first, followed] = [null, 0, null];

  function compare(a, b) {
    const isWorse = (row) => STATES.indexOf(trials.state[row]) - page.front.has(trials.id[row]);
    const { column, sign } = sorting ?? { column: trials.objectives[0], sign: trials.objectives[0].sign };
    const [left, right] = [column.values[a], column.values[b]];
    return (
      (!sorting && isWorse(a) - isWorse(b)) ||
      (left === null) - (right === null) ||
      sign * ((left > right) - (left < right))
    );
  }

  function headingOf(column, index) {
    const sign = sorting?.column === column ? sorting.sign : 0;
    function onclick() {
      sorting = sign < 0 ? null : { column, sign: sign ? -1 : 1 };
      first = 0;
      render();
    }
    const className = index > 1 && !column.isText && !column.choices ? "figure" : "";
    return h(
      "th",
      { className, ariaSort: ["descending", null, "ascending"][sign + 1] },
      button(heading(column), onclick, { id: `sort-${index}` }),
    );
  }

  function cellsOf(column, rows) {
    const format = formatOf(
      rows.map((row) => column.values[row]),
      digitsOf(column) - 1,
    );
    return rows.map((row) => {
      const [value, [lower, upper]] = [column.values[row], column.limits ?? []];
      const text = numberText(column, value, format);
      if (column.isText || column.choices) return h("td", { className: "words", title: text }, text);
      return figureCell(
        value !== null && (value < lower || value > upper)
          ? h("span", { className: "bad", title: "Beyond its limit" }, text)
          : text,
      );
    });
  }

  function statusOf(row) {
    const id = trials.id[row];
    const state =
      id === page.job.best?.trial && page.job.best.feasible ? "best" : page.front.has(id) ? "front" : trials.state[row];
    const words = [
      state === "feasible" && !trials.problem.constraints.length ? "done" : state,
      ...["known", "outside", "corrected"].filter((flag) => trials[flag][row]),
    ];
    return h("td", {}, words.map(badge));
  }

  function render() {
    element.hidden = !trials.told;
    filters.render();
    const all = trials.where((row) => selection.includes(row)).sort(compare);
    const picked = all.indexOf(selection.pickedRow);
    if (selection.picked !== followed && picked >= 0) first = picked - (picked % ROWS_A_PAGE);
    followed = selection.picked;
    if (first >= all.length) first = 0;
    const rows = all.slice(first, first + ROWS_A_PAGE);
    const [declared, further] = [false, true].map((wanted) =>
      trials.outputs.filter((output) => Boolean(output.further) === wanted),
    );
    const columns = [
      ...declared,
      ...trials.variables,
      ...further,
      ...texts.filter(({ values }) => new Set(values.filter(Boolean)).size > (values === trials.worker ? 1 : 0)),
    ];
    const cells = columns.map((column) => cellsOf(column, rows));
    const line = (row, index) => {
      const [id, className] = [trials.id[row], row === selection.pickedRow ? "picked" : ""];
      const onclick = () => selection.pick(trials.rows.get(id));
      return h(
        "tr",
        { className, onclick },
        h("td", {}, pickButton(id, selection, "trial")),
        statusOf(row),
        cells.map((each) => each[index]),
      );
    };
    refill(body, table([ids, states, ...columns].map(headingOf), rows.map(line)));
    refill(
      position,
      all.length
        ? `${count(first + 1)}–${count(first + rows.length)} of ${count(all.length)}${sorting ? "" : ", best first"}`
        : "No trial passes these filters.",
    );
    [back.disabled, forth.disabled] = [!first, first + ROWS_A_PAGE >= all.length];
  }
  return { element, render };
}
