// The form's rows: one for each variable, and one for each output.
import { button, div, h, input, labelled, select } from "../common/dom.js";
import { refusal, typedNumber } from "../common/numbers.js";
import { readChoices, readCondition, writeChoices, writeCondition } from "./choices.js";

const TYPES = [
  ["real", "Real"],
  ["integer", "Integer"],
  ["ordinal", "Ordered choices"],
  ["categorical", "Categories"],
];
const ROLES = [
  ["minimize", "Minimize"],
  ["maximize", "Maximize"],
  ["limits", "Keep within limits"],
  ["equals", "Keep near a value"],
];

const typedText = (control) => (control.value.trim() ? control.value : undefined);

// `fields` has a label and a control for each field of the request, and `applying()` names those in use.
function row(fields, applying) {
  const labels = Object.entries(fields).map(([name, [text, control]]) =>
    Object.assign(labelled(text, control), { className: name }),
  );
  const element = h("div", { className: "row", role: "group" }, labels);
  element.onchange = () => labels.forEach((label) => (label.hidden = !applying().includes(label.className)));
  element.onchange();
  const controls = Object.fromEntries(Object.entries(fields).map(([name, [, control]]) => [name, control]));
  const numbers = (...names) =>
    Object.fromEntries(
      names.filter((name) => applying().includes(name)).map((name) => [name, typedNumber(controls[name])]),
    );
  return { element, controls, numbers };
}

export function variableRow(variable = {}) {
  const type = select(TYPES, { value: variable.type ?? "real" });
  const hasChoices = () => ["ordinal", "categorical"].includes(type.value);
  const made = row(
    {
      name: ["Name", input(variable.name, { required: true })],
      type: ["Type", type],
      lower: ["From", input(variable.lower)],
      upper: ["To", input(variable.upper)],
      step: ["Step", input(variable.step, { placeholder: "any" })],
      choices: [
        "Choices, with commas",
        input(writeChoices(variable.choices ?? []), { placeholder: "steel, brass, nylon" }),
      ],
      scale: [
        "Scale",
        select(
          [
            ["linear", "Linear"],
            ["log", "Log"],
          ],
          { value: variable.scale ?? "linear" },
        ),
      ],
      unit: ["Unit", input(variable.unit)],
      when: [
        "Only when",
        input(writeCondition(variable.when ?? {}), { placeholder: "always", title: "As in: coat = zinc, tin" }),
      ],
    },
    () => [
      "name",
      "type",
      "unit",
      "when",
      ...(hasChoices() ? ["choices"] : ["lower", "upper", "step"]),
      type.value !== "categorical" && "scale",
    ],
  );
  const { name, choices, scale, unit, when } = made.controls;

  function read() {
    const condition = when.value.trim() ? readCondition(when.value) : undefined;
    if (condition === null) throw refusal(when, "write a variable and its values, as in coat = zinc, tin");
    const range = hasChoices() ? { choices: readChoices(choices.value) } : made.numbers("lower", "upper", "step");
    return {
      name: name.value,
      type: type.value,
      ...range,
      scale: type.value === "categorical" ? undefined : scale.value,
      unit: typedText(unit),
      when: condition,
    };
  }
  return { ...made, read, list: () => "variables" };
}

export function outputRow(output = {}) {
  const role = select(ROLES, { value: output.direction ?? (output.equals === undefined ? "limits" : "equals") });
  const isObjective = () => role.value.endsWith("imize");
  const made = row(
    {
      name: ["Name", input(output.name, { required: true })],
      role: ["Goal", role],
      worst: ["Worst of interest, among several goals", input(output.worst, { placeholder: "any" })],
      lower: ["At least", input(output.lower)],
      upper: ["At most", input(output.upper)],
      equals: ["Value", input(output.equals)],
      tolerance: ["Tolerance", input(output.tolerance)],
      unit: ["Unit", input(output.unit)],
    },
    () => [
      "name",
      "role",
      "unit",
      ...({ limits: ["lower", "upper"], equals: ["equals", "tolerance"] }[role.value] ?? ["worst"]),
    ],
  );
  const read = () => ({
    name: made.controls.name.value,
    direction: isObjective() ? role.value : undefined,
    ...made.numbers("worst", "lower", "upper", "equals", "tolerance"),
    unit: typedText(made.controls.unit),
  });
  return { ...made, read, list: () => (isObjective() ? "objectives" : "constraints") };
}

// Rows that can be added and removed.
export function rowList(noun, makeRow, entries) {
  const [rows, list] = [[], div(`rows ${noun}s`)];
  const more = button(`Add ${noun}`, () => add().controls.name.focus());
  const renumber = () => rows.forEach(({ element }, index) => (element.ariaLabel = `${noun} ${index + 1}`));

  function add(entry) {
    const made = makeRow(entry);
    function remove() {
      rows.splice(rows.indexOf(made), 1);
      made.element.remove();
      renumber();
      more.focus();
    }
    made.element.append(button("×", remove, { className: "quiet remove", ariaLabel: `Remove this ${noun}` }));
    made.element.ariaLabel = `${noun} ${rows.push(made)}`;
    list.append(made.element);
    return made;
  }

  // Each control is named by its path in the request, so that the server's errors find it.
  function read(field) {
    return rows
      .filter((each) => each.list() === field)
      .map((each, index) => {
        for (const [name, control] of Object.entries(each.controls))
          control.name = `objective.${field}[${index}].${name}`;
        return each.read();
      });
  }

  for (const entry of entries) add(entry);
  return { content: [list, more], read };
}
