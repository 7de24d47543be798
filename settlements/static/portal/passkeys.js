"use strict";
// Lets a passkey answer a form. The server says what to sign: see passkey_forms.py.

const toBytes = (text) =>
  Uint8Array.from(atob(text.replaceAll("-", "+").replaceAll("_", "/")), (each) => each.charCodeAt(0));
const toText = (bytes) =>
  btoa(String.fromCharCode(...new Uint8Array(bytes)))
    .replaceAll("+", "-").replaceAll("/", "_").replaceAll("=", "");

async function ceremony(step, options) {
  const named = (each) => ({ ...each, id: toBytes(each.id) });
  const publicKey = { ...options, challenge: toBytes(options.challenge) };
  if (options.user) publicKey.user = named(options.user);
  for (const list of ["allowCredentials", "excludeCredentials"]) publicKey[list] = options[list]?.map(named);
  const credential = await navigator.credentials[step]({ publicKey });
  const response = {};
  for (const part of ["clientDataJSON", "attestationObject", "authenticatorData", "signature"]) {
    if (credential.response[part]) response[part] = toText(credential.response[part]);
  }
  return JSON.stringify({ id: credential.id, rawId: credential.id, type: credential.type, response });
}

// Sending the form again would show the refusal too, but count a wrong password or code twice.
async function showPage(reply) {
  const page = new DOMParser().parseFromString(await reply.text(), "text/html");
  for (const each of page.querySelectorAll("noscript")) each.remove();
  document.title = page.title;
  document.body.replaceWith(page.body);
  history.pushState(null, "", reply.url);
  addEventListener("popstate", () => location.reload());
  scrollTo(0, 0);
  document.querySelector("[role=alert]")?.scrollIntoView({ block: "nearest" });
  document.querySelector("[aria-invalid]")?.focus();
}

function showFailure(form, ...parts) {
  const note = Object.assign(document.createElement("p"), { className: "note bad", role: "alert" });
  note.append(...parts);
  form.querySelector(".buttons").before(note);
}

function clearFailures(form) {
  for (const each of form.querySelectorAll("[role=alert]")) each.remove();
  for (const each of form.elements) each.ariaInvalid = null;
}

function showRightAddress(form, site) {
  const link = Object.assign(document.createElement("a"), { href: location.href });
  link.hostname = site;
  link.textContent = `Open this page at ${site}`;
  showFailure(form, `Passkeys do not work at ${location.hostname}. `, link, ".");
}

function causeOf(error) {
  const causes = {
    NotAllowedError: "The passkey was cancelled, or is not on this device. Try again.",
    InvalidStateError: "This device holds one of your passkeys already. Use another device.",
  };
  return causes[error.name] ?? error.message;
}

async function answer(form, field) {
  if (!window.PublicKeyCredential) throw new Error("This browser has no passkeys. Use another.");
  field.value = "ask";
  const headers = { Accept: "application/json" };
  const reply = await fetch(form.action, { method: "POST", body: new FormData(form), headers }).catch(() => {
    throw new Error("The server did not answer. Try again.");
  });
  if (reply.headers.get("Content-Type") !== "application/json") return showPage(reply);
  const { get, create } = await reply.json();
  field.value = get ? await ceremony("get", get) : "";
  if (create) form.elements.new_passkey.value = await ceremony("create", create);
  form.submit();
}

document.addEventListener("submit", async (event) => {
  const form = event.target;
  const field = form.elements.passkey;
  if (!field) return;
  field.value = "";
  if (form.querySelector("[data-instead-of-passkey]")?.value && !form.elements.new_passkey) return;
  event.preventDefault();
  if (form.ariaBusy) return;
  clearFailures(form);
  if (location.hostname !== field.dataset.site) return showRightAddress(form, field.dataset.site);
  form.ariaBusy = "true";
  try {
    await answer(form, field);
  } catch (error) {
    showFailure(form, `Nothing was recorded. ${causeOf(error)}`);
  } finally {
    form.ariaBusy = null;
  }
});
