const SYMBOLS = "0123456789abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ";
const LISTED = 300;
const form = document.getElementById("filter");
const dialog = document.getElementById("record");

function add(parent, tag, text = "") {
  const element = parent.appendChild(document.createElement(tag));
  element.textContent = text;
  return element;
}

// "2-5, 7" becomes a test on numbers. An end may be left open, as it is while one types.
function numberTest(input) {
  const parts = input.value.split(",").filter(part => part.trim());
  const ranges = parts.map(part => /^\s*(\d*)\s*(?:([-–])\s*(\d*))?\s*$/.exec(part));
  input.setCustomValidity(ranges.every(Boolean) ? "" : "Write 5, 2-12 or 3,5,7.");
  return value => !ranges.length || ranges.some(range =>
    range && value >= +range[1] && value <= +(range[2] ? range[3] || Infinity : range[1]));
}

function applyFilter() {
  const fields = form.elements;
  const numbers = ["t", "p", "n"].map(name => [name, numberTest(fields[name])]);
  const wanted = items.map(item =>
    numbers.every(([name, test]) => test(item[name])) &&
    ["goal", "question", "status"].every(name =>
      !fields[name].value || item[name] === fields[name].value) &&
    ["optimal", "exhaustion", "literature"].every(name => !fields[name].checked || item[name]));
  for (const tile of document.querySelectorAll("button.tile")) tile.hidden = !wanted[tile.value];
  for (const part of document.querySelectorAll(".row, .map")) {
    part.hidden = !part.querySelector("button.tile:not([hidden])");
  }
  const shown = items.filter((_, index) => wanted[index]);
  document.getElementById("count").textContent = `${shown.length} of ${items.length} records`;
  document.getElementById("more").textContent =
    shown.length > LISTED ? `The first ${LISTED} are listed: narrow the filter for the others.` : "";
  const body = document.querySelector("#records tbody");
  body.replaceChildren();
  for (const item of shown.slice(0, LISTED)) {
    const row = add(body, "tr");
    for (const cell of item.cells) add(row, "td", cell);
    row.addEventListener("click", () => showRecord(item));
  }
}

function showDesign(parent, item) {
  const subjects = item.design.split(" ").flatMap(run => {
    const [word, copies = 1] = run.split("*");
    return Array(+copies).fill(word);
  });
  const frame = add(parent, "div");
  frame.className = "wide";
  const table = add(frame, "table");
  for (let period = 0; period < item.p; period++) {
    const row = add(table, "tr");
    add(row, "th", `Period ${period + 1}`);
    for (const word of subjects) {
      const treatment = SYMBOLS.indexOf(word[period]);
      add(row, "td", treatment).style.background = colours[treatment];
    }
  }
}

function showRecord(item) {
  const details = document.getElementById("details");
  details.replaceChildren();
  add(details, "h2", item.title);
  for (const sentence of item.sentences) add(details, "p", sentence);
  if (item.design) showDesign(details, item);
  if (!dialog.open) dialog.showModal();
}

function showTheorem(theorem) {
  const details = document.getElementById("details");
  details.replaceChildren();
  add(details, "h2", `t = ${theorem.t}, p = ${theorem.p}`);
  for (const statement of theorem.statements) add(details, "p", statement).className = "statement";
  if (theorem.picture) showSectors(details, theorem.picture);
  add(details, "p", "This rests on:");
  const list = add(details, "ul");
  for (const reason of theorem.reasons) {
    const line = add(list, "li", `${reason.sentence} `);
    if (reason.command) add(line, "code", reason.command);
    if (reason.record !== null) {
      add(line, "button", "Show").addEventListener("click", () => showRecord(items[reason.record]));
    }
  }
  const all = add(details, "button", "List the records of this t and p");
  all.addEventListener("click", () => {
    dialog.close();
    form.reset();
    form.elements.t.value = theorem.t;
    form.elements.p.value = theorem.p;
    form.dispatchEvent(new Event("input"));
    form.previousElementSibling.scrollIntoView();
  });
  dialog.showModal();
}

for (const cell of document.querySelectorAll("button.theorem")) {
  cell.addEventListener("click", () => showTheorem({ theorems, fullTheorems }[cell.name][cell.value]));
}
for (const tile of document.querySelectorAll("button.tile")) {
  tile.addEventListener("click", () => showRecord(items[tile.value]));
}
form.addEventListener("input", () => {
  document.getElementById("tiles").open = true;
  applyFilter();
});
form.addEventListener("reset", () => setTimeout(applyFilter));
form.addEventListener("submit", event => event.preventDefault());
applyFilter();
