// The form's two kinds of objective. Each is an element, and a `read` that gives the request's `objective`.
import { card, checkbox, div, h, input, labelled } from "../common/dom.js";
import { typedNumber } from "../common/numbers.js";
import { problemOf } from "../common/problem.js";
import { catalogueChoice } from "./catalogue.js";
import { outputRow, rowList, variableRow } from "./rows.js";

export function ownObjective(objective) {
  const problem = objective && problemOf(objective);
  const variables = rowList("variable", variableRow, objective?.variables ?? problem?.variables ?? [{}]);
  const outputs = rowList(
    "output",
    outputRow,
    problem ? [...problem.objectives, ...problem.constraints] : [{ name: "value", direction: "minimize" }],
  );
  const rules = h("textarea", {
    name: "objective.rules",
    rows: 2,
    placeholder: "bolt <= 3 * wall",
    value: objective?.rules?.map((rule) => rule.replace(/\s+/g, " ")).join("\n") ?? "",
  });
  const noisy = h("input", { checked: Boolean(objective?.noisy) });
  const content = [
    card(
      "Variables",
      null,
      variables.content,
      labelled("Rules", rules, "Relations among the variables that every point must keep, one to a line."),
    ),
    card("Outputs", null, outputs.content, checkbox("Noisy: the same settings may give another result", noisy)),
  ];
  const read = () => ({
    variables: variables.read("variables"),
    objectives: outputs.read("objectives"),
    constraints: outputs.read("constraints"),
    rules: rules.value.split("\n").filter((rule) => rule.trim()),
    noisy: noisy.checked,
  });
  return { element: h("fieldset", { className: "stack" }, content), read };
}

export function benchmarkObjective(entries, objective) {
  const choice = catalogueChoice(
    "Benchmark",
    entries,
    "objective.parameters",
    objective?.benchmark ?? "antenna-37-po",
    objective?.parameters,
  );
  const dimension = input("", { name: "objective.dimension" });
  const suggest = () => (dimension.value = choice.entry().default_dimension ?? choice.entry().dimensions?.[0] ?? 10);
  choice.control.addEventListener("change", suggest);
  dimension.value = objective?.dimension ?? suggest();
  const content = card(
    "Objective",
    null,
    div("fields roomy", choice.field, labelled("Dimension", dimension)),
    choice.details,
  );
  const read = () => ({
    benchmark: choice.control.value,
    dimension: typedNumber(dimension),
    parameters: choice.parameters(),
  });
  return { element: h("fieldset", {}, content), read };
}
