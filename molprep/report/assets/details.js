// The chosen point, or two side by side: objective values, trade-off rates and variables.

const MOST_VARIABLE_ROWS = 200;

function setUpDetails() {
  const stored = data.variables && { base: sparseRows(data.variables.base), mix: sparseRows(data.variables.mix) };
  byId("gain").append(...objectives.map(({ name }, column) => new Option(name, column)));
  byId("gain").value = 1;
  byId("prices").hidden = data.discrete;
  byId("gain").onchange = showRates;
  byId("search").oninput = () => showVariables(stored);
  byId("search").hidden = !stored || data.variables.names.length <= 12;
  byId("compare").onclick = () => {
    state.comparing = !state.comparing;
    state.chosen = state.chosen.slice(0, 1);
    announce("choose", state.chosen[0]);
  };
  offerToReveal();
  on("filter", showHeading);
  on("choose", () => {
    showHeading();
    showValues();
    showRates();
    showVariables(stored);
  });
}

// On a narrow screen the panel is out of sight when a point is tapped, so a button leads to it.
function offerToReveal() {
  const button = byId("reveal");
  let inView = true;
  button.onclick = () => byId("details").scrollIntoView({ behavior: "smooth" });
  new IntersectionObserver((entries) => {
    inView = entries.at(-1).isIntersecting;
    button.hidden ||= inView;
  }, { rootMargin: "-80px 0px" }).observe(byId("details"));
  on("choose", () => {
    button.textContent = state.chosen.length === 2 ? "Show the comparison" : `Show point ${state.chosen[0] + 1}`;
    button.hidden = inView || allRows.length === 1;
  });
}

function showHeading() {
  const ids = state.chosen.map((row) => row + 1);
  const outside = state.chosen.filter((row) => !state.kept.includes(row));
  byId("chosen").hidden = byId("compare").hidden = !ids.length;
  byId("chosen-title").textContent = ["Choose a point", `Point ${ids}`, `Points ${ids.join(" and ")}`][ids.length];
  byId("compare").textContent = state.comparing ? "Stop comparing" : "Compare with another";
  byId("chosen-hint").textContent = [
    ids.length ? "" : "Click a point in either plot, or a row of the table, to see its values, its trade-off rates and its variables.",
    state.comparing && ids.length === 1 ? "Now click a second point." : "",
    ...outside.map((row) => `Point ${row + 1} is outside the filter.`),
  ].join(" ").trim();
}

// Fill a table that has a column for each chosen point. Each row is a name and then its cells.
function fillTable(id, corner, withChange, rows) {
  const two = state.chosen.length === 2;
  const titles = two ? state.chosen.map((row, slot) => `${LETTERS[slot]}: ${row + 1}`) : [""];
  const headings = [corner, ...titles, ...(two && withChange ? ["B − A"] : [])];
  const line = ([name, ...cells]) =>
    element("tr", {}, element("th", { scope: "row" }, name), ...cells.map((cell) => element("td", {}, ...[cell].flat())));
  const head = element("tr", {}, ...headings.map((text) => element("th", { scope: "col" }, text)));
  byId(id).replaceChildren(
    element("thead", { hidden: !two || !rows.length }, head),
    element("tbody", {}, ...rows.map(line)),
  );
}

function signed(change, text) {
  return change > 0 ? `+${text}` : text;
}

function showValues() {
  const rows = quantities.map(({ label, sign }, column) => {
    const found = state.chosen.map((row) => valueAt(row, column));
    const cells = found.map((value) => showValue(value, column));
    if (found.length < 2) return [label, ...cells];
    const change = found[1] - found[0];
    if (spanOf(column) === 0 || Math.abs(change) <= 1e-9 * spanOf(column)) return [label, ...cells, "same"];
    return [label, ...cells, [signed(change, showValue(change, column)), sign ? hint(sign * change < 0 ? "better" : "worse") : ""]];
  });
  fillTable("values", "", true, rows);
}

// The point minimises its weighted sum, so a gain of 1 in one objective that is paid for by one
// other alone costs at least the ratio of their weights.
function showRates() {
  const gain = Number(byId("gain").value);
  const rate = (row, column) => {
    const ratio = weights[row * objectives.length + gain] / weights[row * objectives.length + column];
    return Number.isFinite(ratio) && ratio > 0 ? showNumber(ratio, 4) : "unknown";
  };
  const rows = objectives.map(({ name, unit, label }, column) => [
    unit && objectives[gain].unit ? `${name} (${unit} per ${objectives[gain].unit})` : label,
    ...state.chosen.map((row) => rate(row, column)),
  ]);
  rows.splice(gain, 1);
  const amount = `1 ${objectives[gain].unit}`.trim();
  byId("gain-text").textContent = `by ${amount}, give up at least this much of ${rows.length > 1 ? "one other" : "the other"}:`;
  byId("rates-note").textContent =
    `${rows.length > 1 ? "Each rate holds the remaining objectives fixed. " : ""}` +
    "At a corner or an edge of the set, or for a large step, the price can be higher.";
  fillTable("rates", "", false, rows);
}

function sparseRows(packed) {
  if (!packed) return null;
  const [ends, columns] = [packed.ends, packed.columns].map((text) => unpack(text, Int32Array));
  const entries = unpack(packed.values, Float64Array);
  return (row) => Array.from(columns.subarray(ends[row], ends[row + 1]), (column, k) => [column, entries[ends[row] + k]]);
}

function solutionOf(row, { base, mix }) {
  const solution = new Float64Array(data.variables.names.length);
  for (const [vertex, share] of mix ? mix(row) : [[row, 1]]) {
    for (const [column, value] of base(vertex)) solution[column] += share * value;
  }
  return solution;
}

function showVariables(stored) {
  if (!stored) {
    byId("variables-note").textContent = data.variablesNote;
    return;
  }
  const { names } = data.variables;
  const solutions = state.chosen.map((row) => solutionOf(row, stored));
  const [a, b] = solutions;
  const changeOf = (column) => (Math.abs(b[column] - a[column]) > 1e-9 * Math.abs(a[column]) ? b[column] - a[column] : 0);
  const sought = byId("search").value.trim().toLowerCase();
  const columns = [...names.keys()].filter(
    (column) => solutions.some((solution) => solution[column]) && names[column].toLowerCase().includes(sought),
  );
  if (b) columns.sort((first, second) => Math.abs(changeOf(second)) - Math.abs(changeOf(first)));
  const rows = columns.slice(0, MOST_VARIABLE_ROWS).map((column) => [
    names[column],
    ...solutions.map((solution) => showNumber(solution[column], b ? 5 : 6)),
    ...(b ? [signed(changeOf(column), showNumber(changeOf(column), 4))] : []),
  ]);
  fillTable("variables", "", true, rows);
  byId("variables-note").textContent = [
    b && rows.length ? "Largest changes first." : "",
    columns.length > rows.length ? `These are ${rows.length} of ${showNumber(columns.length)}. Search to find the rest.` : "",
    rows.length ? "Variables at zero are left out." : sought ? "No non-zero variable matches." : "All variables are zero.",
  ].join(" ").trim();
}
