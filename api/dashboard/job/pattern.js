// The radiation pattern of a built-in antenna's shown design.
import { plot } from "../charts/plot.js";
import { api } from "../common/api.js";
import { card } from "../common/dom.js";

const FLOOR_DB = -50;

export function patternView(page) {
  const chart = plot("Radiation pattern");
  const element = Object.assign(card("Radiation pattern", null, chart.element), { hidden: true });
  let drawn;

  async function render() {
    const [{ benchmark, parameters }, x] = [page.job.objective, page.shown.design?.x];
    if (!x || String(x) === drawn) return;
    drawn = String(x);
    const found = await api(`/benchmarks/${benchmark}/pattern`, "POST", { x, parameters });
    if (String(x) !== drawn) return;
    const gain = { kind: "line", name: "Gain", colour: "accent", width: 1.4, x: found.angles_deg, y: found.gain_db };
    const peak = {
      kind: "level",
      name: `Peak sidelobe, ${found.peak_sidelobe_db.toFixed(2)} dB`,
      colour: "bad",
      at: found.peak_sidelobe_db,
    };
    chart.draw({
      x: { title: "Angle from broadside (degrees)" },
      y: { title: "Gain (dB)", range: [FLOOR_DB, 2], margin: 0 },
      layers: [gain, peak],
    });
    element.hidden = false;
  }
  return { element, render };
}
