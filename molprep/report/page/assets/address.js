// The state in the address, as in "#most.cost=6500&chosen=3,7", so that it can be reloaded and sent.
// Only what differs from the opening state is written. What cannot be read keeps its opening value.

const limitKey = ({ column, side }) => `${side > 0 ? "most" : "least"}.${quantities[column].name}`;
const columnsIn = (text, allowed) => [...new Set(text.split(",").filter(Boolean).map(Number))].filter((each) => allowed.includes(each));

const ADDRESS_READERS = {
  chosen: (text) => columnsIn(text, allRows.map((row) => row + 1)).slice(0, 2).map((id) => id - 1),
  comparing: (text) => text === "true",
  axes: (text) => {
    const columns = text.split(",").map(Number).slice(0, hasWebGl ? 3 : 2);
    return columns.length > 1 && columns.every((column) => allColumns.includes(column)) ? columns : undefined;
  },
  colour: (text) => columnsIn(text, allColumns)[0],
  gain: (text) => columnsIn(text, varyingObjectives)[0],
  stack: (text) => columnsIn(text, allColumns.slice(objectives.length)),
  along: (text) => columnsIn(text, allColumns)[0],
  sort: (text) => (text === "gap" ? text : columnsIn(text, telling)[0]),
  descending: (text) => text === "true",
};

function writeAddress() {
  const entries = bounds.flatMap((bound, index) => (state.limits[index] === null ? [] : [[limitKey(bound), state.limits[index]]]));
  for (const key in ADDRESS_READERS) {
    if (String(state[key]) !== String(OPENING[key])) entries.push([key, key === "chosen" ? state.chosen.map((row) => row + 1) : state[key]]);
  }
  const query = String(new URLSearchParams(entries)).replaceAll("%2C", ",");
  try {
    history.replaceState(null, "", query ? `#${query}` : location.href.split("#")[0]);
  } catch {
    // A page in a notebook's frame has no address of its own.
  }
}

function readAddress() {
  const entries = new URLSearchParams(location.hash.slice(1));
  const found = { ...OPENING };
  found.limits = bounds.map((bound) => {
    const limit = readNumber(entries.get(limitKey(bound)) ?? "");
    return Number.isNaN(limit) || !varying.includes(bound.column) ? null : limit;
  });
  for (const [key, read] of Object.entries(ADDRESS_READERS)) {
    if (entries.has(key)) found[key] = read(entries.get(key)) ?? OPENING[key];
  }
  return { ...found, comparing: found.chosen.length === 2 || (found.comparing && found.chosen.length === 1) };
}
