"use strict";
const page = JSON.parse(document.getElementById("tip").dataset.page);
const collator = new Intl.Collator("en", { numeric: true });

function sortBy(heading) {
  const body = heading.closest("table").tBodies[0];
  const direction = heading.getAttribute("aria-sort") === "ascending" ? -1 : 1;
  const numeric = heading.classList.contains("n");
  const keyed = Array.from(body.rows, (row) => {
    const text = row.cells[heading.cellIndex].textContent;
    return { row, key: numeric ? text.replaceAll(",", "").replace("∞", "Infinity") : text };
  });
  // Empty cells go last in both directions.
  keyed.sort((a, b) =>
    (a.key === "") - (b.key === "") || direction * (numeric ? a.key - b.key : collator.compare(a.key, b.key)));
  for (const other of heading.parentElement.cells) other.removeAttribute("aria-sort");
  heading.setAttribute("aria-sort", direction > 0 ? "ascending" : "descending");
  body.append(...keyed.map((item) => item.row));
}

// What is folded away is opened when something leads into it.
function reveal(id) {
  const target = document.getElementById(id);
  if (!target) return;
  for (let part = target; part; part = part.parentElement) {
    if (part.tagName === "DETAILS") part.open = true;
    part.classList.remove("short");
  }
  target.scrollIntoView({ block: target.tagName === "TR" ? "center" : "start" });
}

function goTo(id) {
  reveal(id);
  location.hash = id;
  reveal(id);
}

function search(box) {
  const words = box.value.toLowerCase().split(/\s+/).filter(Boolean);
  const hits = page.index.filter(([name]) => words.length && words.every((word) => name.toLowerCase().includes(word)));
  hits.sort((a, b) => a[0].length - b[0].length);
  const links = hits.slice(0, 12).map(([name, kind, id]) => {
    const link = Object.assign(document.createElement("a"), { href: `#${id}`, textContent: name });
    link.append(Object.assign(document.createElement("small"), { textContent: kind }));
    return link;
  });
  const rest = hits.length > 12 ? `and ${hits.length - 12} more` : words.length && !hits.length ? "Nothing found" : "";
  document.getElementById("found").replaceChildren(...links, rest);
}

document.addEventListener("click", (event) => {
  const heading = event.target.closest("th");
  const link = event.target.closest('a[href^="#"]');
  if (heading) sortBy(heading);
  if (event.target.matches(".more")) event.target.parentElement.classList.remove("short");
  if (link) {
    event.preventDefault();
    goTo(link.hash.slice(1));
  }
});
document.addEventListener("input", (event) => search(event.target));
document.addEventListener("keydown", (event) => {
  if (event.key === "Enter" && event.target.id === "search") document.querySelector("#found a")?.click();
});
// Words are broken only in a table that would not fit otherwise.
function fitTables() {
  const tables = Array.from(document.querySelectorAll("table"));
  for (const table of tables) table.classList.remove("tight");
  const wide = tables.filter((table) => table.checkVisibility() && table.offsetWidth > table.parentElement.offsetWidth + 1);
  for (const table of wide) table.classList.add("tight");
}
for (const change of ["load", "resize", "toggle", "click"]) window.addEventListener(change, () => requestAnimationFrame(fitTables), true);
window.addEventListener("hashchange", () => reveal(location.hash.slice(1)));
reveal(location.hash.slice(1));

// Paper cannot be clicked, so the notices, the diagnostics and the provenance are printed open.
window.addEventListener("beforeprint", () => {
  for (const folded of document.querySelectorAll("#summary details, #provenance details, .group")) folded.open = true;
});
