// The variables of the chosen point, or how they differ between two.

const MOST_VARIABLE_ROWS = 200;

function setUpVariables() {
  const stored = data.variables && { base: sparseRows(data.variables.base), mix: sparseRows(data.variables.mix) };
  byId("search").oninput = () => showVariables(stored);
  byId("search").hidden = !stored || data.variables.names.length <= 12;
  watch(["chosen"], () => showVariables(stored));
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
    rows.length ? `${counted(columns.length, "variable")}. Those at zero are left out.` : sought ? "No non-zero variable matches." : "All variables are zero.",
    columns.length > rows.length ? `The first ${rows.length} are shown. Search to find the rest.` : "",
  ].join(" ").trim();
}
