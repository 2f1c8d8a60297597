// Describe the run, and start the views if it has points.

byId("warning").hidden = !data.warning;
byId("warning").textContent = data.warning;
for (const { headline, meaning } of data.findings) {
  byId("findings").append(element("div", {}, element("dt", {}, headline), element("dd", {}, meaning)));
}
byId("notes").textContent = data.notes.join(" ");
byId("provenance").textContent = data.provenance;

function followAddress() {
  typedLimits.clear();
  preview(readAddress());
}

if (allRows.length) {
  const main = document.querySelector("main");
  main.hidden = false;
  main.className = data.first;
  main.classList.toggle("wide", telling.length > MOST_COLUMNS_BESIDE_DETAILS);
  for (const word of document.querySelectorAll(".noun")) word.textContent = `${Noun}s`;
  setUpFilters();
  for (const [panel, isUseful, setUp] of [
    ["scatter", quantities.length > 1, setUpScatter],
    ["parallel", parallelColumns.length > 1, setUpParallel],
    ["stack", data.stack.length > 0, setUpStack],
    ["histograms", data.histograms !== null, setUpHistograms],
  ]) {
    byId(`${panel}-panel`).hidden = !isUseful;
    if (isUseful) setUp();
  }
  setUpTable();
  setUpDetails();
  setUpCloser();
  followAddress();
  addEventListener("hashchange", followAddress);
  // After Back, a browser may have put old text into the controls.
  addEventListener("pageshow", () => preview({ ...state }));
}
