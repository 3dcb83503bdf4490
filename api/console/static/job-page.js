// The result of any job in the list, apart from the open network and its edits.

import { downloads, jobPath, jobProblem, kindName } from "./jobs.js";
import { jobCaption } from "./job-list.js";
import { announce, attempt } from "./notices.js";
import { get } from "./service.js";
import { anyView } from "./studies.js";
import { showPage } from "./tabs.js";
import { html, replace } from "./views/dom.js";

export function jobPage() {
  const node = html("div");
  let wanted = null;

  async function load(job) {
    wanted = job;
    if (job.state === "failed") throw jobProblem(job);
    const [result, drawing] = await Promise.all([get(`${jobPath(job)}/result`), get(`console/${jobPath(job)}/drawing`)]);
    if (wanted !== job) return;
    replace(node,
      html("div", { class: "view toolbar" },
        html("span", { class: "muted" }, [`Job ${job.id}`, jobCaption(job)].filter(Boolean).join(" · ")),
        html("span", { class: "inline downloads" }, downloads(job))),
      html("div", { class: "outcome" }, anyView(result, drawing)));
    showPage(page);
    node.focus({ preventScroll: true });
    scrollTo(0, 0);
    announce(`Opened the result of a job: ${kindName(job)}.`);
  }

  const page = {
    name: "Job", node,
    open: (job) => attempt(job.state === "failed" ? "The job failed" : "The result cannot be opened", () => load(job)),
  };
  return page;
}
