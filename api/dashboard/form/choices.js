// Lists of choices, and conditions on them, as a line of text. Quotes keep a text from being read as a number or cut at a comma.
const QUOTED = String.raw`"(?:[^"\\]|\\.)*"`;

const split = (text, mark) =>
  (text.match(new RegExp(`(?:\\s*${QUOTED}|[^${mark}])+`, "g")) ?? []).map((part) => part.trim()).filter(Boolean);

// What is not a JSON scalar is text.
function scalarOf(text) {
  try {
    const value = JSON.parse(text);
    return (value !== null && typeof value === "object") || Math.abs(value) === Infinity ? text : value;
  } catch {
    return text;
  }
}

const textOf = (choice) =>
  typeof choice === "string" && /^[^\s,;="]+( [^\s,;="]+)*$/.test(choice) && scalarOf(choice) === choice
    ? choice
    : JSON.stringify(choice);

export const readChoices = (text) => split(text, ",").map(scalarOf);
export const writeChoices = (choices) => choices.map(textOf).join(", ");

// As in `coat = zinc, tin; drilled = true`. Null where it is not of that form.
export function readCondition(text) {
  const clauses = split(text, ";").map((clause) => split(clause, "="));
  if (clauses.some((sides) => sides.length !== 2)) return null;
  return Object.fromEntries(
    clauses.map(([name, values]) => [name.startsWith('"') ? scalarOf(name) : name, readChoices(values)]),
  );
}

export const writeCondition = (when) =>
  Object.entries(when)
    .map(([name, values]) => `${textOf(name)} = ${writeChoices(values)}`)
    .join("; ");
