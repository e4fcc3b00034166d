// A table of text cells that behaves enough like a spreadsheet. Names are only ever set as text.
const ROWS_AT_ONCE = 100;
const YES = /^(yes|y|true|t|1|x|ja|wahr)$/i;

function make(tag, properties = {}, ...children) {
  const node = Object.assign(document.createElement(tag), properties);
  node.append(...children);
  return node;
}

function menu(options, value, properties) {
  const all = options.some(([own]) => own === value) ? options : [...options, [value, value]];
  const select = make("select", properties, ...all.map(([own, text]) => new Option(text, own)));
  select.value = value;
  return select;
}

// Excel puts quotes round a cell that holds a tab, a line end or a quote.
function cellsIn(text) {
  const rows = [[]];
  for (const [, quoted, bare, end] of text.replace(/\r\n?/g, "\n").replace(/\n$/, "").matchAll(/(?:"((?:[^"]|"")*)"|([^\t\n]*))(\t|\n|$)/g)) {
    rows.at(-1).push((quoted?.replaceAll('""', '"') ?? bare).replace(/\s+/g, " ").trim());
    if (end === "\n") rows.push([]);
    if (!end) break;
  }
  return rows;
}

class Grid {
  constructor(home, owner) {
    // The owner gives: sheet(), has(row), shows(column), faults(), changed(), tell(text).
    this.owner = owner;
    this.start = 0;
    this.filter = make("input", { type: "search", placeholder: "Find", ariaLabel: `Find in ${home.ariaLabel}` });
    this.filter.oninput = () => this.draw(0);
    this.count = make("span", { className: "soft" });
    this.earlier = make("button", { type: "button", onclick: () => this.draw(this.start - ROWS_AT_ONCE) }, "Previous");
    this.later = make("button", { type: "button", onclick: () => this.draw(this.start + ROWS_AT_ONCE) }, "Next");
    this.fill = make("button", { type: "button", disabled: true, onclick: () => this.fillDown(...this.last) }, "Fill down");
    this.table = make("table");
    home.append(make("p", { className: "tools" }, this.filter, this.fill, this.earlier, this.later, this.count), this.table);
    this.table.addEventListener("input", (event) => this.typed(event.target));
    this.table.addEventListener("keydown", (event) => this.pressed(event));
    this.table.addEventListener("paste", (event) => this.pasted(event));
    this.table.addEventListener("focusin", (event) => {
      this.last = this.placeOf(event.target);
      this.fill.disabled = !this.last;
    });
  }

  get sheet() { return this.owner.sheet(); }

  placeOf(node) {
    const cell = node.closest("td[data-column]");
    return cell && [Number(cell.parentElement.dataset.row), Number(cell.dataset.column)];
  }

  cellAt(row, column) { return this.table.querySelector(`tr[data-row="${row}"] td[data-column="${column}"]`); }

  draw(start = this.start) {
    const { rows, columns, key, all } = this.sheet;
    const word = this.filter.value.trim().toLowerCase();
    const fits = (at) => this.owner.has(rows[at]) && (!word || rows[at].some((cell) => cell.toLowerCase().includes(word)));
    this.order = [...rows.keys()].filter(fits).sort((a, b) => (b === all) - (a === all));
    const shown = [...columns.keys()].filter((at) => at !== key && this.owner.shows(columns[at], at));
    this.naming = [key, ...shown.filter((at) => ["protein", "fragment_ion"].includes(columns[at].field))];
    this.editable = shown.filter((at) => !this.naming.includes(at)).sort((a, b) => this.isUse(b) - this.isUse(a));
    this.start = Math.max(0, Math.min(start, this.order.length - 1));
    const page = this.order.slice(this.start, this.start + ROWS_AT_ONCE);
    this.earlier.hidden = this.later.hidden = this.count.hidden = this.order.length <= ROWS_AT_ONCE;
    this.earlier.disabled = !this.start;
    this.later.disabled = this.start + ROWS_AT_ONCE >= this.order.length;
    this.count.textContent = `Rows ${this.start + 1} to ${this.start + page.length} of ${this.order.length}`;
    const head = make("tr", {}, ...[...this.naming, ...this.editable].map((at) => this.heading(columns[at])));
    this.table.replaceChildren(make("thead", {}, head), make("tbody", {}, ...page.map((at) => this.line(at))));
    this.mark();
  }

  isUse(column) { return this.sheet.columns[column].field.startsWith("use"); }

  heading(column) {
    const title = column.title.replace(/^./, (letter) => column.field ? letter.toUpperCase() : letter);
    const cell = make("th", { scope: "col", title: column.about ?? "" }, title);
    const units = Object.entries(column.units ?? {}).map(([unit, header]) => [header, unit]);
    const onchange = (event) => {
      column.header = event.target.value;
      this.owner.changed();
    };
    if (units.length) cell.append(menu(units, column.header, { ariaLabel: `Unit of ${column.title}`, onchange }));
    return cell;
  }

