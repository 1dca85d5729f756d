// The Gantt chart. It is drawn on a canvas, lanes in view only, so that large plans stay quick.
"use strict";

const byId = (id) => document.getElementById(id);
const chart = JSON.parse(byId("chart").textContent);
const [canvas, scroller, details] = ["gantt", "scroller", "details"].map(byId);
const GUTTER = 110;
const MINUTE = 60000;
const DAY = 1440 * MINUTE;
const view = { kind: "machines", from: chart.span[0], to: chart.span[1], marked: null, chain: [] };

// A machine's lane has one bar for a whole load.
for (const indices of chart.loads) {
  for (const index of indices) chart.bars[index].load = indices.map((each) => chart.bars[each]);
}
const drawnWith = (bar) => (view.kind === "machines" && bar.load) || [bar.whole ?? bar];

const lanes = () => chart[view.kind];
const laneHeight = () => (lanes().length <= 6 ? 56 : lanes().length <= 16 ? 38 : 26);
const plotWidth = () => scroller.clientWidth - GUTTER - 8;
const toX = (time) => GUTTER + ((time - view.from) / (view.to - view.from)) * plotWidth();
const toTime = (x) => view.from + ((x - GUTTER) / plotWidth()) * (view.to - view.from);
const showsSetups = () => view.kind === "machines" || chart.setupHoldsTools;

// ---- Times as text

const wallClock = new Intl.DateTimeFormat("sv-SE", {
  timeZone: chart.calendar?.zone ?? "UTC", dateStyle: "short", timeStyle: "medium",
});
const toMs = (time) => Math.round(chart.calendar.start + time * chart.calendar.unitMs);
const plain = (number) => String(Number(number.toPrecision(10)));
const asText = (time) => (chart.calendar ? wallClock.format(toMs(time)).replace(/:00$/, "") : plain(time));
const wallMs = (ms) => Date.parse(wallClock.format(ms).replace(" ", "T") + "Z");

function numberTicks(least) {
  const power = 10 ** Math.floor(Math.log10(least));
  const step = [1, 2, 5, 10].map((n) => n * power).find((size) => size >= least);
  const ticks = [];
  for (let n = Math.ceil(view.from / step); n * step <= view.to && ticks.length < 99; n++) {
    ticks.push([n * step, plain(n * step)]);
  }
  return ticks;
}

function dateTicks(least) {
  const { start, unitMs } = chart.calendar;
  const minutes = [1, 5, 15, 30, 60, 180, 360, 720].find((n) => n * MINUTE >= least * unitMs);
  const step = minutes ? minutes * MINUTE : Math.ceil((least * unitMs) / DAY) * DAY;
  const [first, last] = [view.from, view.to].map((time) => wallMs(toMs(time)));
  const ticks = [];
  for (let wall = Math.ceil(first / step) * step; wall <= last; wall += step) {
    const guess = wall - (wallMs(wall) - wall);
    const utc = new Date(wall).toUTCString();
    const day = utc.slice(0, 11).replace(",", "");
    const label = wall % DAY === 0 ? day : (ticks.length ? "" : day + " ") + utc.slice(17, 22);
    ticks.push([(wall - (wallMs(guess) - guess) - start) / unitMs, label]);
  }
  return ticks;
}

// ---- Drawing

function sized(target, height) {
  const [width, ratio] = [scroller.clientWidth, window.devicePixelRatio];
  Object.assign(target, { width: width * ratio, height: height * ratio });
  Object.assign(target.style, { width: `${width}px`, height: `${height}px` });
  const pen = target.getContext("2d");
  pen.scale(ratio, ratio);
  return Object.assign(pen, { font: "12px system-ui, sans-serif", textBaseline: "middle" });
}

const stripes = Object.assign(document.createElement("canvas"), { width: 7, height: 7 });
{
  const pen = stripes.getContext("2d");
  pen.fillStyle = "#f0f0f0";
  pen.fillRect(0, 0, 7, 7);
  pen.strokeStyle = "#c4c4c4";
  pen.stroke(new Path2D("M0 7L7 0"));
}

function box(start, end, top, height) {
  const left = Math.max(GUTTER - 4, toX(start));
  return [left, top, Math.max(1, Math.min(scroller.clientWidth + 4, toX(end)) - left), height];
}

// A lane has the complement of a bar's index where it is there for the setup alone.
function barAt(index) {
  if (index >= 0) return chart.bars[index];
  const bar = chart.bars[~index];
  return { ...bar, whole: bar, times: [bar.times[0], ...bar.times.slice(0, 2)], pauses: [], wait: 0 };
}

