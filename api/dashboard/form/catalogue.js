// Choosing from a catalogue, with a field for each parameter of the choice.
import { div, h, hint, labelled, select } from "../common/dom.js";

function parameterControl(property, value) {
  const choices = property.type === "boolean" ? [true, false] : property.enum;
  const text = value === undefined || value === null ? "" : typeof value === "string" ? value : JSON.stringify(value);
  if (choices) return select([["", `default (${property.default})`], ...choices], { value: text });
  return h("input", { placeholder: property.default ?? "automatic", value: text });
}

// What is not JSON goes as text, for the server to take or explain.
function parameterOf(text) {
  try {
    return JSON.parse(text);
  } catch {
    return text;
  }
}

// `path` is that of the parameters in the request. `given` are those of the entry that is first `chosen`.
export function catalogueChoice(label, entries, path, chosen, given = {}) {
  const options = (group) => group.map(({ name }) => new Option(name, name, false, name === chosen));
  const suites = [...Map.groupBy(entries, ({ suite }) => suite)];
  const control = h(
    "select",
    {},
    suites.map(([suite, group]) => (suite ? h("optgroup", { label: suite }, options(group)) : options(group))),
  );
  const [summary, fields] = [hint(), div("fields roomy")];
  const entry = () => entries.find(({ name }) => name === control.value);
  let controls;

  function showParameters() {
    const properties = Object.entries(entry().parameters?.properties ?? {});
    controls = properties.map(([name, property]) => [
      name,
      parameterControl(property, control.value === chosen ? given[name] : undefined),
    ]);
    const field = ([name, each], index) =>
      labelled(name, Object.assign(each, { name: `${path}.${name}` }), properties[index][1].description);
    summary.textContent = entry().summary;
    fields.replaceChildren(...controls.map(field));
  }

  control.addEventListener("change", showParameters);
  showParameters();
  const parameters = () =>
    Object.fromEntries(
      controls.filter(([, each]) => each.value.trim()).map(([name, each]) => [name, parameterOf(each.value)]),
    );
  return { field: labelled(label, control), details: [summary, fields], control, entry, parameters };
}
