// The result. A point is known by its row, which is its id less one, and a quantity by its column.

const byId = (id) => document.getElementById(id);
const data = JSON.parse(byId("data").textContent);
const { quantities, styles, colours, noun } = data;
const values = unpack(data.values, Float64Array);
const weights = unpack(data.weights, Float64Array);
const allRows = styles.map((_, row) => row);
const allColumns = quantities.map((_, column) => column);
// The objectives come first, and then the tracked quantities, whose sign is 0.
const objectives = quantities.filter(({ sign }) => sign);
const isObjective = (column) => column < objectives.length;
const varying = allColumns.filter((column) => spanOf(column) > 0);
const isAttainable = (row) => styles[row] !== "unattainable";
// A quantity that is the same in every point says nothing, unless there is nothing else to say.
const telling = varying.length ? varying : allColumns;
const varyingObjectives = telling.filter(isObjective);
// Alternatives differ in their tracked quantities, and most are at the limit of the first objective.
const leading = data.isAlternatives ? [...telling.filter((column) => !isObjective(column)), ...varyingObjectives] : telling;
// An objective is limited on its worse side, and a tracked quantity on both. The side 1 is "at most".
const bounds = quantities.flatMap(({ sign }, column) => (sign ? [sign] : [-1, 1]).map((side) => ({ column, side })));

function unpack(text, ArrayType) {
  const binary = atob(text);
  const bytes = new Uint8Array(binary.length);
  for (let index = 0; index < bytes.length; index++) bytes[index] = binary.charCodeAt(index);
  return new ArrayType(bytes.buffer);
}

function valueAt(row, column) {
  return values[row * quantities.length + column];
}

function spanOf(column) {
  return quantities[column].high - quantities[column].low;
}

// The largest value among some rows for the side 1, and the least for -1.
function extremeOf(rows, column, side) {
  return side * rows.reduce((most, row) => Math.max(most, side * valueAt(row, column)), -Infinity);
}

// As in `molprep pick --knee`: the least sum of the objectives, each scaled from 0 to 1 among the rows.
function kneeOf(shown) {
  let rows = shown.filter(isAttainable);
  if (!rows.length) return null;
  const scalings = varying.filter(isObjective).flatMap((column) => {
    const { sign } = quantities[column];
    const [best, worst] = [-sign, sign].map((side) => extremeOf(rows, column, side));
    const isNoise = Math.abs(worst - best) <= 1e-11 * Math.max(Math.abs(best), Math.abs(worst));
    return isNoise ? [] : [(row) => (valueAt(row, column) - best) / (worst - best)];
  });
  for (const power of [1, 2]) {
    const scores = rows.map((row) => scalings.reduce((sum, scaled) => sum + scaled(row) ** power, 0));
    const least = scores.reduce((a, b) => Math.min(a, b));
    rows = rows.filter((_, index) => scores[index] <= least + 1e-9);
  }
  return rows[0];
}
