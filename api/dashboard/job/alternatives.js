// The best trials that are really other designs, and not the best one again with a digit changed.
import { button, card, div, figureCell, hint, refill, span, table } from "../common/dom.js";
import { formatOf, place, show } from "../common/numbers.js";
import { heading, numberText, shareOf } from "../common/problem.js";

const APART = 0.15;
const [MOST, MOST_DECIMALS] = [5, 6];

function gap(variable, a, b) {
  const [first, second] = [variable.values[a], variable.values[b]];
  if (first === null || second === null || variable.type === "categorical") return first === second ? 0 : 1;
  return Math.abs(shareOf(variable, first) - shareOf(variable, second));
}

function distinctRows(trials, best) {
  const [{ values, sign }, found] = [trials.objectives[0], [best]];
  const ranked = trials.where((row) => trials.state[row] === "feasible").sort((a, b) => sign * (values[a] - values[b]));
  for (const row of ranked) {
    if (found.every((other) => trials.variables.some((variable) => gap(variable, row, other) >= APART)))
      found.push(row);
    if (found.length > MOST) break;
  }
  return found.slice(1);
}

export function alternativesView(page) {
  const { trials, selection } = page;
  const body = div("scroll alternatives");
  const element = card(
    "Next best designs",
    null,
    body,
    hint(`Each differs from all better ones by at least ${100 * APART}% of a variable's range.`),
  );

  function differences(row, best) {
    function change(variable) {
      const pair = [variable.values[best], variable.values[row]];
      const decimals = Math.max(0, 2 - place(variable.upper - variable.lower));
      const isPlain = variable.type === "real" && !variable.step && !variable.log && decimals <= MOST_DECIMALS;
      const format = (value) => (isPlain ? value.toFixed(decimals) : show(value, 4));
      return div(
        "",
        span("muted", variable.name),
        " ",
        pair.map((value) => numberText(variable, value, format)).join(" → "),
      );
    }
    const furthest = trials.variables.toSorted((a, b) => gap(b, row, best) - gap(a, row, best)).slice(0, 2);
    return furthest.filter((variable) => gap(variable, row, best)).map(change);
  }

  function render() {
    const [best, objective] = [trials.rows.get(page.job.best?.trial), trials.objectives[0]];
    const rows = best === undefined ? [] : distinctRows(trials, best);
    const [values, losses] = [
      rows.map((row) => objective.values[row]),
      rows.map((row) => Math.abs(objective.values[row] - objective.values[best])),
    ];
    const [valueText, lossText] = [formatOf(values), formatOf(losses, 3)];
    const line = (row, index) => [
      pickButton(trials.id[row], selection, "alternative"),
      figureCell(valueText(values[index])),
      figureCell(lossText(losses[index])),
      differences(row, best),
    ];
    element.hidden = !rows.length;
    refill(
      body,
      table(
        ["Trial", figureCell(heading(objective), "th"), figureCell("Worse by", "th"), "Differs most in"],
        rows.map(line),
      ),
    );
  }
  return { element, render };
}

export function pickButton(id, selection, place) {
  const isPicked = id === selection.picked;
  function onclick(event) {
    event.stopPropagation();
    selection.pick(isPicked ? null : selection.trials.rows.get(id));
  }
  return button(String(id), onclick, {
    className: "link",
    id: `${place}-${id}`,
    ariaLabel: `Show trial ${id}`,
    ariaPressed: String(isPicked),
  });
}
