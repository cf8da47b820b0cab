// Conveniences on top of plain forms. Markup asks for each with a data- attribute.
"use strict";

// The reply as a document, or null where it leads on to another page.
async function fetchPage(url, options) {
  const reply = await fetch(url, { ...options, headers: { "X-In-Background": "1" } });
  if (options?.method === "POST") await requireTaken(reply);
  if (reply.headers.has("Location")) {
    location.assign(reply.headers.get("Location"));
    return null;
  }
  if (reply.headers.get("Content-Type").includes("json")) throw new Error((await reply.json()).detail);
  return new DOMParser().parseFromString(await reply.text(), "text/html");
}

// Throws where a form was not at fault, so that the page keeps it for another try.
async function requireTaken(reply) {
  if (reply.status === 401 || reply.headers.get("Location")?.startsWith("/sign-in")) {
    throw new Error("You have been signed out. Sign in again in another tab, and then try again here.");
  }
  if (reply.status === 429 || reply.status >= 500) {
    throw new Error("The service cannot take this just now. What you entered is still here: try again in a moment.");
  }
  if ([403, 404].includes(reply.status) && reply.headers.get("Content-Type").includes("html")) {
    const cause = new DOMParser().parseFromString(await reply.text(), "text/html").querySelector("main p");
    throw new Error(`Nothing was changed. ${cause.textContent}`);
  }
}

// Says why a form was not sent, above what `part` holds.
function complain(part, message) {
  part.querySelector(".unsent")?.remove();
  const notice = Object.assign(document.createElement("p"), { className: "notice bad unsent", role: "alert", textContent: message });
  part.prepend(notice);
  notice.scrollIntoView({ block: "nearest" });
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

on("click", "[data-adds-row]", (button) => {
  const rows = button.closest("fieldset").querySelector("tbody");
  const row = rows.lastElementChild.cloneNode(true);
  const count = rows.children.length;
  for (const input of row.querySelectorAll("input")) {
    input.name = input.name.replace(/\d+(?=-\d+$)/, count);
    input.ariaLabel = input.ariaLabel.replace(/\d+$/, count + 1);
    input.value = "";
  }
  rows.append(row);
  row.querySelector("input").focus();
});

// A browser cannot point at a field that is folded away.
document.addEventListener("invalid", (event) => event.target.closest("details")?.setAttribute("open", ""), true);

// Typing that has not been saved is never left behind without a question.
on("input", "form[data-keeps]", (form) => form.toggleAttribute("data-unsaved", true));

function mayLeave(formToSend) {
  const unsaved = [...document.querySelectorAll("form[data-unsaved]")].some((form) => form !== formToSend);
  return !unsaved || confirm("What you have typed on this page is not saved. Go on without it?");
}

on("click", "a[href]:not([href^='#'], [href^='/v1/'], [target])", (link, event) => {
  if (!(event.ctrlKey || event.metaKey || event.shiftKey || mayLeave())) event.preventDefault();
});

on("submit", "form", (form, event) => {
  const question = event.submitter?.dataset.confirm;
  const staysHere = form.dataset.fills && !event.submitter?.name;
  if (!(staysHere || mayLeave(form)) || (question && !confirm(question))) return event.preventDefault();
  if (form.method !== "post") return;
  // A second click must not write twice; a second look at a file replaces the first.
  if (form.ariaBusy && !staysHere) return event.preventDefault();
  form.ariaBusy = "true";
  if (form.matches("[data-fills], [data-keeps]")) {
    event.preventDefault();
    (form.dataset.fills ? fill : send)(form, new FormData(form, event.submitter));
  }
});

// Posts a form in the background, so that it is still there if the network or the service fails.
async function send(form, fields) {
  try {
    const page = await fetchPage(form.action, { method: "POST", body: new URLSearchParams(fields) });
    if (!page) return;
    document.querySelector("main").replaceChildren(...page.querySelector("main").childNodes);
    scrollTo(0, 0);
  } catch (error) {
    const unsent = "The service could not be reached. What you entered is still here: try again.";
    const part = form.closest("table") ? form.closest("main") : (form.querySelector(".saving") ?? form);
    complain(part, error instanceof TypeError ? unsent : error.message);
  }
  form.ariaBusy = null;
}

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
    const unsent = "The file could not be sent, and your choices are kept. Try again, or choose the file again if it has changed.";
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
    if (!fresh) continue;
    const [live, freshLive] = [part, fresh].map((one) => one.querySelector(".live"));
    if (!fresh.hasAttribute("data-running") || !live !== !freshLive) part.replaceWith(fresh);
    else live?.replaceWith(freshLive);
  }
  setTimeout(watchProgress, 700);
}
setTimeout(watchProgress, 300);

for (const frame of document.querySelectorAll("[data-scrolls-to]")) {
  const target = frame.querySelector(frame.dataset.scrollsTo);
  if (target) frame.scrollLeft = target.offsetLeft + 2 * target.offsetWidth - frame.clientWidth;
}

// A tick that belongs to a draft joins the page's address, and that of every link and search that carries the draft on.
on("change", "[data-kept-as]", (box) => {
  const name = box.dataset.keptAs;
  function withTick(href) {
    const address = new URL(href);
    if (box.checked) address.searchParams.set(name, "1");
    else address.searchParams.delete(name);
    return address;
  }
  history.replaceState(null, "", withTick(location.href));
  for (const link of document.querySelectorAll("main a[href*='draft=1']")) link.href = withTick(link.href);
  for (const draft of document.querySelectorAll("input[name=draft]")) {
    draft.form.elements[name]?.remove();
    if (box.checked) draft.after(Object.assign(document.createElement("input"), { type: "hidden", name, value: "1" }));
  }
});
