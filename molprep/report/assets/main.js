// Describe the run, and start the views if it has points.

byId("warning").hidden = !data.warning;
byId("warning").textContent = data.warning;
for (const { headline, meaning } of data.findings) {
  byId("findings").append(element("div", {}, element("dt", {}, headline), element("dd", {}, meaning)));
}
byId("notes").textContent = data.notes.join(" ");
byId("provenance").textContent = data.provenance;

if (allRows.length) {
  document.querySelector("main").hidden = false;
  document.querySelector("main").classList.toggle("many", objectives.length > 3);
  setUpFilters();
  setUpScatter();
  setUpParallel();
  setUpTable();
  setUpDetails();
  announce("filter");
  if (allRows.length === 1 || data.mark !== null) choose(data.mark ?? 0, false);
}
