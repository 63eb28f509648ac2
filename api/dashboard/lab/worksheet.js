// Uploading a worksheet that has been filled in.
import { api, query } from "../common/api.js";
import { checkbox, h, labelled, openDialog, select } from "../common/dom.js";
import { counted } from "../common/numbers.js";

const PERMISSIONS = {
  add: "Rows with no id are my own points",
  as_run: "Changed settings were really run",
  correct: "Changed results replace earlier ones",
};
const MARKS = [
  ["", "Find it out"],
  ["point", "Point: 1.5"],
  ["comma", "Comma: 1,5"],
];

// The server's cures name its parameters, which are controls here.
const inOurWords = (message) =>
  message
    .replace(/^body:/, "The file")
    .replace(/(say )?`(add|as_run|correct)=true`/g, (_, verb, name) => `${verb ? "tick " : ""}“${PERMISSIONS[name]}”`)
    .replace(/`decimal=(\w+)`/g, "the decimal mark “$1”");

function report(found) {
  const parts = [
    found.corrected && `corrected ${found.corrected}`,
    found.added && `added ${found.added} of your own`,
    found.unchanged && `${counted(found.unchanged, "row")} recorded before`,
    found.passed_over && `${found.passed_over} with other further outputs, which only a correction records`,
    found.incomplete && `${counted(found.incomplete, "row")} not complete yet`,
    found.guessed_encoding && "the file is not UTF-8, so check any accented text",
  ];
  return `${[`Recorded ${counted(found.told, "result")}`, ...parts.filter(Boolean)].join("; ")}.`;
}

export function uploadWorksheet(page, say) {
  const [file, decimal] = [h("input", { type: "file", accept: ".csv,.tsv,.txt,.xlsx", required: true }), select(MARKS)];
  const boxes = Object.keys(PERMISSIONS).map((name) => h("input", { name }));
  const content = [
    labelled("Worksheet", file, "CSV or .xlsx. One doubtful row refuses the whole file."),
    boxes.map((box) => checkbox(PERMISSIONS[box.name], box)),
    labelled("Decimal mark", decimal),
  ];
  openDialog("Upload a worksheet", content, "Upload", async () => {
    const options = query({
      decimal: decimal.value,
      ...Object.fromEntries(boxes.map((box) => [box.name, box.checked])),
    });
    const bytes = await file.files[0]
      .arrayBuffer()
      .catch(() => Promise.reject(new Error("The file has changed since you chose it; choose it again.")));
    try {
      say(report(await api(`${page.path}/worksheet?${options}`, "POST", new Blob([bytes]))));
    } catch (error) {
      throw Object.assign(error, { message: inOurWords(error.message) });
    }
    await page.refresh();
  });
}
