// Numbers to text, and typed text to numbers.
export const NOTHING = "–";
const [SMALLEST_PLAIN, LARGEST_PLAIN] = [1e-3, 1e7];
const MOST_DECIMALS = 7;

export const place = (size) => Math.floor(Math.log10(size));
export const count = (number) => number.toLocaleString("en");
export const counted = (number, noun) => `${count(number)} ${noun}${number === 1 ? "" : "s"}`;
export const withUnit = (text, unit) => (unit ? `${text} ${unit}` : text);
export const moment = (time) => new Date(time).toLocaleString([], { dateStyle: "medium", timeStyle: "short" });

export function show(value, digits = 6) {
  if (typeof value !== "number") return String(value ?? NOTHING);
  const size = Math.abs(value);
  if (Number.isInteger(value) && size < 100 * LARGEST_PLAIN) return String(value);
  if (size < SMALLEST_PLAIN || size >= LARGEST_PLAIN) return value.toExponential(digits - 1).replace(/\.?0*e\+?/, "e");
  return String(size >= 10 ** digits ? Math.round(value) : +value.toPrecision(digits));
}

// One format for all of these values, so that they line up and compare at a glance.
export function formatOf(values, digits = 5) {
  const sizes = values
    .filter((value) => typeof value === "number" && value)
    .map((value) => +Math.abs(value).toPrecision(12));
  const [smallest, largest] = [Math.min(...sizes), Math.max(...sizes)];
  // Values that have converged get the digits that tell them apart.
  const telling = largest > smallest ? Math.min(1 - place(largest - smallest), MOST_DECIMALS) : 0;
  let decimals = sizes.length ? Math.max(0, digits - 1 - place(largest), 1 - place(smallest), telling) : 0;
  while (decimals > 0 && decimals < 100 && sizes.every((size) => +size.toFixed(decimals - 1) === size)) decimals -= 1;
  const plain = decimals <= MOST_DECIMALS && largest < (sizes.every(Number.isInteger) ? 100 : 1) * LARGEST_PLAIN;
  return (value) =>
    typeof value !== "number"
      ? show(value)
      : plain
        ? value.toFixed(decimals)
        : value.toExponential(Math.max(digits - 2, 2));
}

// To the digits that its standard error leaves meaningful.
export function estimate(value, error) {
  if (!error) return show(value);
  const digits = value ? Math.min(Math.max(place(Math.abs(value)) - place(error) + 2, 1), 15) : 1;
  return `${show(value, digits)} ± ${show(error, 2)}`;
}

export function duration(seconds) {
  const [size, unit] = [
    [86_400, "days"],
    [3600, "h"],
    [60, "min"],
    [1, "s"],
  ].find(([size]) => seconds >= 2 * size) ?? [1, "s"];
  return `${show(seconds / size, 2)} ${unit}`;
}

export const refusal = (control, message) => Object.assign(new Error(`${control.ariaLabel}: ${message}`), { control });

// Undefined for an empty control. A decimal comma is taken, unless it could as well part thousands.
export function typedNumber(control) {
  const text = control.value.trim().replace("−", "-");
  if (!text) return undefined;
  if (/^[+-]?[1-9]\d{0,2},\d{3}$/.test(text)) {
    throw refusal(control, `${text} could be two numbers; write ${text.replace(",", ".")} or ${text.replace(",", "")}`);
  }
  const number = Number(text.replace(",", "."));
  if (!/^[+-]?[\d.,]+(e[+-]?\d+)?$/i.test(text) || !Number.isFinite(number))
    throw refusal(control, `“${text}” is not a number`);
  return number;
}