  line(at) {
    const row = this.sheet.rows[at];
    const isAll = at === this.sheet.all;
    const names = this.naming.map((column, place) => (isAll && !place ? "All" : row[column]));
    const line = make("tr", { className: isAll ? "all" : "" }, ...names.map((name) => make("th", { scope: "row" }, name)));
    line.dataset.row = at;
    for (const column of this.editable) {
      const cell = line.appendChild(make("td", {}, ...this.controls(at, column, names.filter(Boolean).join(" "))));
      cell.dataset.column = column;
    }
    return line;
  }

  controls(row, at, name) {
    const column = this.sheet.columns[at], value = this.sheet.rows[row][at], given = column.given?.[row] ?? "";
    const ariaLabel = `${column.title} of ${name}`;
    if (this.isUse(at)) {
      const state = value || given;
      return [["yes", "Keep"], ["no", "Leave out"]].map(([own, text]) => {
        const checked = Boolean(state) && YES.test(state) === (own === "yes");
        return make("label", {}, make("input", { type: "checkbox", value: own, checked, ariaLabel: `${text} ${name}` }), text);
      });
    }
    if (!column.choices?.length) return [make("input", { type: "text", size: 6, value, placeholder: given, ariaLabel })];
    const spelt = (choice) => choice.replace("_", " ");
    const options = [["", given && `(${spelt(given)})`], ...column.choices.map((choice) => [choice, spelt(choice)])];
    return [menu(options, value, { ariaLabel })];
  }

  typed(control) {
    const place = this.placeOf(control);
    if (!place) return;
    const [row, column] = place;
    let value = control.value.trim();
    if (control.type === "checkbox") {
      // Unticking what Skyline says takes the opposite word, since an empty cell changes nothing.
      const isSkylines = this.sheet.columns[column].given?.[row] === value;
      value = control.checked ? value : isSkylines ? { yes: "no", no: "yes" }[value] : "";
      for (const box of control.closest("td").querySelectorAll("input")) box.checked = box.value === value;
    }
    this.sheet.rows[row][column] = value;
    this.owner.changed();
  }

  pressed(event) {
    const place = this.placeOf(event.target);
    if (!place) return;
    const isMenu = event.target.tagName === "SELECT";
    const step = event.key === "Enter" ? (event.shiftKey ? -1 : 1) : isMenu ? 0 : { ArrowDown: 1, ArrowUp: -1 }[event.key];
    if (step) this.focus(this.order[this.order.indexOf(place[0]) + step] ?? place[0], place[1]);
    else if (event.key.toLowerCase() === "d" && (event.ctrlKey || event.metaKey)) this.fillDown(...place);
    else return;
    event.preventDefault();
  }

  focus(row, column) {
    if (!this.order.includes(row)) {
      this.filter.value = "";
      this.draw(0);
    }
    if (!this.cellAt(row, column)) this.draw(this.order.indexOf(row) - this.order.indexOf(row) % ROWS_AT_ONCE);
    const control = this.cellAt(row, column)?.querySelector("input, select");
    control?.focus();
    control?.select?.();
  }

  fillDown(row, column) {
    const { rows } = this.sheet;
    for (const below of this.order.slice(this.order.indexOf(row) + 1)) {
      if (rows[below][column]) break;
      rows[below][column] = rows[row][column];
    }
    this.edited(row, column);
  }

  pasted(event) {
    const place = this.placeOf(event.target), text = event.clipboardData.getData("text/plain");
    if (!place || (event.target.type === "text" && !/[\t\n]/.test(text))) return;
    event.preventDefault();
    const { rows, key, all } = this.sheet, block = cellsIn(text);
    const named = new Map();
    for (const at of this.order) named.set(rows[at][key].toLowerCase(), [...named.get(rows[at][key].toLowerCase()) ?? [], at]);
    const isByName = block[0].length > 1 && block.filter((cells) => named.has(cells[0].toLowerCase())).length * 2 >= block.length;
    const below = this.order.slice(this.order.indexOf(place[0])).filter((at) => at !== all || block.length === 1);
    const columns = this.editable.slice(this.editable.indexOf(place[1]));
    const lost = [];
    for (const [number, cells] of block.entries()) {
      const targets = isByName ? named.get(cells[0].toLowerCase()) ?? [] : below.slice(number, number + 1);
      const values = cells.slice(Number(isByName));
      if (!targets.length || values.length > columns.length) lost.push(cells[0]);
      for (const target of targets) values.slice(0, columns.length).forEach((value, at) => { rows[target][columns[at]] = value; });
    }
    this.edited(...place);
    const rest = lost.length ? ` No room or no such name for ${lost.length}: ${lost.slice(0, 5).join(", ")}.` : "";
    this.owner.tell(`Pasted ${block.length - lost.length} rows ${isByName ? "by their names" : "in this order"}.${rest}`);
  }

  edited(row, column) {
    this.draw();
    this.focus(row, column);
    this.owner.changed();
  }

  mark() {
    for (const old of this.table.querySelectorAll(".fault")) old.remove();
    for (const old of this.table.querySelectorAll("[aria-invalid]")) old.ariaInvalid = old.ariaDescription = null;
    for (const { row, column, text } of this.owner.faults()) {
      const cell = this.cellAt(row, column);
      if (!cell) continue;
      Object.assign(cell.querySelector("input, select"), { ariaInvalid: "true", ariaDescription: text });
      cell.append(make("span", { className: "fault" }, text));
    }
  }
}
