// The dialogs that change a job's record: a correction, a known result, and the budget.
import { api, poster } from "../common/api.js";
import { checkbox, div, h, input, hint, labelled, openDialog, select } from "../common/dom.js";
import { count, refusal, typedNumber } from "../common/numbers.js";
import { choiceText, heading, isFixed, numbersOf, outputsOf } from "../common/problem.js";

// `inputs` has a control for each of the problem's outputs. All must be filled in, unless the trial failed.
export function resultOf(problem, inputs, failed, message) {
  const note = { message: message.trim() || null };
  if (failed) return { value: null, ...note };
  const measured = inputs.map((control) => {
    const number = typedNumber(control);
    if (number === undefined) throw refusal(control, "is empty; type the result, or mark the trial as failed");
    return number;
  });
  const of = ({ name }) => measured[problem.outputs.findIndex((output) => output.name === name)];
  const values = problem.objectives.map(of);
  return {
    ...(problem.several ? { values } : { value: values[0] }),
    constraints: problem.constraints.map(of),
    ...note,
  };
}

function settingControl(variable, number) {
  if (!variable.choices) return input(number, { placeholder: `${variable.lower} to ${variable.upper}` });
  const options = variable.choices.map((choice, index) => [index, choiceText(choice)]);
  return select([["", variable.when ? "does not apply" : "choose"], ...options], { value: number ?? "" });
}

function settingOf(variable, control) {
  if (control.value.trim()) return variable.choices ? variable.choices[control.value] : typedNumber(control);
  if (variable.when) return null;
  throw refusal(control, "is empty; give the setting that was run");
}

// The fields of a trial, or empty ones, and how to read them.
function trialFields(problem, trial) {
  const numbers = trial
    ? numbersOf(problem.variables, trial.x)
    : problem.variables.map((variable) => (isFixed(variable) ? variable.lower : null));
  const outputs = trial ? outputsOf(problem, trial) : new Map();
  const settings = problem.variables.map((variable, index) => settingControl(variable, numbers[index]));
  const inputs = problem.outputs.map(({ name }) => input(outputs.get(name), { autofocus: Boolean(trial) }));
  const [failed, note] = [
    h("input", { checked: trial?.status === "failed" }),
    h("textarea", { rows: 2, value: trial?.message ?? "" }),
  ];
  const fields = (entries, controls) =>
    div(
      "fields",
      entries.map((entry, index) => labelled(heading(entry), controls[index])),
    );
  const content = [
    [h("h3", {}, "Settings, as run"), fields(problem.variables, settings)],
    [
      h("h3", {}, "Result"),
      fields(problem.outputs, inputs),
      checkbox("Failed, with no result", failed),
      labelled("Note", note),
    ],
  ];
  const read = () => ({
    x: problem.variables.map((variable, index) => settingOf(variable, settings[index])),
    ...resultOf(problem, inputs, failed.checked, note.value),
  });
  return { content, read };
}

export async function correctTrial(page, id) {
  const trial = await api(`${page.path}/trials/${id}`);
  const { content, read } = trialFields(page.problem, trial);
  const [title, remark] = trial.order
    ? [`Correct trial ${id}`, "What it replaces is kept with the trial."]
    : [`Trial ${id}, as it was run`, null];
  openDialog(title, [content, remark && hint(remark)], "Save", async () => {
    const { x, ...result } = read();
    if (!trial.order && JSON.stringify(x) === JSON.stringify(trial.x))
      await api(`${page.path}/tell`, "POST", { results: [{ id, ...result }] });
    else await api(`${page.path}/trials/${id}`, "PATCH", { x, ...result });
    await page.refresh();
  });
}

export function addKnownResult(page) {
  const [{ content, read }, post] = [trialFields(page.problem), poster()];
  openDialog("Add a known result", [content, hint("It informs the search, and costs no budget.")], "Add", async () => {
    await post(`${page.path}/trials`, { results: [read()] });
    await page.refresh();
  });
}

export function editBudget(page) {
  const { job, problem } = page;
  const [budget, target] = [input(job.max_evaluations, { required: true }), input(job.target, { placeholder: "none" })];
  const fields = div("fields", labelled("Evaluations", budget), !problem.several && labelled("Target", target));
  openDialog(
    "Budget",
    [fields, hint(`${count(job.evaluations)} are spent. A larger budget sets an ended job running again.`)],
    "Save",
    async () => {
      await api(page.path, "PATCH", { max_evaluations: typedNumber(budget), target: typedNumber(target) ?? null });
      await page.refresh();
    },
  );
  budget.select();
}
