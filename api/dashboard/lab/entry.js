// The controls for a trial's result. What is typed in them outlives a reload, until it is recorded.
import { h, input } from "../common/dom.js";
import { limitText } from "../common/problem.js";
import { resultOf } from "./editor.js";

export function entryOf({ job, problem }, id) {
  const key = `draft ${job.id} ${id}`;
  const inputs = problem.outputs.map((output) =>
    input("", { ariaLabel: `${output.name} of trial ${id}`, placeholder: output.limits ? limitText(output) : "" }),
  );
  const [failed, note] = [
    h("input", { type: "checkbox", ariaLabel: `Trial ${id} failed` }),
    h("input", { ariaLabel: `Note on trial ${id}`, className: "wide" }),
  ];
  const field = (control) => (control === failed ? "checked" : "value");
  const [controls, draft] = [[...inputs, failed, note], JSON.parse(localStorage.getItem(key))];
  controls.forEach((control, index) => {
    control.id = `entry-${id}-${index}`;
    if (draft) control[field(control)] = draft[index];
    control.oninput = () => localStorage.setItem(key, JSON.stringify(controls.map((each) => each[field(each)])));
  });
  return {
    controls,
    isBegun: () => failed.checked || inputs.some((control) => control.value.trim()),
    isComplete: () => failed.checked || inputs.every((control) => control.value.trim()),
    result: () => ({ id, ...resultOf(problem, inputs, failed.checked, note.value) }),
    forget: () => localStorage.removeItem(key),
  };
}