function drawBar(pen, bar, top, height) {
  const [setupStart, start, end] = bar.times;
  const together = drawnWith(bar);
  pen.globalAlpha = view.marked === null || together.some((each) => view.marked.has(each)) ? 1 : 0.2;
  const work = box(start, end, top, height);
  pen.fillStyle = chart.colours[bar.colour];
  pen.fillRect(work[0], top, work[2] - (work[2] > 4), height);
  if (showsSetups() && start > setupStart) {
    pen.fillStyle = "#333";
    const setup = box(setupStart, start, top + height * 0.3, height * 0.4);
    pen.fillRect(setup[0], setup[1], Math.min(setup[2], toX(start) - toX(setupStart)), setup[3]);
  }
  for (const [down, up] of bar.pauses) {
    if (up < view.from || (up <= start && !showsSetups())) continue;
    Object.assign(pen, { fillStyle: "white", strokeStyle: "#444", lineWidth: 1 });
    pen.setLineDash([3, 3]);
    pen.fillRect(...box(down, up, top, height));
    pen.strokeRect(...box(down, up, top + 0.5, height - 1));
    pen.setLineDash([]);
  }
  if (together.some((each) => each.late)) {
    Object.assign(pen, { fillStyle: chart.lateColour, strokeStyle: chart.lateColour, lineWidth: 1.5 });
    if (work[2] > 8) pen.strokeRect(work[0] + 1, top + 1, work[2] - 3, height - 2);
    pen.fill(new Path2D(`M${work[0] + work[2] / 2 - 3.5} ${top - 6}h7l-3.5 6z`));
  }
  pen.fillStyle = "#111";
  if (bar.wait) {
    Object.assign(pen, { strokeStyle: "#444", lineWidth: 1.5 });
    pen.setLineDash([2, 2]);
    pen.stroke(new Path2D(`M${toX(end)} ${top + height + 2}H${Math.min(1e5, toX(end + bar.wait))}`));
    pen.setLineDash([]);
  }
  if (bar.pinned) pen.fill(new Path2D(`M${work[0]} ${top - 3}a3 3 0 1 0 0 0.01z`));
  const room = Math.min(work[2], ...bar.pauses.filter(([down]) => toX(down) > work[0]).map(([down]) => toX(down) - work[0]));
  const jobs = together.map((each) => each.job);
  const labels = jobs.length > 1 ? [jobs.join(", "), `${jobs.length} jobs`] : [bar.name && `${bar.job} ${bar.name}`, bar.job];
  const label = labels.find((text) => text && room > 14 && pen.measureText(text).width < room - 6);
  if (label) pen.fillText(label, work[0] + 4, top + height / 2);
}

function drawChain(pen, height) {
  const levels = new Map(lanes().flatMap((lane, level) => lane.bars.flatMap((index) => drawnWith(barAt(index)).map((bar) => [bar, level]))));
  const middle = (bar) => (levels.get(bar) + 0.55) * height - scroller.scrollTop;
  Object.assign(pen, { globalAlpha: 1, strokeStyle: "#0b5cad", fillStyle: "#0b5cad", lineWidth: 2 });
  for (const [before, after] of view.chain.filter((pair) => pair.every((bar) => levels.has(bar)))) {
    const [x, y] = [toX(after.times[0]), middle(after)];
    if (x < GUTTER) continue;
    pen.stroke(new Path2D(`M${Math.max(GUTTER, toX(before.times[2]) - 6)} ${middle(before)}L${x} ${y}`));
    pen.fill(new Path2D(`M${x + 6} ${y}l-8 -5v10z`));
  }
}

function drawLane(pen, lane, top, height) {
  pen.globalAlpha = 1;
  pen.fillStyle = pen.createPattern(stripes, "repeat");
  for (const [down, up] of lane.downtime) {
    if (up > view.from && down < view.to) pen.fillRect(...box(down, up, top, height));
  }
  for (const index of lane.bars) {
    const bar = barAt(index);
    if (bar.times[2] + bar.wait >= view.from && bar.times[0] <= view.to) drawBar(pen, bar, top + 8, height - 12);
  }
  pen.globalAlpha = 1;
  pen.fillStyle = "white";
  pen.fillRect(0, top, GUTTER, height);
  pen.fillStyle = "#1c2128";
  pen.fillText(lane.name.length > 20 ? lane.name.slice(0, 19) + "\u2026" : lane.name, 4, top + height / 2, GUTTER - 10);
  pen.fillStyle = "#e6e9ed";
  pen.fillRect(0, top + height - 1, scroller.clientWidth, 1);
}

function draw() {
  const height = laneHeight();
  byId("lanes").style.height = `${lanes().length * height}px`;
  if (plotWidth() <= 0) return;
  const [axis, pen] = [sized(byId("axis"), 22), sized(canvas, scroller.clientHeight)];
  const least = ((view.to - view.from) * 90) / plotWidth();
  let taken = 0;
  for (const [time, label] of (chart.calendar ? dateTicks : numberTicks)(least)) {
    if (toX(time) >= taken) {
      axis.fillStyle = "#57606a";
      axis.fillText(label, toX(time) + 4, 11);
      taken = toX(time) + 4 + axis.measureText(label).width;
    }
    axis.fillStyle = pen.fillStyle = "#dde1e6";
    axis.fillRect(toX(time), 4, 1, 18);
    pen.fillRect(toX(time), 0, 1, scroller.clientHeight);
  }
  const first = Math.floor(scroller.scrollTop / height);
  lanes().slice(first, first + scroller.clientHeight / height + 2).forEach((lane, nth) => {
    drawLane(pen, lane, (first + nth) * height - scroller.scrollTop, height);
  });
  if (view.chain.length) drawChain(pen, height);
  if (chart.now !== null && toX(chart.now) >= GUTTER) {
    pen.fillStyle = "#0b5cad";
    pen.fillRect(toX(chart.now) - 1, 0, 2, scroller.clientHeight);
    pen.fillText("now", toX(chart.now) + 4, 6);
  }
}

