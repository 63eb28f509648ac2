// A job's trials by column, kept up to date by asking only for what is new. Results come first, then the trials still out.
import { api } from "../common/api.js";
import { withUnit } from "../common/numbers.js";
import { numberText, outputsOf } from "../common/problem.js";

// The first two are the server's limits too.
const [MOST_VARIABLES, MOST_OUTPUTS] = [100, 50];
const MOST_NUMBERS = 3_000_000;
const FIELDS = ["id", "known", "outside", "corrected", "message", "worker", "asked_at", "told_at"];
const LINES_IN_A_TIP = 12;

function stateOf(page, index) {
  if (page.told_at[index] === null) return page.lease_expires_at[index] * 1000 > Date.now() ? "out" : "waiting";
  return page.feasible[index] === null ? "failed" : page.feasible[index] ? "feasible" : "infeasible";
}

export class Trials {
  constructor(path, problem) {
    const column = (declared) => ({ ...declared, values: [] });
    Object.assign(this, {
      path,
      problem,
      told: 0,
      skipped: 0,
      corrections: null,
      version: 0,
      state: [],
      rows: new Map(),
    });
    for (const field of FIELDS) this[field] = [];
    this.order = column({ name: "Result", whole: true });
    this.variables = problem.variables.slice(0, MOST_VARIABLES).map(column);
    this.outputs = problem.outputs.slice(0, MOST_OUTPUTS).map(column);
    this.objectives = this.outputs.slice(0, problem.objectives.length);
  }

  get length() {
    return this.id.length;
  }

  get numericOutputs() {
    return this.outputs.filter((output) => !output.isText);
  }

  // The rows that pass `test`.
  where(test) {
    const rows = [];
    for (let row = 0; row < this.length; row++) if (test(row)) rows.push(row);
    return rows;
  }

  // Of a job too long for a browser, the latest results are kept.
  async follow(job) {
    if (job.corrections !== this.corrections) {
      const room = Math.floor(MOST_NUMBERS / (this.variables.length + this.outputs.length + FIELDS.length));
      this.fresh = {
        skipped: Math.max(0, job.evaluations + job.known_results - room),
        told: 0,
        corrections: job.corrections,
      };
    }
    const pages = [];
    let after = (this.fresh ?? this).skipped + (this.fresh ?? this).told;
    do {
      pages.push(await api(`${this.path}/trials/columns?after=${after}`));
      after += pages.at(-1).results.id.length;
    } while (pages.at(-1).more);
    const { out } = pages.at(-1);
    const outNow = JSON.stringify([out.id, out.asked_at, out.id.map((_, index) => stateOf(out, index))]);
    if (!this.fresh && !pages[0].results.id.length && outNow === this.outBefore) return;
    Object.assign(this, this.fresh, { fresh: null, outBefore: outNow });
    this.#cut(this.told);
    for (const { results } of pages) this.#append(results);
    this.told = this.length;
    this.#append(out);
  }

  // A benchmark's job keeps only its front.
  hold(items) {
    const field = (read) => items.map(read);
    const page = Object.fromEntries([...FIELDS, "feasible"].map((name) => [name, field((item) => item[name])]));
    const outputs = this.outputs.map(({ name }) => [name, field((item) => outputsOf(this.problem, item).get(name))]);
    const x = this.variables.map((_, index) => field((item) => item.x[index]));
    this.#cut(0);
    this.#append({ ...page, x, outputs: Object.fromEntries(outputs), told_at: field(() => 0) });
    this.told = this.length;
  }

  #cut(length) {
    for (const id of this.id.slice(length)) this.rows.delete(id);
    const lists = [
      this.state,
      ...FIELDS.map((field) => this[field]),
      ...[this.order, ...this.variables, ...this.outputs].map(({ values }) => values),
    ];
    for (const list of lists) list.length = length;
    this.version += 1;
  }

  #append(page) {
    const [first, given] = [this.length, new Map(Object.entries(page.outputs))];
    for (const name of given.keys()) {
      if (this.outputs.length < 2 * MOST_OUTPUTS && !this.outputs.some((output) => output.name === name)) {
        this.outputs.push({ name, further: true, values: Array(first).fill(null) });
      }
    }
    for (const field of FIELDS) this[field].push(...page[field]);
    this.variables.forEach((variable, index) => variable.values.push(...page.x[index]));
    for (const output of this.outputs) {
      const values = given.get(output.name) ?? page.id.map(() => null);
      output.values.push(...values);
      output.isText ||= values.some((value) => value !== null && typeof value !== "number");
    }
    page.id.forEach((id, index) => {
      this.rows.set(id, first + index);
      this.state.push(stateOf(page, index));
      this.order.values.push(page.told_at[index] === null ? null : this.skipped + first + index + 1);
    });
  }

  // A tooltip's title and lines.
  describe(row) {
    const line = (column) => [column.name, withUnit(numberText(column, column.values[row]), column.unit)];
    const columns = [...this.outputs.filter((output) => !output.further), ...this.variables].filter(
      ({ values }) => values[row] !== null,
    );
    const remarks = [this.state[row] !== "feasible" && this.state[row], this.known[row] && "known"].filter(Boolean);
    const note = this.message[row] ? [["Note", this.message[row]]] : [];
    return [
      [`Trial ${this.id[row]}`, ...remarks].join(" · "),
      [...columns.slice(0, LINES_IN_A_TIP).map(line), ...note],
    ];
  }
}
