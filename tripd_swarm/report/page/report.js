"use strict";
const byId = (id) => document.getElementById(id);
const run = JSON.parse(byId("data").textContent);
const summary = run.summary;
const last = run.t.length - 1;
const duration = Math.max(run.t[last] || 0, 1e-3);
const scrubber = byId("scrubber");
const faults = run.events.filter((event) => event.level !== "info");
const floor = new Image();

// All text goes in through here, as text.
function add(parent, tag, text = "", className = "") {
  return parent.appendChild(Object.assign(document.createElement(tag), { textContent: text, className }));
}

function length(metres) {
  if (metres === null) return "–";
  return Math.abs(metres) < 1 ? `${(100 * metres).toFixed(1)} cm` : `${metres.toFixed(2)} m`;
}

function frameAt(t) {
  const k = run.t.findIndex((time) => time >= t);
  return k < 0 ? last : k;
}

function roundStep(least) {
  const power = 10 ** Math.floor(Math.log10(least));
  return power * [1, 2, 5, 10].find((factor) => factor * power >= least);
}

function surface(canvas) {
  const [width, height, ratio] = [canvas.clientWidth, canvas.clientHeight, window.devicePixelRatio];
  [canvas.width, canvas.height] = [width * ratio, height * ratio];
  const pen = canvas.getContext("2d");
  pen.scale(ratio, ratio);
  pen.font = "11px system-ui, sans-serif";
  const line = (points, colour, thickness = 1) => {
    Object.assign(pen, { strokeStyle: colour, lineWidth: thickness, lineJoin: "round" });
    pen.beginPath();
    points.forEach((point) => pen.lineTo(...point));
    pen.stroke();
  };
  const label = (text, x, y, align, colour = "#64748b") => {
    Object.assign(pen, { fillStyle: colour, textAlign: align });
    pen.fillText(text, x, y);
  };
  return { pen, width, height, line, label };
}

function drawArena(k) {
  const { pen, width, height, line, label } = surface(byId("arena"));
  const { min, max } = run.view;
  const scale = Math.min(width / (max[0] - min[0]), height / (max[1] - min[1]));
  const middle = [(min[0] + max[0]) / 2, (min[1] + max[1]) / 2];
  const at = ([x, y]) => [width / 2 + scale * (x - middle[0]), height / 2 - scale * (y - middle[1])];
  const disc = (center, radius, colour, paint = "fill") => {
    Object.assign(pen, { fillStyle: colour, strokeStyle: colour, lineWidth: 1 });
    pen.beginPath();
    pen.arc(...at(center), radius, 0, 2 * Math.PI);
    pen[paint]();
  };
  const rectangle = ({ min, max }) => [...at([min[0], max[1]]), scale * (max[0] - min[0]), scale * (max[1] - min[1])];
  const box = (item, colour) => {
    pen.fillStyle = colour;
    pen.fillRect(...rectangle(item));
  };

  pen.fillStyle = "#e2e8f0";
  pen.fillRect(0, 0, width, height);
  box(run.arena, "#fbfdff");
  const grid = roundStep(45 / scale);
  const marks = Array.from({ length: 61 }, (_, n) => middle.map((c) => +(grid * (Math.round(c / grid) + n - 30)).toFixed(6)));
  for (const [x, y] of marks.map(at)) {
    line([[x, 0], [x, height]], "#e8edf3");
    line([[0, y], [width, y]], "#e8edf3");
  }
  if (floor.naturalWidth) {
    pen.save();
    pen.beginPath();
    pen.rect(...rectangle(run.arena));
    pen.clip();
    pen.imageSmoothingQuality = "high";
    pen.drawImage(floor, ...rectangle(run.map));
    pen.restore();
  }
  run.obstacles.forEach((item) => (item.min ? box(item, "#94a3b8") : disc(item.center, scale * item.radius, "#94a3b8")));
  for (const mark of marks) {
    const [x, y] = at(mark);
    if (x > 30) label(mark[0], x, height - 4, "center", "#475569");
    if (y < height - 20) label(mark[1], 4, y + 4, "left", "#475569");
  }
  if (k < 0) return;

  const poses = run.poses[k];
  run.robots.forEach((robot, i) => line(run.poses.slice(0, k + 1).map((all) => at(all[i])), `${robot.colour}70`, 1.5));
  run.edges.forEach(([i, j]) => line([at(poses[i]), at(poses[j])], "#334155", 1.5));
  run.robots.forEach((robot, i) => {
    const [radius, [x, y], yaw] = [Math.max(scale * robot.radius, 4), at(poses[i]), poses[i][2]];
    disc(run.places[k][i], radius + 3, robot.colour, "stroke");
    disc(poses[i], radius, robot.colour);
    if (robot.wheeled) line([[x, y], [x + radius * Math.cos(yaw), y - radius * Math.sin(yaw)]], "white", 2);
    if (run.robots.length <= 24) label(robot.name, x, y - radius - 6, "center", "#0f172a");
  });
}

