// Requests to the service. Paths are relative, so that the console works behind a proxy's prefix.

import { currentKey, replaceKey } from "./key.js";

/** A refusal, with its `faults` as {element, field, message}. `status` is 0 without an answer. */
export class Problem extends Error {
  constructor(message, faults = [], status = null) {
    super(message);
    Object.assign(this, { faults, status });
  }
}

export function problemFrom(details, status = details.status) {
  return new Problem(details.detail ?? details.title ?? `the service answered ${status}`, details.errors, status);
}

let clockLead = 0;

/** In milliseconds, to about a second. The browser's own clock may be minutes off. */
export const serviceTime = () => Date.now() + clockLead;

export async function request(path, { method = "GET", headers, body } = {}) {
  for (;;) {
    const key = currentKey();
    const response = await fetch(path, {
      method, body, cache: "no-store", headers: { ...headers, ...(key && { Authorization: `Bearer ${key}` }) },
    }).catch(() => {
      throw new Problem("the service does not answer", [], 0);
    });
    clockLead = Date.parse(response.headers.get("Date")) - Date.now() || 0;
    if (response.ok) return response;
    if (response.status !== 401) throw problemFrom(await response.json().catch(() => ({})), response.status);
    await replaceKey(key);
  }
}

export async function get(path) {
  return (await request(path)).json();
}

export async function post(path, content, headers) {
  const body = JSON.stringify(content);
  return (await request(path, { method: "POST", body, headers: { "Content-Type": "application/json", ...headers } })).json();
}

export async function upload(path, file) {
  const headers = { "Content-Type": "application/octet-stream" };
  const named = `${path}?${new URLSearchParams({ name: file.name })}`;
  return (await request(named, { method: "POST", headers, body: await bytesOf(file) })).json();
}

function bytesOf(file) {
  return file.arrayBuffer().catch(() => {
    throw new Problem("the browser cannot read it; it may be a folder, or have changed since it was chosen");
  });
}
