// The sortable table of the points within the limits, a page at a time, and their download.

const PAGE_ROWS = 12;
const MOST_COLUMNS_BESIDE_DETAILS = 7;

function showGap(row) {
  if (styles[row] !== "unproven") return "proven";
  return data.gaps[row] === null ? "unknown" : showBound(data.gaps[row]);
}

function tableFields() {
  const measured = telling.map((column) => ({
    name: column,
    title: quantities[column].label,
    key: (row) => valueAt(row, column),
    text: (row) => showValue(valueAt(row, column), column),
  }));
  const id = { name: "id", title: data.ownTitles.id, key: (row) => row, text: (row) => String(row + 1) };
  const gap = { name: "gap", title: data.ownTitles.gap, key: (row) => data.gaps[row] ?? Number.MAX_VALUE, text: showGap };
  const decisions = { name: "decisions", title: "decisions that differ", className: "words", text: (row) => data.decisions[row] };
  const verdict = { name: "verdict", title: data.ownTitles.verdict, text: (row) => data.origins[row] };
  return [id, ...measured, ...(data.isEvaluation ? [verdict] : []), ...(styles.includes("unproven") ? [gap] : []), ...(data.decisions ? [decisions] : [])];
}

function tableNote() {
  const gap = `A ${noun} with a gap is not proven: a better one may exist. Choose it to see by how much at most.`;
  const overlays = `The table, the knee and the download leave out ${data.overlays.map(([label]) => label).join(" and ")}.`;
  return [styles.includes("unproven") && gap, data.overlays.length && overlays].filter(Boolean).join(" ");
}

function setUpTable() {
  const [table, fields] = [byId("points"), tableFields()];
  const body = table.tBodies[0];
  let [page, rows] = [0, []];

  const focusOn = (place) => {
    if (place < 0 || place >= rows.length) return;
    showPage(Math.floor(place / PAGE_ROWS));
    body.rows[place % PAGE_ROWS].focus();
  };
  const tableRow = (row) => {
    const line = element("tr", { tabIndex: 0 }, ...fields.map(({ text, className = "" }) => element("td", { className }, text(row))));
    const slot = state.chosen.indexOf(row);
    line.classList.toggle("chosen", slot >= 0);
    if (slot >= 0 && state.comparing) line.firstChild.append(element("span", { className: "badge" }, LETTERS[slot]));
    const chooseRow = (event) => {
      choose(row, event.shiftKey);
      body.rows[rows.indexOf(row) % PAGE_ROWS].focus({ preventScroll: true });
    };
    line.onmousedown = (event) => event.shiftKey && event.preventDefault();
    line.onclick = chooseRow;
    line.onkeydown = (event) => {
      const place = rows.indexOf(row);
      const moves = { ArrowDown: place + 1, ArrowUp: place - 1, Home: 0, End: rows.length - 1 };
      if (event.key in moves) focusOn(moves[event.key]);
      else if (event.key === "Enter" || event.key === " ") chooseRow(event);
      else return;
      event.preventDefault();
    };
    line.onpointerenter = line.onfocus = () => hoverOver(row);
    return line;
  };
  const showPage = (number) => {
    const focused = [...body.rows].indexOf(document.activeElement);
    page = number;
    const [start, stop] = [page * PAGE_ROWS, Math.min((page + 1) * PAGE_ROWS, rows.length)];
    body.replaceChildren(...rows.slice(start, stop).map(tableRow));
    body.rows[focused]?.focus({ preventScroll: true });
    byId("page-text").textContent = rows.length
      ? `${showNumber(start + 1)} to ${showNumber(stop)} of ${showNumber(rows.length)}${state.dropped.length ? " within the filter" : ""}`
      : `No ${noun} passes the filter. Loosen it, or look closer with the command below.`;
    byId("previous").disabled = page === 0;
    byId("next").disabled = stop === rows.length;
  };
  const sort = () => {
    const sortedBy = fields.find(({ name }) => name === state.sort) ?? fields[0];
    rows = state.kept.toSorted((a, b) => (state.descending ? -1 : 1) * (sortedBy.key(a) - sortedBy.key(b)));
    for (const field of fields) {
      field.heading.ariaSort = field !== sortedBy ? null : state.descending ? "descending" : "ascending";
    }
    byId("download").textContent = `Download ${counted(rows.length)} as CSV`;
    byId("download").disabled = !rows.length;
    showPage(0);
  };

  for (const field of fields) {
    const onclick = () => update({ sort: field.name, descending: field.name === state.sort && !state.descending });
    const title = field.key ? element("button", { type: "button", onclick }, field.title) : field.title;
    field.heading = element("th", { scope: "col", className: field.className ?? "" }, title);
  }
  table.tHead.append(element("tr", {}, ...fields.map(({ heading }) => heading)));
  byId("table-note").textContent = tableNote();
  body.onpointerleave = () => hoverOver(null);
  byId("previous").onclick = () => showPage(page - 1);
  byId("next").onclick = () => showPage(page + 1);
  byId("download").onclick = () => download(rows);
  watch(["limits", "sort"], sort);
  watch(["chosen"], () => {
    const place = rows.indexOf(state.chosen.at(-1));
    showPage(place < 0 ? page : Math.floor(place / PAGE_ROWS));
  });
}

// The file has the columns of the command line's CSV, with all digits.
function download(rows) {
  const cells = (row) => allColumns.map((column) => valueAt(row, column)).toSpliced(objectives.length, 0, data.origins[row]);
  const line = (row) => `${[row + 1, ...cells(row), ...(data.csvHasGap ? [data.gaps[row] ?? "inf"] : [])]}\n`;
  const href = URL.createObjectURL(new Blob([data.csvHeader, rows.map(line).join("")], { type: "text/csv" }));
  element("a", { href, download: "selection.csv" }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60000);
}
