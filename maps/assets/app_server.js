/* global byId, element */
/* exported ask, showError, clearErrors */
// Asking the server, with progress meanwhile and errors beside their controls.

const TAB = Math.random().toString(36).slice(2);
const PROGRESS_DELAY_MS = 300;
let waiting = 0;
let progressTimer;

// Resolves to the reply, or to null if a newer request took its place.
async function ask(path, query, options) {
  const sent = new URLSearchParams(query);
  sent.set("tab", TAB);
  if (waiting++ === 0) progressTimer = setInterval(showProgress, PROGRESS_DELAY_MS);
  document.body.setAttribute("aria-busy", "true");
  try {
    const reply = await fetch(`/api/${path}?${sent}`, options).catch(() => {
      throw { error: "The app has stopped. Start it again with: fleetswitch serve" };
    });
    if (reply.status === 409) return null;
    if (!reply.ok) throw await reply.json().catch(() => ({ error: reply.statusText }));
    return await (path.startsWith("files/") ? reply.blob() : reply.json());
  } finally {
    if (--waiting === 0) {
      clearInterval(progressTimer);
      byId("progress").togglePopover(false);
      document.body.removeAttribute("aria-busy");
    }
  }
}

async function showProgress() {
  const step = await fetch("/api/progress").then(
    (reply) => reply.json(),
    () => null,
  );
  if (!waiting) return;
  const [label, bar] = byId("progress").children;
  label.textContent = `${step?.label ?? "Working"}…`;
  if (step?.total) bar.value = step.done / step.total;
  else bar.removeAttribute("value");
  byId("progress").togglePopover(true);
}

function clearErrors() {
  for (const error of document.querySelectorAll(".error")) error.remove();
  byId("stale").hidden = true;
}

// Returns whether any of the named controls is on the page.
function showError(text, ...names) {
  const controls = [...document.querySelectorAll("[data-control]")];
  const control = names
    .map((name) => controls.find((each) => each.dataset.control === name))
    .find(Boolean);
  if (!control) return false;
  control.querySelector(":scope > .error")?.remove();
  const error = element("p", { class: "error", role: "alert" }, text);
  control.insertBefore(error, control.querySelector(":scope > .how-read"));
  for (let part = control; part; part = part.parentElement) {
    if (part instanceof HTMLDetailsElement) part.open = true;
  }
  error.scrollIntoView({ block: "nearest" });
  return true;
}
