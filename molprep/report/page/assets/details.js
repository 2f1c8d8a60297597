// The chosen point, or two side by side: its values, its gap and its trade-off rates.

function setUpDetails() {
  byId("prices").hidden = !data.hasRates || varyingObjectives.length < 2;
  byId("compare").onclick = () => update({ comparing: !state.comparing, chosen: state.chosen.slice(0, 1) });
  byId("let-go").onclick = () => update(NOTHING_CHOSEN);
  addEventListener("keydown", ({ key, target }) => key === "Escape" && target.type !== "search" && update(NOTHING_CHOSEN));
  byId("knee").hidden = data.isAlternatives || varyingObjectives.length < 2 || allRows.length < 3;
  byId("knee").onclick = () => choose(kneeOf(state.kept), false);
  offerToReveal();
  watch(["limits", "chosen"], showHeading);
  watch(["chosen"], showValues);
  if (!byId("prices").hidden) {
    bindMenu(byId("gain"), "gain", varyingObjectives);
    watch(["chosen", "gain"], showRates);
  }
  setUpVariables();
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
  watch(["chosen"], () => {
    button.textContent = state.chosen.length === 2 ? "Show the comparison" : `Show ${noun} ${state.chosen[0] + 1}`;
    button.hidden = inView || allRows.length === 1 || !state.chosen.length;
  });
}

function showHeading() {
  const ids = state.chosen.map((row) => row + 1);
  const outside = state.chosen.filter((row) => !state.kept.includes(row));
  const knee = ids.length && state.kept.length && !byId("knee").hidden ? kneeOf(state.kept) : null;
  byId("knee").disabled = !state.kept.some(isAttainable);
  byId("chosen").hidden = byId("compare").hidden = byId("let-go").hidden = !ids.length;
  byId("chosen-title").textContent = [`Choose a ${noun}`, `${Noun} ${ids}`, `${Noun}s ${ids.join(" and ")}`][ids.length];
  byId("compare").textContent = state.comparing ? "Stop comparing" : "Compare with another";
  byId("chosen-hint").textContent = [
    ids.length ? "" : `Click a ${noun} in a plot, or a row of the table, to see its values and its variables.`,
    state.comparing && ids.length === 1 ? `Now click a second ${noun}.` : "",
    state.chosen.includes(knee) ? `${Noun} ${knee + 1} is the knee: the best within the filter when all objectives count equally.` : "",
    ...state.chosen.filter(() => data.isEvaluation).map((row) => `${Noun} ${row + 1} is ${data.origins[row]}.`),
    ...outside.map((row) => `${Noun} ${row + 1} is outside the filter.`),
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
  const rows = telling.map((column) => {
    const { label, sign } = quantities[column];
    const found = state.chosen.map((row) => valueAt(row, column));
    const cells = found.map((value) => showValue(value, column));
    if (found.length < 2) return [label, ...cells];
    const change = found[1] - found[0];
    if (spanOf(column) === 0 || Math.abs(change) <= 1e-9 * spanOf(column)) return [label, ...cells, "same"];
    return [label, ...cells, [signed(change, showValue(change, column)), sign ? hint(sign * change < 0 ? "better" : "worse") : ""]];
  });
  fillTable("values", "", true, rows);
  byId("gap-note").textContent = state.chosen.filter((row) => styles[row] === "unproven").map(gapSentence).join(" ");
}

function gapSentence(row) {
  const start = `${Noun} ${row + 1} is not proven ${data.isAlternatives ? "the best of its kind" : "nondominated"}`;
  if (data.gaps[row] === null) return `${start}, and its gap is unknown.`;
  const amounts = objectives.map(({ name, unit, scale }) => `${`${showBound(data.gaps[row] * scale)} ${unit}`.trim()} in ${name}`);
  return `${start}. Its gap is ${showGap(row)}: no solution beats it by more than ${amounts.join(" and ")}${amounts.length > 1 ? " at once" : ""}.`;
}

// The point minimises its weighted sum, so a gain of 1 in one objective that is paid for by one
// other alone costs at least the ratio of their weights.
function showRates() {
  const { gain } = state;
  const isAtBest = (row) => objectives[gain].sign * (valueAt(row, gain) - objectives[gain].best) <= 1e-7 * spanOf(gain);
  const rate = (row, column) => {
    if (isAtBest(row)) return "at its best";
    const ratio = weights[row * objectives.length + gain] / weights[row * objectives.length + column];
    return Number.isFinite(ratio) && ratio > 0 ? showNumber(ratio, 4) : "unknown";
  };
  const rows = varyingObjectives.filter((column) => column !== gain).map((column) => {
    const { name, unit, label } = objectives[column];
    const title = unit && objectives[gain].unit ? `${name} (${unit === name ? "" : `${unit} `}per ${objectives[gain].unit})` : label;
    return [title, ...state.chosen.map((row) => rate(row, column))];
  });
  if (state.chosen.every(isAtBest)) {
    [byId("gain-text").textContent, byId("rates-note").textContent] = ["", "Already at its best."];
    return fillTable("rates", "", false, []);
  }
  const amount = `1 ${objectives[gain].unit}`.trim();
  byId("gain-text").textContent = `by ${amount}, give up at least this much of ${rows.length > 1 ? "one other" : "the other"}:`;
  byId("rates-note").textContent =
    `${rows.length > 1 ? "Each rate holds the remaining objectives fixed. " : ""}` +
    "At a corner or an edge of the set, or for a large step, the price can be higher.";
  fillTable("rates", "", false, rows);
}
