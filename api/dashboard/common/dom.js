// Elements are built, never parsed, so that a user's text stays text.
export function h(tag, properties = {}, ...children) {
  const element = Object.assign(document.createElement(tag), properties);
  element.append(...present(children));
  return element;
}

const present = (children) =>
  children.flat(Infinity).filter((child) => child !== null && child !== undefined && child !== false);

export const div = (className, ...children) => h("div", { className }, ...children);
export const span = (className, ...children) => h("span", { className }, ...children);
export const hint = (...text) => h("p", { className: "hint" }, ...text);
export const badge = (status) => span(`status ${status}`, status);
export const button = (text, onclick, properties = {}) => h("button", { type: "button", onclick, ...properties }, text);
export const input = (value, properties) =>
  h("input", { value: value ?? "", autocomplete: "off", spellcheck: false, ...properties });
export const submit = (text) => h("button", { type: "submit", className: "primary" }, text);
export const labelled = (text, control, help) =>
  h(
    "label",
    {},
    span("label", text),
    Object.assign(control, { ariaLabel: control.ariaLabel ?? text }),
    help && h("small", {}, help),
  );
export const checkbox = (text, box) =>
  h("label", { className: "check" }, Object.assign(box, { type: "checkbox" }), text);
export const titleOf = (found) => found.name || found.id.slice(0, 8);

export function card(title, tools, ...content) {
  const header = h("header", {}, h("h2", {}, title), div("tools", tools));
  return h("section", { className: "card", ariaLabel: typeof title === "string" ? title : null }, header, ...content);
}

// Each option is a value, or a pair of a value and its text.
const optionsOf = (options) =>
  options.map((option) => (Array.isArray(option) ? new Option(option[1], option[0]) : new Option(option, option)));

export function select(options, properties = {}) {
  return Object.assign(h("select", {}, optionsOf(options)), properties);
}

export function setOptions(control, options) {
  const [fresh, chosen] = [optionsOf(options), control.value];
  if (fresh.length === control.length && fresh.every((option, index) => option.isEqualNode(control[index]))) return;
  control.replaceChildren(...fresh);
  if (fresh.some((option) => option.value === chosen)) control.value = chosen;
}

// A heading or a cell is its content, or a ready `th` or `td`.
export function table(header, rows) {
  const cell = (tag) => (content) => (content instanceof HTMLTableCellElement ? content : h(tag, {}, content));
  const line = (row) => (row instanceof HTMLTableRowElement ? row : h("tr", {}, row.map(cell("td"))));
  return h("table", {}, h("thead", {}, h("tr", {}, header.map(cell("th")))), h("tbody", {}, rows.map(line)));
}

export const figureCell = (content, tag = "td") => h(tag, { className: "figure" }, content);

// Each entry is a name, a value and perhaps a remark. One with no value is left out.
export function facts(entries) {
  const fact = ([name, value, remark]) =>
    h("div", {}, h("dt", {}, name), h("dd", {}, value), remark && h("dd", { className: "remark" }, remark));
  return h(
    "dl",
    { className: "facts" },
    present(entries.map((entry) => entry && (entry[1] ?? "") !== "" && fact(entry))),
  );
}

// Replaces live content only when it differs, and keeps the focus on the control of the same id.
export function refill(parent, ...children) {
  const content = present(children).map((child) => (child instanceof Node ? child : new Text(child)));
  if (
    content.length === parent.childNodes.length &&
    content.every((node, index) => node.isEqualNode(parent.childNodes[index]))
  )
    return;
  const focused = parent.contains(document.activeElement) && document.activeElement.id;
  parent.replaceChildren(...content);
  if (focused) document.getElementById(focused)?.focus({ preventScroll: true });
}

export const errorLine = () => h("p", { className: "error", role: "alert" });
export const explain = (error) =>
  error instanceof TypeError ? "The server does not answer. Nothing you typed is lost: try again." : error.message;

// An event handler that runs one `action` at a time, and shows its failure in `line`.
export function attempt(line, action) {
  let busy = false;
  return async (event) => {
    event?.preventDefault();
    if (busy) return;
    [busy, line.textContent] = [true, ""];
    try {
      await action(event);
    } catch (error) {
      line.textContent = explain(error);
      error.control?.focus();
    } finally {
      busy = false;
    }
  };
}

export function openDialog(title, content, verb, action) {
  const error = errorLine();
  const onsubmit = attempt(error, () => action().then(() => dialog.close()));
  const buttons = div(
    "bar",
    submit(verb),
    button("Close", () => dialog.close()),
  );
  const form = h("form", { onsubmit }, h("h2", {}, title), content, error, buttons);
  const dialog = h("dialog", { ariaLabel: title, onclose: () => dialog.remove() }, form);
  document.querySelector("main").append(dialog);
  dialog.showModal();
}

export function menu(text, ...items) {
  const close = () => (element.open = false);
  function onkeydown(event) {
    if (event.key !== "Escape") return;
    close();
    element.firstChild.focus();
  }
  const element = h(
    "details",
    { className: "menu", onkeydown },
    h("summary", {}, text),
    h("div", { onclick: close }, items),
  );
  element.addEventListener(
    "focusout",
    (event) => element.contains(event.relatedTarget) || element.matches(":hover") || close(),
  );
  return element;
}

export const pageHeader = (title, ...tools) =>
  h("header", { className: "page" }, div("title", title), div("bar", tools));
