// Conveniences on top of plain forms. Markup asks for each with a data- attribute.
"use strict";

// The reply as a document, or null where it leads on to another page.
async function fetchPage(url, options) {
  const reply = await fetch(url, { ...options, headers: { "X-In-Background": "1" } });
  if (reply.headers.has("Location")) {
    location.assign(reply.headers.get("Location"));
    return null;
  }
  if (reply.headers.get("Content-Type").includes("json")) throw new Error((await reply.json()).detail);
  return new DOMParser().parseFromString(await reply.text(), "text/html");
}

function complain(part, message) {
  part.replaceChildren(Object.assign(document.createElement("p"), { className: "notice bad", textContent: message }));
}

function on(type, selector, handle) {
  document.addEventListener(type, (event) => {
    const element = event.target.closest?.(selector);
    if (element) handle(element, event);
  });
}

on("change", "[data-submits]", (field) => field.form.requestSubmit());

on("click", "[data-ticks]", (button) => {
  const boxes = [...button.closest("fieldset").querySelectorAll("[type=checkbox]")];
  const tick = boxes.some((box) => !box.checked);
  for (const box of boxes) box.checked = tick;
});

on("dragenter", ".dropzone", (zone) => zone.classList.add("over"));
for (const type of ["dragleave", "drop"]) on(type, ".dropzone", (zone) => zone.classList.remove("over"));

// The input is emptied each time, or choosing a mended file of the same name would go unnoticed.
let chosenFile;
on("change", ".dropzone input", (input) => {
  if (!input.files.length) return;
  [chosenFile] = input.files;
  Object.assign(input, { value: "", required: false });
  const zone = input.closest(".dropzone");
  zone.classList.add("filled");
  zone.querySelector("strong").textContent = chosenFile.name;
  // What was said about the last file says nothing about this one.
  const part = document.getElementById(input.form.dataset.fills);
  part.replaceChildren();
  const most = input.dataset.mostMegabytes;
  if (chosenFile.size > most * 1e6) complain(part, `The file is larger than ${most} MB. Upload it in parts.`);
  else input.form.requestSubmit();
});

// Only what has been checked may be stored.
on("input", "[data-fills] .card", (card) => {
  for (const button of card.closest("form").querySelectorAll("button[name]")) button.disabled = true;
});

on("submit", "form[method=post]", (form, event) => {
  const question = event.submitter?.dataset.confirm;
  if (question && !confirm(question)) return event.preventDefault();
  // A second click must not write twice; a second look at a file replaces the first.
  if (form.ariaBusy && (!form.dataset.fills || event.submitter?.name)) return event.preventDefault();
  form.ariaBusy = "true";
  if (form.dataset.fills) {
    event.preventDefault();
    fill(form, new FormData(form, event.submitter));
  }
});

// A page that answered a form takes its own address, so that Back and Reload send nothing again.
if (document.body.dataset.address) history.replaceState(null, "", document.body.dataset.address);

addEventListener("pageshow", () => {
  for (const form of document.forms) form.ariaBusy = null;
});

// Posts the chosen file with the form, and replaces one part of the page with the reply's.
let latestPost = 0;
async function fill(form, body) {
  const post = ++latestPost;
  body.set("file", chosenFile);
  const part = document.getElementById(form.dataset.fills);
  try {
    const page = await fetchPage(form.action, { method: "POST", body });
    if (!page || post !== latestPost) return;
    const focused = part.contains(document.activeElement) && document.activeElement.id;
    const open = [...part.querySelectorAll("details[open][id]")].map((details) => details.id);
    part.replaceChildren(...(page.getElementById(part.id) ?? page.querySelector("main")).childNodes);
    for (const id of open) document.getElementById(id)?.setAttribute("open", "");
    if (focused) document.getElementById(focused)?.focus();
  } catch (error) {
    if (post !== latestPost) return;
    const unsent = "The file could not be sent. If it has changed since you chose it, choose it again.";
    complain(part, error instanceof TypeError ? unsent : error.message);
  }
  form.ariaBusy = null;
}

// A part with data-running shows work under way: refresh what is .live in it, and all of it at the end.
async function watchProgress() {
  const running = document.querySelectorAll("[data-running]");
  if (!running.length) return;
  // The service may be restarting, and its jobs survive that.
  const page = document.hidden ? null : await fetchPage(location.href).catch(() => null);
  for (const part of running) {
    const fresh = page?.getElementById(part.id);
    if (fresh?.hasAttribute("data-running")) part.querySelector(".live")?.replaceWith(fresh.querySelector(".live"));
    else if (fresh) part.replaceWith(fresh);
  }
  setTimeout(watchProgress, 700);
}
setTimeout(watchProgress, 300);

for (const frame of document.querySelectorAll("[data-scrolls-to]")) {
  const target = frame.querySelector(frame.dataset.scrollsTo);
  if (target) frame.scrollLeft = target.offsetLeft + 2 * target.offsetWidth - frame.clientWidth;
}
