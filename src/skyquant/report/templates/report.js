"use strict";
const collator = new Intl.Collator("en", { numeric: true });

function sortBy(heading) {
  const body = heading.closest("table").tBodies[0];
  const direction = heading.getAttribute("aria-sort") === "ascending" ? -1 : 1;
  const numeric = heading.classList.contains("n");
  const keyed = Array.from(body.rows, (row) => {
    const cell = row.cells[heading.cellIndex];
    return { row, key: cell.dataset.order ?? cell.textContent };
  });
  // Empty cells go last in both directions.
  keyed.sort((a, b) =>
    (a.key === "") - (b.key === "") || direction * (numeric ? a.key - b.key : collator.compare(a.key, b.key)));
  for (const other of heading.parentElement.cells) other.removeAttribute("aria-sort");
  heading.setAttribute("aria-sort", direction > 0 ? "ascending" : "descending");
  body.append(...keyed.map((item) => item.row));
}

function search(box) {
  const words = box.value.toLowerCase().split(/\s+/).filter(Boolean);
  const rows = Array.from(box.closest(".table").querySelector("tbody").rows);
  for (const row of rows) {
    const text = Array.from(row.cells, (cell) => cell.textContent).join(" ").toLowerCase();
    row.hidden = !words.every((word) => text.includes(word));
  }
  const found = rows.filter((row) => !row.hidden).length;
  box.nextElementSibling.textContent = words.length ? `${found} of ${rows.length} rows` : `${rows.length} rows`;
}

document.addEventListener("click", (event) => {
  const heading = event.target.closest("th");
  if (heading) sortBy(heading);
});
document.addEventListener("input", (event) => search(event.target));

// Paper cannot be clicked, so what the summary and the provenance fold away is printed open.
window.addEventListener("beforeprint", () => {
  for (const folded of document.querySelectorAll("#summary details, #provenance details")) folded.open = true;
});
