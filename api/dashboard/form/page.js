// The form for a new job, empty or filled in from another job.
import { api, poster } from "../common/api.js";
import { card, checkbox, div, errorLine, explain, h, hint, pageHeader, submit, titleOf } from "../common/dom.js";
import { counted } from "../common/numbers.js";
import { benchmarkObjective, ownObjective } from "./objectives.js";
import { BUDGETS, settingsOf } from "./settings.js";

// Puts the message by the control that it is about, or failing that by the first of its row or list.
function showRefusal(form, line, refusal) {
  const named = [...form.elements].filter((control) => control.name && !control.closest("[hidden]"));
  const { field } = refusal;
  const control =
    refusal.control ??
    (field &&
      (named.findLast(({ name }) => `${field}[`.startsWith(`${name}[`)) ??
        named.find(({ name }) => name.startsWith(field))));
  line.textContent = explain(refusal);
  if (!control) return form.lastChild.before(line);
  (control.closest(".row") ?? control.parentElement).append(line);
  control.closest("details")?.setAttribute("open", "");
  control.focus();
}

function formOf(algorithms, benchmarks, source) {
  const first = source?.objective.benchmark ? "benchmark" : "own";
  const objectives = {
    own: ownObjective(first === "own" ? source?.objective : null),
    benchmark: benchmarkObjective(benchmarks, first === "own" ? null : source.objective),
  };
  const [settings, error, post] = [settingsOf(algorithms, source), errorLine(), poster()];
  const results = source && first === "own" ? source.evaluations + source.known_results : 0;
  const inherit = h("input", { name: "from_job", checked: results > 0 });
  const inheriting = results > 0 && [
    checkbox(`Start from the ${counted(results, "result")} of ${titleOf(source)}`, inherit),
    hint("They cost no budget. Bounds and limits may differ; names must match."),
  ];
  if (inheriting) objectives.own.element.append(card("Earlier results", null, inheriting));
  let kind = first;

  function choose(chosen) {
    if (Number(settings.budget.value) === BUDGETS[kind]) settings.budget.value = BUDGETS[chosen];
    kind = chosen;
    for (const [name, { element }] of Object.entries(objectives)) element.hidden = element.disabled = name !== kind;
  }

  async function onsubmit(event) {
    event.preventDefault();
    try {
      const from_job = kind === "own" && inherit.checked ? source.id : undefined;
      const job = await post("/jobs", {
        objective: objectives[kind].read(),
        ...settings.read(kind === "own"),
        from_job,
      });
      location.hash = `#/jobs/${job.id}`;
    } catch (refusal) {
      showRefusal(form, error, refusal);
    }
  }

  const option = (value, title, text) =>
    h(
      "label",
      {},
      h("input", { type: "radio", name: "kind", checked: value === kind, onchange: () => choose(value) }),
      h("b", {}, title),
      h("small", {}, text),
    );
  const kinds = [
    option("own", "Your own", "A simulator, a program or a lab gives the results."),
    option("benchmark", "Built in", "The server evaluates a test function or an antenna."),
  ];
  const parts = [objectives.own.element, objectives.benchmark.element, settings.element, div("bar", submit("Start"))];
  const form = h(
    "form",
    { className: "stack", onsubmit },
    h("div", { className: "kinds", role: "radiogroup", ariaLabel: "Kind of objective" }, kinds),
    parts,
  );
  choose(kind);
  return form;
}

export function formPage(sourceId) {
  const element = div("stack narrow");
  async function update() {
    const [algorithms, benchmarks, source] = await Promise.all([
      api("/algorithms"),
      api("/benchmarks"),
      sourceId && api(`/jobs/${sourceId}`),
    ]);
    element.append(
      pageHeader(h("h1", {}, source ? `A copy of ${titleOf(source)}` : "New job")),
      formOf(algorithms.items, benchmarks.items, source),
    );
    return "never";
  }
  return { content: [element], update };
}
