// Several jobs' convergence on one chart.
import { EVALUATIONS, historyLine, plot, seriesColour } from "./charts/plot.js";
import { api, hasEnded } from "./common/api.js";
import { card, h, pageHeader, titleOf } from "./common/dom.js";

export function comparePage(ids) {
  const curves = plot("Convergence");
  curves.element.classList.add("tall");

  async function update() {
    const jobs = await Promise.all(ids.map((id) => api(`/jobs/${id}`)));
    const histories = await Promise.all(ids.map((id) => api(`/jobs/${id}/history`)));
    const measureOf = (job) =>
      job.front_size === null ? ["best_value", "Best value"] : ["hypervolume", "Hypervolume"];
    const line = (job, index) =>
      historyLine(histories[index].items, measureOf(job)[0], {
        name: `${titleOf(job)} (${job.algorithm})`,
        colour: seriesColour(index),
      });
    const title = [...new Set(jobs.map((job) => measureOf(job)[1]))].join(" or ");
    curves.draw({ x: EVALUATIONS, y: { title }, layers: jobs.map(line) });
    return jobs.every(hasEnded) ? "never" : "soon";
  }
  return { content: [pageHeader(h("h1", {}, "Jobs compared")), card("Convergence", null, curves.element)], update };
}
