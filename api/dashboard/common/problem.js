// A job's variables and outputs, in one shape however they were declared.
import { NOTHING, place, show } from "./numbers.js";

export const heading = ({ name, unit }) => (unit ? `${name} (${unit})` : name);
export const choiceText = (choice) => (choice === null ? "none" : String(choice));
export const isFixed = (variable) => variable.lower === variable.upper;

// A choice is held as its index, so `lower` and `upper` are those of the index.
function variableOf(declared) {
  const range = declared.choices ? { lower: 0, upper: declared.choices.length - 1 } : {};
  return { type: "real", ...declared, ...range, log: declared.scale === "log" && !declared.choices };
}

function listed(given, stem) {
  if (Array.isArray(given)) return given;
  return Array.from({ length: given }, (_, index) => ({
    name: given === 1 && stem === "value" ? stem : `${stem}_${index}`,
  }));
}

function limitsOf({ lower, upper, equals, tolerance }) {
  if (equals !== undefined) return [equals - tolerance, equals + tolerance].map((limit) => +limit.toPrecision(15));
  return [lower ?? -Infinity, upper ?? Infinity];
}

// `bounds` are a benchmark's, from the catalogue.
export function problemOf(objective, bounds = objective.bounds) {
  const numbered = (_, index) => {
    const [lower, upper] = bounds[index] ?? bounds[0];
    return { name: `x${index}`, lower, upper };
  };
  const variables = (objective.variables ?? Array.from({ length: objective.dimension ?? bounds.length }, numbered)).map(
    variableOf,
  );
  const objectives = listed(objective.objectives ?? 1, "value").map((aim) => {
    const direction = aim.direction ?? objective.direction ?? "minimize";
    return { ...aim, direction, sign: direction === "maximize" ? -1 : 1 };
  });
  const constraints = listed(objective.constraints ?? 0, "constraint")
    .map((constraint) => (Array.isArray(objective.constraints) ? constraint : { ...constraint, upper: 0 }))
    .map((constraint) => ({ ...constraint, limits: limitsOf(constraint) }));
  // An objective may be a constraint too.
  const outputs = new Map();
  for (const output of [...objectives, ...constraints])
    outputs.set(output.name, { ...outputs.get(output.name), ...output });
  return { variables, objectives, constraints, outputs: [...outputs.values()], several: objectives.length > 1 };
}

export function limitText({ lower, upper, equals, tolerance }) {
  if (equals !== undefined) return `${show(equals)} ± ${show(tolerance)}`;
  if (lower !== undefined && upper !== undefined) return `${show(lower)} to ${show(upper)}`;
  return lower === undefined ? `≤ ${show(upper)}` : `≥ ${show(lower)}`;
}

// A point as the API gives it, with each choice as its index and null for a variable that does not exist.
export function numbersOf(variables, x) {
  const exists = ({ when = {} }) =>
    Object.entries(when).every(([name, values]) => {
      const index = variables.findIndex((variable) => variable.name === name);
      return values.includes(x[index]) && exists(variables[index]);
    });
  return variables.map((variable, index) =>
    !exists(variable) ? null : variable.choices ? variable.choices.indexOf(x[index]) : x[index],
  );
}

// Enough to set a variable by, even if its range is narrow beside its size.
export function digitsOf({ lower, upper }) {
  const lost = lower < upper ? place(Math.max(-lower, upper)) - place(upper - lower) : 0;
  return Math.min(Math.max(6, 5 + lost), 15);
}

export function numberText(column, number, format = (value) => show(value, digitsOf(column))) {
  if (number === null) return NOTHING;
  return column.choices ? choiceText(column.choices[number]) : format(number);
}

// From 0 at the lower bound to 1 at the upper.
export function shareOf({ lower, upper, log }, number) {
  const warp = log ? Math.log : (value) => value / 2;
  return lower === upper ? 0.5 : (warp(number) - warp(lower)) / (warp(upper) - warp(lower));
}

// A trial's or a best point's outputs by name, whether or not the user named them.
export function outputsOf(problem, result) {
  const values = result.values ?? [result.value];
  return new Map([
    ...problem.objectives.map(({ name }, index) => [name, values[index] ?? null]),
    ...problem.constraints.map(({ name }, index) => [name, result.constraints?.[index] ?? null]),
    ...Object.entries(result.outputs ?? {}),
  ]);
}
