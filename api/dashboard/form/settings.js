// The form's fields beside the objective: the budget, the algorithm and the labels.
import { card, div, h, input, labelled, select } from "../common/dom.js";
import { typedNumber } from "../common/numbers.js";
import { catalogueChoice } from "./catalogue.js";
import { readChoices, writeChoices } from "./choices.js";

export const BUDGETS = { own: 100, benchmark: 20_000 };
const SCHEDULES = [
  ["", "The most suitable"],
  ["asynchronous", "Asynchronous: new points at any time"],
  ["generations", "Generations: repeats exactly"],
];

const named = (name, value, properties) => input(value, { name, ...properties });

export function settingsOf(algorithms, source) {
  // What `auto` picked suited the earlier problem.
  const algorithm = catalogueChoice(
    "Algorithm",
    algorithms,
    "parameters",
    source?.algorithm ?? "auto",
    source?.algorithm === "auto" ? {} : source?.parameters,
  );
  const [name, tags] = [
    named("name", source?.name && `${source.name} (copy)`),
    named("tags", writeChoices(source?.tags ?? []), { placeholder: "with commas" }),
  ];
  const numbers = [
    named("max_evaluations", source?.max_evaluations ?? BUDGETS.own, { required: true }),
    named("parallel", source?.parallel ?? 1),
    named("target", source?.target, { placeholder: "none" }),
    named("max_seconds", source?.max_seconds, { placeholder: "none" }),
    named("seed", null, { placeholder: "drawn" }),
  ];
  const [budget, parallel, target, seconds, seed] = numbers;
  const schedule = select(SCHEDULES, { name: "schedule", value: source?.schedule ?? "" });
  const [usual, further] = [
    [
      labelled("Name", name),
      labelled("Evaluations", budget, "The budget."),
      labelled("At once", parallel, "How many you run together."),
      labelled("Target", target, "Stop at a value this good."),
    ],
    [
      algorithm.field,
      labelled("Schedule", schedule),
      labelled("Seed", seed),
      labelled("Most seconds", seconds),
      labelled("Tags", tags),
    ],
  ];
  const more = h(
    "details",
    { className: "more" },
    h("summary", {}, "Algorithm and more"),
    div("fields roomy", further),
    algorithm.details,
  );
  algorithm.control.name = "algorithm";
  const read = (isOwn) => ({
    name: name.value || null,
    tags: readChoices(tags.value).map(String),
    algorithm: algorithm.control.value,
    parameters: algorithm.parameters(),
    schedule: schedule.value || (isOwn && algorithm.entry().asynchronous ? "asynchronous" : "generations"),
    ...Object.fromEntries(numbers.map((control) => [control.name, typedNumber(control)])),
  });
  return { element: card("Job", null, div("fields roomy", usual), more), read, budget };
}
