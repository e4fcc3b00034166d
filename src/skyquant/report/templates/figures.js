// The figures are drawn already. This only names the point under the pointer, follows it, and saves a figure.
const tip = document.getElementById("tip");
const leads = new Map(page.index.map(([name, , id]) => [name, id]).reverse());
const parsed = new Map();
const REACH = 7;

function numbers(place) {
  if (!parsed.has(place)) parsed.set(place, page.lists[place] ? page.lists[place].split(",").map(Number) : []);
  return parsed.get(place);
}

function readable(value) {
  return Number.isFinite(value) ? value.toLocaleString("en", { maximumSignificantDigits: 4 }) : "none";
}

function share([low, high, log], value) {
  return Math.min(Math.max(((log ? Math.log10(Math.max(value, 0)) : value) - low) / (high - low), 0), 1);
}

function* pointsOf({ box: [left, top, width, height], axes, series }) {
  for (const [label, xs, ys, names, links, excluded] of series) {
    for (const [at, x] of numbers(xs).entries()) {
      const y = numbers(ys)[at];
      const name = page.names[numbers(names)[at]];
      const describe = () => ({
        lines: [name, page.names[label] + (excluded.includes(at) ? " (not used)" : ""),
          axes[0][3] && `${axes[0][3]}: ${readable(x)}`, `${axes[1][3]}: ${readable(y)}`],
        id: (typeof links === "string" ? links : links[at]) || leads.get(name),
      });
      yield { x: left + width * share(axes[0], x), y: top + height * (1 - share(axes[1], y)), describe };
    }
  }
}

function cellAt({ box: [left, top, width, height], rows, columns, values, label }, x, y) {
  const row = Math.floor((y - top) / height * numbers(rows).length);
  const column = Math.floor((x - left) / width * numbers(columns).length);
  const names = [page.names[numbers(rows)[row]], page.names[numbers(columns)[column]]];
  if (names.includes(undefined)) return null;
  const value = numbers(values)[row * numbers(columns).length + column];
  return { lines: [...names, `${label}: ${readable(value)}`], id: leads.get(names[0]) };
}

function pointAt(event) {
  const svg = event.target.closest?.("figure svg");
  if (!svg) return null;
  const { x, y } = new DOMPoint(event.clientX, event.clientY).matrixTransform(svg.getScreenCTM().inverse());
  let nearest = null, least = REACH;
  for (const frame of page.figures[svg.closest("figure").dataset.figure]) {
    if (!frame.series) return cellAt(frame, x, y);
    for (const point of pointsOf(frame)) {
      const distance = Math.hypot(point.x - x, point.y - y);
      if (distance <= least) [nearest, least] = [point, distance];
    }
  }
  return nearest?.describe();
}

function download(address, name) {
  Object.assign(document.createElement("a"), { href: address, download: name }).click();
}

function save(figure, format) {
  const svg = figure.querySelector("svg").cloneNode(true);
  const { width, height } = figure.querySelector("svg").viewBox.baseVal;
  svg.setAttribute("width", `${width}pt`);
  svg.setAttribute("height", `${height}pt`);
  svg.style.cssText = "font-family: Arial, sans-serif; stroke-linejoin: round; background: white";
  const address = `data:image/svg+xml,${encodeURIComponent(new XMLSerializer().serializeToString(svg))}`;
  const name = `${figure.firstElementChild.ariaLabel.replace(/[^\p{L}\p{N}]+/gu, "_").slice(0, 60)}.${format}`;
  if (format === "svg") return download(address, name);
  const image = Object.assign(new Image(), { src: address });
  image.onload = () => {
    const canvas = Object.assign(document.createElement("canvas"), { width: 4 * width, height: 4 * height });
    canvas.getContext("2d").drawImage(image, 0, 0, canvas.width, canvas.height);
    download(canvas.toDataURL(), name);
  };
}

document.addEventListener("pointermove", (event) => {
  const point = pointAt(event);
  tip.hidden = !point;
  document.body.classList.toggle("leading", Boolean(point?.id));
  if (!point) return;
  tip.textContent = point.lines.filter(Boolean).join("\n");
  tip.style.left = `${Math.min(event.clientX + 14, innerWidth - tip.offsetWidth - 20)}px`;
  tip.style.top = `${Math.min(event.clientY + 14, innerHeight - tip.offsetHeight - 4)}px`;
});
document.addEventListener("click", (event) => {
  const id = pointAt(event)?.id;
  if (id) goTo(id);
  tip.hidden = true;
  if (event.target.matches(".save button")) save(event.target.closest("figure"), event.target.value);
});
