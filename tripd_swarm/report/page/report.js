
// Playback of a recorded run.
const summary = run.summary;
const last = run.t.length - 1;
const duration = Math.max(run.t[last] || 0, 1e-3);
const scrubber = byId("scrubber");
const faults = run.events.filter((event) => event.level !== "info");
const plots = makePlots(seek);

function frameAt(t) {
  const k = run.t.findIndex((time) => time >= t);
  return k < 0 ? last : k;
}

// Each entry of run.sensed flips some squares, so doing it again goes back in time.
const squares = new Map();
let flipped = 0;
function sensedAt(t) {
  const flip = ([, cells]) => pairs(cells).forEach((cell) => squares.delete(`${cell}`) || squares.set(`${cell}`, cell));
  while (run.sensed[flipped]?.[0] <= t) flip(run.sensed[flipped++]);
  while (run.sensed[flipped - 1]?.[0] > t) flip(run.sensed[--flipped]);
  return squares.values();
}

function show(k = Math.min(scrubber.valueAsNumber, last)) {
  scrubber.value = k;
  byId("clock").textContent = `${(run.t[k] || 0).toFixed(1)} s`;
  drawArena(k, { view: run.view, edges: run.edges, sensed: sensedAt(run.t[k]) });
  plots(k, 0, duration, faults);
}

let timer = null;
function pause() {
  clearInterval(timer);
  timer = null;
  byId("play").textContent = "Play";
}

function seek(t) {
  pause();
  show(frameAt(t));
}

byId("play").onclick = () => {
  if (timer) return pause();
  const from = scrubber.valueAsNumber >= last ? 0 : run.t[scrubber.valueAsNumber];
  const [began, speed] = [performance.now(), Math.max(1, duration / 60)];
  byId("play").textContent = "Pause";
  timer = setInterval(() => {
    const t = from + (speed * (performance.now() - began)) / 1000;
    show(frameAt(t));
    if (t >= duration) pause();
  }, 30);
};
scrubber.max = Math.max(last, 0);
scrubber.oninput = () => seek(run.t[scrubber.valueAsNumber]);
window.onresize = floor.onload = () => show();

showLegend([["|", "#b45309", "fault, on the time line"]]);
Object.assign(byId("status"), {
  textContent: summary.arrived === false ? `${summary.status}, not arrived`.replace("ok, ", "") : summary.status,
  className: summary.arrived === false && summary.status === "ok" ? "" : summary.status,
});
const settings = Object.entries(summary.settings)
  .map(([key, value]) => [key.replaceAll("_", " "), Array.isArray(value) ? value.length : value])
  .flatMap(([key, value]) => (value === 0 ? [] : [`${key} ${value}`]));
byId("about").textContent = [`tripd-swarm ${summary.kind}`, `${summary.robots} robots`, `seed ${summary.seed}`, ...settings].join(" · ");
byId("failure").textContent = [...new Set([summary.failure, summary.shortfall])].filter(Boolean).join("; ");
byId("short").hidden = !summary.short.length; // the line above names only a few
for (const { robot, distance, cause } of summary.short) add(byId("short"), "div", `${robot} is ${distance.toFixed(2)} m short (${cause})`);
showFigures({
  Duration: `${summary.duration.toFixed(1)} s`,
  Arrived: summary.arrived === null ? "–" : summary.arrived ? "yes" : "no",
  "Worst shape error": length(summary.shape_error),
  "Final formation error": length(summary.formation_error),
  "Final distance from target": length(summary.target_error),
  "Least clearance": length(summary.least_clearance),
  Contacts: summary.contacts.length,
  "Guard actions": summary.guard_actions?.toLocaleString("en") ?? "–",
  "Edge messages": summary.edge_messages.toLocaleString("en"),
});
for (const event of faults) {
  const mark = Object.assign(add(byId("faults"), "i", "", event.level), { title: event.text, onclick: () => seek(event.t) });
  mark.style.left = `${100 * Math.min(Math.max(event.t / duration, 0), 1)}%`;
}
showEvents(run.events, seek);
show(last);
