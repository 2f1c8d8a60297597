// All that the reader has set. Every control calls `update`, and every view draws what `state` holds.

const isPhone = matchMedia("(max-width: 720px), (pointer: coarse)").matches;
const hasWebGl = Boolean(document.createElement("canvas").getContext("webgl"));

const OPENING = Object.freeze({
  limits: bounds.map(() => null),
  chosen: data.mark !== null ? [data.mark] : allRows.length === 1 ? [0] : [],
  comparing: false,
  axes: openingAxes(),
  colour: data.colour ?? leading[0],
  // The objective whose improvement the trade-off rates price.
  gain: varyingObjectives[1] ?? 0,
  stack: data.stack,
  along: data.along,
  // The column that orders the table, or "id" or "gap".
  sort: "id",
  descending: false,
});
// `kept` and `dropped` are the rows within and outside the limits, and follow from them.
const state = { kept: [], dropped: [] };
const watchers = [];

// A swipe over a plot in space turns it, so a phone opens on a flat one.
function openingAxes() {
  const columns = [...new Set([...leading, ...allColumns])];
  const isSolid = varyingObjectives.length > 2 && !data.isAlternatives && hasWebGl && !isPhone;
  return columns.slice(0, isSolid ? 3 : 2);
}

// Call `draw` whenever one of some parts of the state is set.
function watch(keys, draw) {
  watchers.push({ keys, draw });
}

function update(changes) {
  preview(changes);
  writeAddress();
}

// Browsers allow few changes of the address in a second, so it does not follow a slider that is being dragged.
function preview(changes) {
  Object.assign(state, changes);
  if (changes.limits) {
    [state.kept, state.dropped] = [[], []];
    for (const row of allRows) (isWithinLimits(row) ? state.kept : state.dropped).push(row);
  }
  for (const { keys, draw } of watchers) if (keys.some((key) => key in changes)) draw();
}

function isWithinLimits(row) {
  return passes((column) => valueAt(row, column));
}

// A point passes a limit if its value does, or the rounded value that the page shows for it.
// An overlay has no tracked quantities, so their limits leave it alone.
function passes(valueIn) {
  return state.limits.every((limit, index) => {
    if (limit === null) return true;
    const { column, side } = bounds[index];
    const value = valueIn(column);
    if (value === undefined) return true;
    const excess = side * (value - limit);
    if (excess <= 1e-9 * spanOf(column) + 1e-12 * Math.abs(limit)) return true;
    const mayBeRounding = excess <= 1e-3 * spanOf(column) + 1e-5 * Math.abs(limit);
    return mayBeRounding && side * (asShown(value, column) - limit) <= 0;
  });
}

function choose(row, asSecond) {
  const first = state.chosen[0];
  const comparing = first !== undefined && (state.comparing || asSecond);
  update({ comparing, chosen: comparing && row !== first ? [first, row] : [row] });
}

const NOTHING_CHOSEN = Object.freeze({ chosen: [], comparing: false });
const LETTERS = ["A", "B"];