function messageRates() {
  let from = 0;
  return run.t.map((t, k) => {
    while (t - run.t[from + 1] >= 1) from++;
    return k ? Math.max(run.messages[k] - run.messages[from], 0) / (t - run.t[from]) : null;
  });
}

function makePlot(title, values, format, absent) {
  const card = add(byId("plots"), "div", "", "card");
  const reading = add(add(card, "h2", title), "output");
  const canvas = add(card, "canvas");
  const known = values.filter((value) => value !== null);
  const step = roundStep(Math.max(...known, 0.01) / 3);
  const [low, high] = [Math.min(...known, 0), step * Math.ceil(Math.max(...known, 0.01) / step)];
  const [left, right] = [44, 12];
  canvas.onpointerdown = canvas.onpointermove = (event) => {
    if (event.buttons) seek((duration * (event.offsetX - left)) / (canvas.clientWidth - left - right));
  };
  return (k) => {
    const { width, height, line, label } = surface(canvas);
    if (!known.length) return label(absent, width / 2, height / 2, "center");
    const x = (t) => left + ((width - left - right) * t) / duration;
    const y = (value) => height - 16 - ((height - 22) * (value - low)) / (high - low);
    const across = (t, colour) => line([[x(t), y(low)], [x(t), y(high)]], colour);
    for (let value = 0; value <= high * 1.001; value += step) {
      line([[x(0), y(value)], [x(duration), y(value)]], "#e8edf3");
      label(+value.toPrecision(3), left - 6, y(value) + 4, "right");
    }
    for (let t = 0; t <= duration; t += roundStep(duration / 7)) label(`${+t.toFixed(3)} s`, x(t), height - 2, "center");
    faults.forEach((event) => across(event.t, "#f59e0b60"));
    line(values.flatMap((value, i) => (value === null ? [] : [[x(run.t[i]), y(value)]])), "#2563eb", 1.5);
    across(run.t[k], "#0f172a");
    reading.textContent = values[k] === null ? "" : format(values[k]);
  };
}

const plots = [
  makePlot("Shape error, worst robot (m)", run.shape_error, length, "nothing was recorded"),
  makePlot("Formation error, worst edge (m)", run.formation_error, length, "nothing was recorded"),
  makePlot("Least clearance (m)", run.clearance, length, "no robot has a body"),
  makePlot("Highest speed (m/s)", run.speed, (speed) => `${speed.toFixed(2)} m/s`, "nothing was recorded"),
  makePlot("Edge messages a second", messageRates(), (rate) => rate.toFixed(0), "nothing was recorded"),
];

function show(k = Math.min(scrubber.valueAsNumber, last)) {
  scrubber.value = k;
  byId("clock").textContent = `${(run.t[k] || 0).toFixed(1)} s`;
  drawArena(k);
  plots.forEach((plot) => plot(k));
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
if (run.map) floor.src = run.map.image;

document.title = `${run.title} · tripd_swarm`;
byId("title").textContent = run.title;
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
for (const [name, value] of Object.entries({
  Duration: `${summary.duration.toFixed(1)} s`,
  Arrived: summary.arrived === null ? "–" : summary.arrived ? "yes" : "no",
  "Worst shape error": length(summary.shape_error),
  "Final formation error": length(summary.formation_error),
  "Final distance from target": length(summary.target_error),
  "Least clearance": length(summary.least_clearance),
  Contacts: summary.contacts.length,
  "Guard actions": summary.guard_actions?.toLocaleString("en") ?? "–",
  "Edge messages": summary.edge_messages.toLocaleString("en"),
})) {
  const figure = add(byId("figures"), "div");
  add(figure, "dt", name);
  add(figure, "dd", value);
}
for (const event of faults) {
  const mark = Object.assign(add(byId("faults"), "i", "", event.level), { title: event.text, onclick: () => seek(event.t) });
  mark.style.left = `${100 * Math.min(Math.max(event.t / duration, 0), 1)}%`;
}
for (const event of run.events) {
  const row = Object.assign(add(byId("events"), "tr", "", event.level), { onclick: () => seek(event.t) });
  [`${event.t.toFixed(1)} s`, event.level, event.text].forEach((text) => add(row, "td", text));
}
if (!run.events.length) add(add(byId("events"), "tr", "", "info"), "td", "Nothing to report.");
show(last);
