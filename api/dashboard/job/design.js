// One design in full: the best, or the one that was picked. Variables stand beside their bounds, constraints against their limits.
import { clamp, extent } from "../charts/scales.js";
import { badge, button, card, div, h, hint, refill, span } from "../common/dom.js";
import { count, estimate, moment, show, withUnit } from "../common/numbers.js";
import { digitsOf, isFixed, limitText, numberText, numbersOf, outputsOf, shareOf } from "../common/problem.js";
import { correctTrial } from "../lab/editor.js";
import { usualRange } from "./convergence.js";

const NEAR = 0.005;
const MOST_ROWS = 1000;

function placed(className, from, to = from) {
  const element = span(className);
  element.style.left = `${100 * clamp(from, 0, 1)}%`;
  if (to !== from) element.style.width = `${100 * (clamp(to, 0, 1) - clamp(from, 0, 1))}%`;
  return element;
}

const line = (name, value, unit, gauge, note) =>
  div(
    "reading",
    span("name", name),
    span("value", value, unit && span("muted", ` ${unit}`)),
    gauge ?? span(""),
    note && span(`note ${note.tone}`, note.text),
  );

function boundNote(variable, number) {
  if (number === null || isFixed(variable) || variable.type === "categorical") return null;
  const share = shareOf(variable, number);
  if (!(share >= 0 && share <= 1)) return { tone: "bad", text: "outside its bounds" };
  const isLastStep = variable.step && number + variable.step * (1 - 1e-9) > variable.upper;
  const side = share <= NEAR ? "lower" : share >= 1 - NEAR || isLastStep ? "upper" : null;
  return side && { tone: "warn", text: `at its ${side} bound` };
}

function variableLine(variable, number, best) {
  const value = numberText(variable, number);
  if (number === null) return line(variable.name, value, null, span("muted small", "does not apply"));
  if (isFixed(variable)) return line(variable.name, value, variable.unit, span("muted small", "fixed"));
  if (variable.type === "categorical")
    return line(variable.name, value, variable.unit, span("muted small", `one of ${variable.choices.length}`));
  const [note, end] = [
    boundNote(variable, number),
    (bound) =>
      span(
        "end",
        numberText(variable, bound, (size) => show(size, digitsOf(variable) - 2)),
      ),
  ];
  const track = div(
    "track",
    best !== null && placed("ghost", shareOf(variable, best)),
    placed(`marker ${note?.tone ?? ""}`, shareOf(variable, number)),
  );
  return line(variable.name, value, variable.unit, div("gauge", end(variable.lower), track, end(variable.upper)), note);
}

// A limit of 0 has no size to measure nearness by, so `spread` is that of the trials.
function constraintLine(constraint, value, spread) {
  const [lower, upper] = constraint.limits;
  const [margin, limit] = value - lower < upper - value ? [value - lower, lower] : [upper - value, upper];
  const size = Math.abs(limit) || spread;
  const [low, high] = extent([lower, upper, value]);
  const room = Number.isFinite(upper - lower) ? (high - low) / 3 : Math.max(high - low, size / 4);
  const share = (number) => shareOf({ lower: low - (room || 1), upper: high + (room || 1) }, number);
  const amount = withUnit(show(Math.abs(margin), 3), constraint.unit);
  const isTight = margin <= NEAR * Math.min(size, upper - lower);
  const note =
    margin < 0
      ? { tone: "bad", text: `misses by ${amount}` }
      : { tone: isTight ? "warn" : "good", text: isTight ? "met, at its limit" : `met, ${amount} to spare` };
  const track = div(
    "track limits",
    placed("allowed", share(lower), share(upper)),
    placed(`marker ${note.tone}`, share(value)),
  );
  return line(
    constraint.name,
    show(value),
    constraint.unit,
    div("gauge", span("end"), track, span("end", limitText(constraint))),
    note,
  );
}

function spreadOf(trials, { name }) {
  const values = trials.outputs.find((output) => output.name === name)?.values ?? [];
  const [low, high] = usualRange(values.filter((value) => value !== null));
  return high - low;
}

function correctionLines(problem, { corrections = [] }) {
  const held = (earlier) =>
    [...outputsOf(problem, earlier)]
      .filter(([, value]) => value !== null)
      .map(([name, value]) => `${name} ${show(value)}`);
  return corrections.map((earlier) =>
    hint(`Corrected ${moment(earlier.corrected_at)}. Before: ${held(earlier).join(", ") || "no result"}.`),
  );
}

function designOf({ problem, job, trials }, design) {
  const [outputs, numbers] = [outputsOf(problem, design), numbersOf(problem.variables, design.x)];
  const best =
    job.best && (design.id ?? design.trial) !== job.best.trial ? numbersOf(problem.variables, job.best.x) : [];
  const measured = (entries) => entries.filter(({ name }) => outputs.get(name) !== null).slice(0, MOST_ROWS);
  const further = [...outputs].filter(([name]) => !problem.outputs.some((output) => output.name === name));
  const group = (title, lines) => lines.length > 0 && [h("h3", {}, title), lines];
  const aim = ({ name, unit, sign }) =>
    line(
      name,
      estimate(outputs.get(name), design.standard_error),
      unit,
      span("muted small", sign > 0 ? "minimized" : "maximized"),
    );
  const unlisted = problem.variables.length - MOST_ROWS;
  return [
    div(
      "readings",
      measured(problem.objectives).map(aim),
      group(
        "Constraints",
        measured(problem.constraints).map((constraint) =>
          constraintLine(constraint, outputs.get(constraint.name), spreadOf(trials, constraint)),
        ),
      ),
      group(
        "Variables",
        problem.variables
          .slice(0, MOST_ROWS)
          .map((variable, index) => variableLine(variable, numbers[index], best[index] ?? null)),
      ),
    ),
    unlisted > 0 && hint(`And ${count(unlisted)} more variables.`),
    best.length > 0 && hint("The grey marks are the best design's."),
    further.length > 0 && [
      h("h3", {}, "Other outputs"),
      div(
        "pairs",
        further.map(([name, value]) => span("", span("muted", name), " ", show(value, 5))),
      ),
    ],
    design.message && [h("h3", {}, "Note"), h("pre", {}, design.message)],
    correctionLines(problem, design),
  ];
}

export function designView(page) {
  const [title, tools, body] = [span(""), div("tools"), h("div", { className: "design", tabIndex: 0 })];
  const element = Object.assign(card(title, tools, body), { ariaLabel: "Design" });

  function render() {
    const { design, label } = page.shown;
    element.hidden = !design;
    if (!design) return;
    const id = design.id ?? design.trial ?? null;
    const state =
      design.status && design.status !== "succeeded" ? design.status : design.feasible === false && "infeasible";
    refill(
      title,
      label ?? `Trial ${id}`,
      label && id !== null && span("muted", ` trial ${id}`),
      state && badge(state),
      design.known && badge("known"),
    );
    refill(
      tools,
      page.external &&
        id !== null &&
        button("Correct", () => correctTrial(page, id), { ariaLabel: `Correct trial ${id}`, id: "correct" }),
    );
    refill(body, designOf(page, design));
  }
  return { element, render };
}
