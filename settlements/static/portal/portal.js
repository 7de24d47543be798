"use strict";
// This updates the page of a running job, so that nobody has to reload. Pages work without it.

const PAUSE_MS = 1000;

async function follow() {
  const live = document.querySelector("[data-live]");
  if (!live) return;
  try {
    const answer = await fetch(location.href);
    if (answer.ok) {
      const page = new DOMParser().parseFromString(await answer.text(), "text/html");
      const now = page.querySelector("[data-live]");
      if (!now) return location.reload();
      if (now.innerHTML !== live.innerHTML) live.replaceChildren(...now.childNodes);
    }
  } catch {
    // The server did not answer. The next round asks again.
  }
  setTimeout(follow, PAUSE_MS);
}

setTimeout(follow, PAUSE_MS / 2);
