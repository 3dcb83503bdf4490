// The list of jobs: this tab's, and those that scripts submit under the same key.

import { cancelJob, isActive, kindName, progressParts } from "./jobs.js";
import { announce, attempt } from "./notices.js";
import { get } from "./service.js";
import { keep, recall } from "./session.js";
import { button, html, replace } from "./views/dom.js";
import { capital } from "./views/format.js";
import { badge } from "./views/frame.js";

const [FIRST_SHOWN, MORE_SHOWN, MOST_SHOWN] = [6, 20, 500];
const [BUSY_PAUSE, IDLE_PAUSE] = [1000, 5000];
const MOST_NOTES = 200;
const TONES = { queued: "plain", running: "busy", failed: "bad", cancelled: "plain" };

const list = html("ol", { class: "entries" });
const remark = html("p", { class: "empty", role: "status" });
const older = button("Show older jobs", showOlder, { class: "link", hidden: true });
/** By id, each {job, node, state, progress, action}. Rows change in place, and so keep the focus. */
const rows = new Map();
/** What sets this tab's jobs apart, which the service does not know: their edits and files. */
const notes = new Map(recall("job notes"));
let [wanted, viewer] = [FIRST_SHOWN, null];

export function jobCaption(job) {
  return [job.network_name, notes.get(job.id)].filter(Boolean).join(" · ");
}

function clock(time) {
  const moment = new Date(time);
  const today = moment.toDateString() === new Date().toDateString();
  return moment.toLocaleString([], { dateStyle: today ? undefined : "short", timeStyle: "medium", hourCycle: "h23" });
}

function stateBadge({ state, status }) {
  if (state !== "done") return html("span", { class: `badge ${TONES[state]}` }, capital(state));
  // A job has the status alone, and "optimal" would hide unserved load, unsecured outages or violations.
  return status === "optimal" ? html("span", { class: "badge plain" }, "Done") : badge(status);
}

function newRow(job) {
  const row = { job, state: html("span"), progress: html("div") };
  const time = clock(job.created_at);
  const line = (text) => text && html("small", { title: text }, text);
  row.description = [kindName(job), jobCaption(job), time].filter(Boolean).join(", ");
  row.action = button("", () => (isActive(row.job) ? cancel(row.job) : row.job.state !== "cancelled" && viewer.open(row.job)));
  row.node = html("li", null,
    html("div", null, html("b", null, kindName(job)), " ", row.state, " ",
      button("Request", () => viewer.openRequest(row.job), { class: "link", "aria-label": `Request: ${row.description}` }),
      line([time, job.network_name].filter(Boolean).join(" · ")), line(notes.get(job.id)), row.progress),
    row.action);
  return row;
}

function cancel(job) {
  attempt("The job cannot be cancelled", async () => {
    await cancelJob(job);
    await refresh();
    announce(`${kindName(job)}: ${rows.get(job.id)?.job.state ?? "cancelled"}.`);
  });
}

/** Takes in news of a job. Answers can overtake one another, so a job never moves back from its end. */
export function sawJob(job) {
  const row = rows.get(job.id);
  if (!row || (!isActive(row.job) && isActive(job))) return;
  row.job = job;
  replace(row.state, stateBadge(job));
  replace(row.progress, job.state === "running" && progressParts(job));
  const verb = isActive(job) ? "Cancel" : { done: "Open", failed: "Why", cancelled: "" }[job.state];
  if (!verb && document.activeElement === row.action) list.parentNode.focus({ preventScroll: true });
  Object.assign(row.action, { textContent: verb, className: "action", hidden: !verb, ariaLabel: `${verb}: ${row.description}` });
}

function add(job) {
  if (!rows.has(job.id)) {
    const row = newRow(job);
    const earlier = [...rows.values()].filter((other) => Date.parse(other.job.created_at) <= Date.parse(job.created_at));
    const next = [...list.children].find((node) => earlier.some((other) => other.node === node));
    list.insertBefore(row.node, next ?? null);
    rows.set(job.id, row);
  }
  sawJob(job);
}

export function noteJob(job, note) {
  notes.set(job.id, note);
  keep("job notes", [...notes].slice(-MOST_NOTES));
  // The list may have heard of it first, without the note.
  rows.get(job.id)?.node.remove();
  rows.delete(job.id);
  add(job);
  remark.hidden = true;
}

async function refresh() {
  const known = [...rows.keys()];
  const page = await get(`jobs?limit=${wanted}`);
  // A long job stays in sight, however many short ones have come since.
  const running = page.next ? (await get("jobs?state=running")).jobs : [];
  const jobs = [...page.jobs, ...running];
  for (const id of known.filter((one) => !jobs.some((job) => job.id === one))) {
    if (rows.get(id)?.node.contains(document.activeElement)) continue;
    rows.get(id)?.node.remove();
    rows.delete(id);
  }
  jobs.reverse().forEach(add);
  older.hidden = !page.next || wanted === MOST_SHOWN;
  say(rows.size === 0 ? "Every run is listed here, and can be opened again." : "");
}

function say(text) {
  if (remark.textContent !== text) remark.textContent = text;
  remark.hidden = !text;
}

function showOlder() {
  wanted = Math.min(MOST_SHOWN, wanted + MORE_SHOWN);
  list.parentNode.focus({ preventScroll: true });
  attempt("The jobs cannot be listed", refresh);
}

async function poll() {
  if (!document.hidden) await refresh().catch((problem) => say(`${capital(problem.message)}. Trying again.`));
  setTimeout(poll, [...rows.values()].some((row) => isActive(row.job)) ? BUSY_PAUSE : IDLE_PAUSE);
}

export function jobList(node, jobPage) {
  viewer = jobPage;
  replace(node, html("h2", null, "Jobs"), remark, list, older);
  poll();
}