// ---- Moving about

function show(from, length) {
  const whole = chart.span[1] - chart.span[0];
  length = Math.min(whole, Math.max(whole / 1e6, length));
  view.from = Math.max(chart.span[0], Math.min(from, chart.span[1] - length));
  view.to = view.from + length;
  draw();
}

function zoom(factor, around = (view.from + view.to) / 2) {
  show(around - (around - view.from) / factor, (view.to - view.from) / factor);
}

const pan = (share) => show(view.from + share * (view.to - view.from), view.to - view.from);

function setKind(kind) {
  view.kind = kind;
  for (const each of ["machines", "tools"]) byId(`by-${each}`).ariaPressed = String(each === kind);
  draw();
}

// A large plan opens on a stretch in which a usual bar has room for its label.
function showStart() {
  const lengths = chart.bars.map((bar) => bar.times[2] - bar.times[1]).sort((a, b) => a - b);
  let length = ((lengths[lengths.length >> 1] || Infinity) * plotWidth()) / 45;
  if (chart.calendar) length = Math.max(length, Math.min(2 * length, DAY / chart.calendar.unitMs));
  const from = chart.now ?? chart.span[0];
  if (chart.span[1] - chart.span[0] < 1.6 * length) show(chart.span[0], Infinity);
  else show(from - length / 50, length);
}

function describe(bar) {
  const [setupStart, start, end] = bar.times;
  const lines = [
    ["Job", bar.job], ["Operation", [bar.name, bar.step].filter(Boolean).join(", ")], ["Machine", bar.machine], ["Family", bar.family],
    ["Tools", bar.tools.join(", ")], ["Setup from", setupStart < start && asText(setupStart)],
    ["Start", asText(start)],
    ...bar.pauses.slice(0, 5).map((pause) => ["Pause", pause.map(asText).join(" to ")]),
    ["End", asText(end)], ["Ready", bar.ready && asText(bar.ready)],
    ["Waits until", bar.wait && asText(end + bar.wait)], ["Pinned", bar.pinned && "yes"],
    ["Due", bar.due], ["Deadline", bar.deadline], ["Late by", bar.late],
    ...bar.process,
    ["In one load with", bar.load?.filter((each) => each !== bar).map((each) => each.job).join(", ")],
    ...bar.own.map((value, nth) => [chart.headers[nth], value]),
  ];
  return lines.filter(([, value]) => value).map(([label, value]) => `${label}: ${value}`).join("\n");
}

function textAt(x, y) {
  const lane = lanes()[Math.floor((y + scroller.scrollTop) / laneHeight())];
  if (!lane || x < GUTTER) return lane?.name;
  const bars = lane.bars.map(barAt);
  const within = (reach) => (bar) => toX(bar.times[showsSetups() ? 0 : 1]) - reach <= x && x <= toX(bar.times[2]) + reach;
  const bar = bars.find(within(0)) ?? bars.find(within(2));
  const down = lane.downtime.find(([start, end]) => toX(start) <= x && x <= toX(end));
  return bar ? describe(bar.whole ?? bar) : down && `${lane.name} is closed\n${down.map(asText).join(" to ")}`;
}

canvas.onpointermove = (event) => {
  if (event.buttons) pan(-event.movementX / plotWidth());
  details.textContent = (!event.buttons && textAt(event.offsetX, event.offsetY)) || "";
  details.hidden = !details.textContent;
  details.style.left = `${Math.min(event.clientX + 14, innerWidth - details.offsetWidth - 20)}px`;
  details.style.top = `${Math.min(event.clientY + 14, innerHeight - details.offsetHeight - 4)}px`;
};
canvas.onpointerleave = () => (details.hidden = true);
canvas.ondblclick = (event) => zoom(3, toTime(event.offsetX));
canvas.addEventListener("wheel", (event) => {
  if (!event.ctrlKey && !event.metaKey) return;
  event.preventDefault();
  zoom(Math.exp(-event.deltaY / 200), toTime(event.offsetX));
}, { passive: false });
canvas.onkeydown = (event) => {
  const keys = { ArrowLeft: () => pan(-0.2), ArrowRight: () => pan(0.2), "+": () => zoom(2), "-": () => zoom(0.5) };
  keys[event.key]?.();
};
byId("zoom-in").onclick = () => zoom(2);
byId("zoom-out").onclick = () => zoom(0.5);
byId("earlier").onclick = () => pan(-0.8);
byId("later").onclick = () => pan(0.8);
byId("zoom-all").onclick = () => show(chart.span[0], Infinity);
byId("by-machines").onclick = () => setKind("machines");
byId("by-tools").onclick = () => setKind("tools");
scroller.onscroll = draw;
window.onresize = draw;
showStart();
