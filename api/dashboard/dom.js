// Elements are built, never parsed, so that a user's text stays text.
export function h(tag, properties = {}, ...children) {
  const element = Object.assign(document.createElement(tag), properties);
  element.append(...children.flat().filter((child) => child !== null && child !== undefined));
  return element;
}

export const card = (title, ...content) => h("section", { className: "card" }, title ? h("h2", {}, title) : null, ...content);
export const badge = (status) => h("span", { className: `status ${status}` }, status);
export const bestValue = ({ best }) => (best?.feasible === false ? `${show(best.value)} (infeasible)` : best?.value);
export const button = (text, onclick) => h("button", { type: "button", onclick }, text);
export const titleOf = (found) => found.name || found.id.slice(0, 8);
export const labelled = (text, control) => h("label", {}, text, Object.assign(control, { ariaLabel: text }));
export const select = (values, properties = {}) => h("select", properties, values.map((value) => new Option(value, value)));

export function show(value) {
  if (value instanceof Node) return value;
  if (typeof value !== "number") return String(value ?? "–");
  if (Number.isSafeInteger(value)) return value.toLocaleString("en");
  return Math.abs(value) < 1e-3 || Math.abs(value) >= 1e7 ? value.toExponential(3) : String(+value.toPrecision(6));
}

export function table(header, rows) {
  if (!rows.length) return h("small", {}, "None.");
  const line = (tag, cells) => h("tr", {}, cells.map((cell) => h(tag, {}, show(cell))));
  return h("table", {}, h("thead", {}, line("th", header)), h("tbody", {}, rows.map((row) => line("td", row))));
}

export function facts(entries) {
  const known = Object.entries(entries).filter(([, value]) => value !== null && value !== undefined && value !== "");
  return h("dl", {}, known.map(([name, value]) => h("div", {}, h("dt", {}, name), h("dd", {}, show(value)))));
}

export const region = () => h("div", { className: "scroll" });

// Replaces live content only when it differs, and keeps the focus on the control of the same id.
export function refill(parent, content) {
  if (parent.firstChild?.isEqualNode(content)) return;
  const focused = parent.contains(document.activeElement) && document.activeElement.id;
  parent.replaceChildren(content);
  if (focused) document.getElementById(focused)?.focus({ preventScroll: true });
}
