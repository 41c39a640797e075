// The pages work without this script. It follows a job's progress, keeps what was typed but not
// yet sent, stops a file that is too large, and renews the campaign's page.
"use strict";

const pause = (milliseconds) => new Promise((resolve) => setTimeout(resolve, milliseconds));
const STOPPED = "the server does not answer. It may have been stopped";

async function followProgress(box) {
  const bar = box.querySelector("progress");
  const status = document.getElementById("status");
  let isCancelled = false; // Cancel loads a page of its own, which a reload would interrupt.
  box.addEventListener("submit", () => (isCancelled = true));
  for (;;) {
    try {
      const response = await fetch(box.dataset.state);
      const state = response.ok ? await response.json() : { ended: true };
      if (isCancelled) return;
      if (state.ended) return location.reload();
      document.getElementById("seconds").textContent = Math.round(state.seconds);
      if (state.fraction === null) bar.removeAttribute("value");
      else bar.value = state.fraction;
      if (status.textContent !== state.status) status.textContent = state.status;
      await pause(state.seconds < 10 ? 50 : 1500);
    } catch {
      status.textContent = STOPPED;
      await pause(3000);
    }
  }
}

// The draft lasts as long as the tab. It never holds a seed.
function keepDraft(form) {
  const key = `draft ${location.pathname}${location.search}`;
  const inputs = [...form.querySelectorAll("input, select, textarea")].filter(
    (input) => !["file", "hidden"].includes(input.type) && !("secret" in input.dataset),
  );
  const isBox = (input) => ["checkbox", "radio"].includes(input.type);
  const nameOf = (input) => (isBox(input) ? `${input.name}=${input.value}` : input.name);
  const draft = JSON.parse(sessionStorage.getItem(key) ?? "{}");
  for (const input of inputs.filter((each) => nameOf(each) in draft)) {
    const property = isBox(input) ? "checked" : "value";
    if (input[property] !== draft[nameOf(input)]) input.closest("details")?.setAttribute("open", "");
    input[property] = draft[nameOf(input)];
  }
  form.addEventListener("input", () => {
    const values = inputs.map((input) => [nameOf(input), isBox(input) ? input.checked : input.value]);
    try {
      sessionStorage.setItem(key, JSON.stringify(Object.fromEntries(values)));
    } catch {
      sessionStorage.removeItem(key); // a pasted table is too large to keep
    }
  });
  // What is sent has a page of its own, and an earlier answer must stand beside its own question.
  if (document.querySelector(".answered")) {
    form.addEventListener("submit", () => sessionStorage.removeItem(key));
  }
}

// A browser would press the form's first button, which may belong to another part of it.
function sendOnEnterByOwnButton(form) {
  form.addEventListener("keydown", (event) => {
    const button = event.target.closest("#question > *")?.querySelector("button");
    if (event.key !== "Enter" || !button || !event.target.matches("input:not([type=file])")) return;
    event.preventDefault();
    form.requestSubmit(button);
  });
}

function checkFileSizes(form) {
  for (const input of form.querySelectorAll("input[type=file]")) {
    input.addEventListener("change", () => {
      const isTooLarge = input.files[0]?.size > Number(form.dataset.mostBytes);
      input.setCustomValidity(isTooLarge ? `The limit is ${form.dataset.fileLimit}.` : "");
      input.reportValidity();
    });
  }
}

async function renewStanding(box) {
  for (;;) {
    await pause(3000);
    const isWanted = document.getElementById("renewing").checked && !document.hidden;
    if (!isWanted || box.contains(document.activeElement)) continue;
    const response = await fetch(box.dataset.renew).catch(() => null);
    if (response?.ok) box.innerHTML = await response.text(); // which the server has escaped
    else box.querySelector(".muted")?.replaceChildren(`Not up to date: ${STOPPED}.`);
  }
}

for (const [id, start] of [
  ["progress", followProgress],
  ["standing", renewStanding],
  ["question", checkFileSizes],
  ["question", keepDraft],
  ["question", sendOnEnterByOwnButton],
]) {
  const element = document.getElementById(id);
  if (element) start(element);
}
