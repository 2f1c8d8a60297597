// A box and a slider for the acceptable values of each quantity.

// For each bound, the text that the reader typed and what it was read as. The box shows it while that limit holds.
const typedLimits = new Map();

function setUpFilters() {
  byId("filters").append(...varying.map(filterControl));
  const constants = allColumns.filter((column) => !varying.includes(column)).map((column) => {
    const { name, unit, low } = quantities[column];
    return `${name} is ${showValue(low, column)} ${unit}`.trim();
  });
  byId("constants").textContent = constants.length && varying.length ? `In every ${noun}, ${constants.join("; ")}.` : "";
  byId("reset").onclick = () => {
    typedLimits.clear();
    update({ limits: OPENING.limits, ...NOTHING_CHOSEN });
  };
  watch(["limits", "chosen"], () => {
    byId("reset").disabled = state.limits.every((limit) => limit === null) && !state.chosen.length && !typedLimits.size;
    byId("count").textContent = `${state.kept.length.toLocaleString("en")} of ${counted(allRows.length)}`;
  });
}

function filterControl(column) {
  const { label, low, high } = quantities[column];
  const controls = bounds.flatMap((bound, index) => (bound.column === column ? [boundControl(bound, index)] : []));
  const ends = [low, high].map((end) => element("span", {}, showValue(end, column)));
  const name = element("div", { className: "name" }, label);
  return element("div", { className: "filter" }, name, ...controls, element("div", { className: "ends hint" }, ...ends));
}

// The places of a slider. They are round, so that a limit is a number that someone might type.
function sliderScale({ column, side }) {
  const { low, high, whole } = quantities[column];
  const step = Math.max(whole ? 1 : 0, 10 ** Math.floor(Math.log10((high - low) / 100)));
  const first = Math.floor(low / step + 1e-6);
  const steps = Math.ceil(high / step - 1e-6) - first;
  const open = side > 0 ? steps : 0;
  // No place is tighter than the best point, so some point passes.
  const tightest = asShown(extremeOf(allRows, column, -side), column);
  const limitAt = (place) => {
    const value = Number(((first + place) * step).toPrecision(15));
    return place === open ? null : side * Math.max(side * value, side * tightest);
  };
  const placeOf = (limit) => {
    if (limit === null) return open;
    return limit === tightest && side * (limitAt(steps - open) - limit) >= 0 ? steps - open : Math.round(limit / step - first);
  };
  return { steps, limitAt, placeOf };
}

function boundControl(bound, index) {
  const { column, side } = bound;
  const { steps, limitAt, placeOf } = sliderScale(bound);
  const words = side > 0 ? "at most" : "at least";
  const shared = { ariaLabel: `${quantities[column].label} ${words}`, autocomplete: "off" };
  const slider = element("input", { ...shared, type: "range", min: 0, max: steps });
  // A box for numbers would change under the wheel, and silently drop a unit or a comma.
  const box = element("input", { ...shared, type: "text", role: "spinbutton", placeholder: "any", spellcheck: false });
  const message = element("div", { className: "hint message", role: "status" });
  const control = element("div", { className: side > 0 ? "cap" : "floor" }, element("label", {}, words, box), message, slider);

  const withLimit = (limit) => ({ limits: state.limits.with(index, limit) });
  const moveTo = (place, set) => {
    typedLimits.delete(index);
    set(withLimit(limitAt(Math.max(0, Math.min(steps, place)))));
  };
  slider.oninput = () => moveTo(slider.valueAsNumber, preview);
  slider.onchange = writeAddress;
  box.oninput = () => {
    typedLimits.set(index, { text: box.value, ...readLimit(box.value, column) });
    update(withLimit(typedLimits.get(index).limit));
  };
  box.onkeydown = (event) => {
    const direction = { ArrowUp: 1, ArrowDown: -1 }[event.key];
    if (!direction) return;
    event.preventDefault();
    moveTo(slider.valueAsNumber + direction * Math.ceil(steps / 100), update);
  };
  watch(["limits"], () => {
    const limit = state.limits[index];
    const typed = typedLimits.get(index)?.limit === limit ? typedLimits.get(index) : { text: String(limit ?? ""), message: "" };
    if (box.value !== typed.text) box.value = typed.text;
    box.ariaInvalid = limit === null && typed.message !== "";
    message.textContent = typed.message;
    slider.value = placeOf(limit);
    slider.ariaValueText = limit ?? "any";
    slider.style.setProperty("--at", `${(100 * slider.valueAsNumber) / steps}%`);
    control.classList.toggle("active", limit !== null);
  });
  return control;
}
