// The sortable table of the points that pass the filter, a page at a time, and their download.

const PAGE_ROWS = 12;

function gapAt(row) {
  return data.gaps[row] ?? Infinity;
}

function showGap(row) {
  if (styles[row] !== "unproven") return "proven";
  return data.gaps[row] === null ? "unknown" : showNumber(data.gaps[row], 3);
}

function setUpTable() {
  const table = byId("points");
  const measured = quantities.map(({ label }, column) => ({
    title: label,
    key: (row) => valueAt(row, column),
    text: (row) => showValue(valueAt(row, column), column),
  }));
  const fields = [
    { title: "id", key: (row) => row, text: (row) => String(row + 1) },
    ...measured.slice(0, objectives.length),
    { title: "origin", key: (row) => Number(origins[row] === "lattice"), text: (row) => origins[row] },
    ...measured.slice(objectives.length),
    ...(styles.includes("unproven") ? [{ title: "gap", key: gapAt, text: showGap }] : []),
  ];
  let [sortedBy, direction, page, rows] = [fields[0], 1, 0, []];

  const tableRow = (row) => {
    const line = element("tr", { tabIndex: 0 }, ...fields.map(({ text }) => element("td", {}, text(row))));
    const slot = state.chosen.indexOf(row);
    line.classList.toggle("chosen", slot >= 0);
    if (slot >= 0 && state.comparing) line.firstChild.append(element("span", { className: "badge" }, LETTERS[slot]));
    line.onmousedown = (event) => event.shiftKey && event.preventDefault();
    line.onclick = (event) => choose(row, event.shiftKey);
    line.onkeydown = (event) => {
      if (event.key !== "Enter" && event.key !== " ") return;
      event.preventDefault();
      choose(row, event.shiftKey);
      table.tBodies[0].rows[rows.indexOf(row) % PAGE_ROWS].focus();
    };
    line.onpointerenter = () => announce("hover", row);
    return line;
  };
  const showPage = (number) => {
    page = number;
    const [start, stop] = [page * PAGE_ROWS, Math.min((page + 1) * PAGE_ROWS, rows.length)];
    table.tBodies[0].replaceChildren(...rows.slice(start, stop).map(tableRow));
    byId("page-text").textContent = rows.length
      ? `${showNumber(start + 1)} to ${showNumber(stop)} of ${showNumber(rows.length)}`
      : "No point passes the filter. Loosen it, or look closer with the command below.";
    byId("previous").disabled = page === 0;
    byId("next").disabled = stop === rows.length;
  };
  const sort = () => {
    rows = [...state.kept].sort((a, b) => direction * (sortedBy.key(a) - sortedBy.key(b)));
    for (const field of fields) {
      field.heading.ariaSort = field === sortedBy ? (direction > 0 ? "ascending" : "descending") : null;
    }
    byId("download").textContent = `Download ${counted(rows.length, "point")} as CSV`;
    byId("download").disabled = !rows.length;
    showPage(0);
  };

  for (const field of fields) {
    const onclick = () => {
      [sortedBy, direction] = [field, field === sortedBy ? -direction : 1];
      sort();
    };
    field.heading = element("th", { scope: "col" }, element("button", { type: "button", onclick }, field.title));
  }
  table.tHead.append(element("tr", {}, ...fields.map(({ heading }) => heading)));
  table.tBodies[0].onpointerleave = () => announce("hover", null);
  byId("previous").onclick = () => showPage(page - 1);
  byId("next").onclick = () => showPage(page + 1);
  byId("download").onclick = () => download(rows);
  on("filter", sort);
  on("choose", (row) => showPage(rows.includes(row) ? Math.floor(rows.indexOf(row) / PAGE_ROWS) : page));
}

function download(rows) {
  const cells = (row) => quantities.map((_, column) => valueAt(row, column)).toSpliced(objectives.length, 0, origins[row]);
  const line = (row) => `${[row + 1, ...cells(row), ...(data.csvHasGap ? [data.gaps[row] ?? "inf"] : [])]}\n`;
  const href = URL.createObjectURL(new Blob([data.csvHeader, rows.map(line).join("")], { type: "text/csv" }));
  element("a", { href, download: "selection.csv" }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60000);
}
