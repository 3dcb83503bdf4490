// What outlives a reload of the page, and ends with the tab.

export function recall(name) {
  return JSON.parse(sessionStorage.getItem(`centers-dispatch ${name}`));
}

export function keep(name, value) {
  try {
    sessionStorage.setItem(`centers-dispatch ${name}`, JSON.stringify(value));
  } catch {
    // It is too large to keep, and an older value would come back as if it were this one.
    sessionStorage.removeItem(`centers-dispatch ${name}`);
  }
}
