// Finding work by any part of a word, a late job's chain, and printing the machines' lists.

const late = new Map(chart.late.map(([job, why, behind]) => [job, { why, behind }]));
const folded = (text) => text.normalize("NFKD").replace(/\p{M}/gu, "").toLowerCase();
const barsOf = (job) => chart.bars.filter((bar) => bar.job === job);
let searchable = null;

function mark(bars, focus, caption) {
  view.marked = bars && new Set(bars);
  byId("found").textContent = caption;
  if (!focus?.length) return draw();
  const from = focus.reduce((least, bar) => Math.min(least, bar.times[0]), Infinity);
  const to = focus.reduce((most, bar) => Math.max(most, bar.times[2]), -Infinity);
  const margin = (to - from || (view.to - view.from) / 50) * (focus.length > 1 ? 0.2 : 4);
  const level = lanes().findIndex((lane) => lane.bars.some((index) => chart.bars[index] === focus[0]));
  scroller.scrollTop = (level - 2) * laneHeight();
  show(from - margin, to - from + 2 * margin);
}

function find(text) {
  const words = folded(text).split(/\s+/).filter(Boolean);
  const fits = (content) => words.every((word) => content.includes(word));
  searchable ??= {
    bars: chart.bars.map((bar) => folded([bar.job, bar.name, bar.machine, bar.family, ...bar.tools, ...bar.own].join(" "))),
    rows: [...document.querySelectorAll(".findable tbody tr")].map((row) => {
      const machine = row.closest("details")?.querySelector("b").textContent ?? "";
      return [row, folded([machine, ...[...row.cells].map((cell) => cell.textContent)].join(" "))];
    }),
  };
  for (const [row, content] of searchable.rows) row.hidden = !fits(content);
  const hits = chart.bars.filter((_, index) => fits(searchable.bars[index]));
  for (const list of document.querySelectorAll("#lists details")) {
    list.hidden = words.length > 0 && !list.querySelector("tbody tr:not([hidden])");
    if (words.length && hits.length <= 200) list.open = true;
  }
  view.chain = [];
  if (!words.length) return mark(null, null, "");
  const exact = barsOf(text.trim());
  const jobs = new Set(hits.map((bar) => bar.job)).size;
  mark(hits, exact.length ? exact : hits.slice(0, 30), `${jobs} job${jobs === 1 ? "" : "s"} found`);
}

function showChain(job) {
  const own = barsOf(job);
  const { why = "", behind = [] } = late.get(job) ?? {};
  view.chain = own.slice(1).map((bar, nth) => [own[nth], bar]);
  const blockers = [];
  for (const other of behind) {
    // Of all pairs of their operations, the one with the shortest gap.
    const pairs = barsOf(other).flatMap((before) => own.map((after) => [before, after]));
    const gap = ([before, after]) => Math.abs(after.times[0] - before.times[2]);
    const [nearest] = pairs.sort((a, b) => gap(a) - gap(b));
    view.chain.push(nearest);
    blockers.push(nearest[0]);
  }
  mark([...own, ...blockers], [...own, ...blockers], why ? `${job}: ${why}` : job);
  byId("chart-section").scrollIntoView({ block: "nearest" });
}

byId("find").oninput = (event) => find(event.target.value);
document.addEventListener("click", (event) => {
  if (event.target.matches("button.link")) showChain(event.target.textContent);
});
byId("zoom-all").addEventListener("click", () => find((byId("find").value = "")));

let closedLists = [];
window.onbeforeprint = () => {
  closedLists = [...document.querySelectorAll("#lists details:not([open])")];
  for (const list of closedLists) list.open = true;
  scroller.style.maxHeight = "none"; // so that every lane is drawn
  draw();
};
window.onafterprint = () => {
  for (const list of closedLists) list.open = false;
  scroller.style.maxHeight = "";
  draw();
  document.body.classList.remove("only-lists");
};
byId("print-lists").onclick = () => {
  document.body.classList.add("only-lists");
  print();
};
