"use strict";
// Every page works without this. It only follows a job, so that nobody has to reload.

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
    // The server is away for a moment. Ask again.
  }
  setTimeout(follow, PAUSE_MS);
}

setTimeout(follow, PAUSE_MS / 2);
