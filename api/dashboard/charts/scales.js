// From values to pixels and back, with ticks at round values.
import { show } from "../common/numbers.js";

const WIDE_RATIO = 300;
const FINEST_TICKS = 6;

export function extent(...lists) {
  let [low, high] = [Infinity, -Infinity];
  for (const list of lists) {
    for (const value of list) {
      if (!Number.isFinite(value)) continue;
      if (value < low) low = value;
      if (value > high) high = value;
    }
  }
  return low <= high ? [low, high] : [0, 1];
}

export const suitsLog = ([low, high]) => low > 0 && high > WIDE_RATIO * low;
export const clamp = (value, low, high) => Math.min(Math.max(value, low), high);

function roundTicks(low, high, most, whole) {
  const rough = high / most - low / most;
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = Math.max(power * [1, 2, 5, 10].find((factor) => factor * power >= 0.8 * rough), whole ? 1 : 0);
  const first = Math.ceil(low / step - 1e-9);
  const length = clamp(Math.floor(high / step + 1e-9) - first + 1, 0, 2 * most) || 0;
  if (length < 2 && most < FINEST_TICKS) return roundTicks(low, high, most + 1, whole);
  return Array.from({ length }, (_, index) => +((first + index) * step).toPrecision(14));
}

function ticksOf({ log, labels, whole }, low, high, most) {
  if (labels) {
    const every = Math.ceil(labels.length / (2 * most));
    return labels.map((text, value) => ({ value, text })).filter(({ value }) => value % every === 0);
  }
  const decades = log ? roundTicks(Math.log10(low), Math.log10(high), most, true).map((power) => +`1e${power}`) : [];
  const values = decades.length > 1 ? decades : roundTicks(low, high, most, whole);
  return values.map((value) => ({ value, text: whole ? value.toLocaleString("en") : show(value, 12) }));
}

// `axis` has a `range` and may have `log`, `whole`, `labels` and `margin`, the share of room left at each end.
export function scale(axis, start, end, pixelsATick) {
  // Quartered, so that no span between two doubles overflows.
  const [warp, unwarp] = axis.log ? [Math.log, Math.exp] : [(value) => value / 4, (value) => value * 4];
  let [low, high] = (axis.labels ? [-0.5, axis.labels.length - 0.5] : axis.range).map(warp);
  const room = high > low ? (axis.margin ?? 0) * (high - low) : Math.abs(low) / 10 || 0.5;
  [low, high] = [low - room, high + room];
  const pixel = (value) => start + ((warp(value) - low) / (high - low)) * (end - start);
  const most = Math.max(3, Math.floor(Math.abs(end - start) / pixelsATick));
  return {
    pixel,
    within: (value) => clamp(pixel(axis.log ? Math.max(value, 0) : value), Math.min(start, end), Math.max(start, end)),
    value: (at) => unwarp(low + ((at - start) / (end - start)) * (high - low)),
    ticks: ticksOf(axis, unwarp(low), unwarp(high), most),
  };
}
