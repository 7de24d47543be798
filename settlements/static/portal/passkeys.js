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

async function answer(form, field) {
  if (location.hostname !== field.dataset.site || !window.PublicKeyCredential) {
    throw new Error(`Passkeys work only at ${field.dataset.site}, in a browser that has them.`);
  }
  field.value = "ask";
  const headers = { Accept: "application/json" };
  const reply = await fetch(form.action, { method: "POST", body: new FormData(form), headers });
  // Anything else is a page with a refusal, which sending the form as it is will show.
  if (reply.headers.get("Content-Type") !== "application/json") return;
  const { get, create } = await reply.json();
  field.value = get ? await ceremony("get", get) : "";
  if (create) form.elements.new_passkey.value = await ceremony("create", create);
}

function showFailure(form, error) {
  const causes = {
    NotAllowedError: "The passkey was cancelled, or is not on this device.",
    InvalidStateError: "This device holds one of your passkeys already.",
  };
  form.querySelector("[data-failure]")?.remove();
  const note = Object.assign(document.createElement("p"), { className: "note bad", role: "alert" });
  note.dataset.failure = "";
  note.textContent = `${causes[error.name] ?? error.message} Nothing was recorded.`;
  form.prepend(note);
}

document.addEventListener("submit", async (event) => {
  const form = event.target;
  const field = form.elements.passkey;
  if (!field) return;
  field.value = "";
  if (form.querySelector("[data-instead-of-passkey]")?.value && !form.elements.new_passkey) return;
  event.preventDefault();
  if (form.ariaBusy) return;
  form.ariaBusy = "true";
  try {
    await answer(form, field);
    form.submit();
  } catch (error) {
    showFailure(form, error);
  } finally {
    form.ariaBusy = null;
  }
});
