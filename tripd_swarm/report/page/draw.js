"use strict";
// The drawing that playback and the live view share. `run` has a list for each thing, with an entry for each frame.
const byId = (id) => document.getElementById(id);
const run = JSON.parse(byId("data").textContent);
const floor = new Image();
if (run.map) floor.src = run.map.image;
document.title = `${run.title} · tripd_swarm`;
byId("title").textContent = run.title;

const [EDGE, ROUTE, SILENT] = ["#334155", "#0d9488", "#cbd5e1"];
const ALARMS = { holding: "#f59e0b", waiting: "#f59e0b", stuck: "#dc2626", fault: "#dc2626" };

// All text goes in through here, or through textContent, as text.
function add(parent, tag, text = "", className = "") {
  return parent.appendChild(Object.assign(document.createElement(tag), { textContent: text, className }));
}

function length(metres) {
  if (metres === null || metres === undefined) return "–";
  return Math.abs(metres) < 1 ? `${(100 * metres).toFixed(1)} cm` : `${metres.toFixed(2)} m`;
}

function pairs(flat) {
  return Array.from({ length: flat.length / 2 }, (_, n) => [flat[2 * n], flat[2 * n + 1]]);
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
  const line = (points, colour, thickness = 1, dashes = []) => {
    Object.assign(pen, { strokeStyle: colour, lineWidth: thickness, lineJoin: "round" });
    pen.setLineDash(dashes);
    pen.beginPath();
    points.forEach((point) => pen.lineTo(...point));
    pen.stroke();
    pen.setLineDash([]);
  };
  const label = (text, x, y, align, colour = "#64748b") => {
    Object.assign(pen, { fillStyle: colour, textAlign: align });
    pen.fillText(text, x, y);
  };
  return { pen, width, height, line, label };
}

// `at` takes metres to the arena's pixels, and `from` takes them back.
function projection({ min, max }) {
  const { clientWidth: width, clientHeight: height } = byId("arena");
  const scale = Math.min(width / (max[0] - min[0]), height / (max[1] - min[1]));
  const middle = [(min[0] + max[0]) / 2, (min[1] + max[1]) / 2];
  const at = ([x, y]) => [width / 2 + scale * (x - middle[0]), height / 2 - scale * (y - middle[1])];
  const from = ([x, y]) => [middle[0] + (x - width / 2) / scale, middle[1] - (y - height / 2) / scale];
  return { scale, middle, at, from };
}

// Frame k. `robots` holds each one's state, plan and route, which only a live view has.
function drawArena(k, { view, edges, sensed, robots = [], pin = null }) {
  const { pen, width, height, line, label } = surface(byId("arena"));
  const { scale, middle, at } = projection(view);
  const disc = (center, radius, colour, paint = "fill", lineWidth = 1) => {
    Object.assign(pen, { fillStyle: colour, strokeStyle: colour, lineWidth });
    pen.beginPath();
    pen.arc(...at(center), radius, 0, 2 * Math.PI);
    pen[paint]();
  };
  const rectangle = ({ min, max }) => [...at([min[0], max[1]]), scale * (max[0] - min[0]), scale * (max[1] - min[1])];
  const solid = (item, colour) => {
    pen.fillStyle = colour;
    if (item.min) pen.fillRect(...rectangle(item));
    else disc(item.center, scale * item.radius, colour);
  };

  pen.fillStyle = "#e2e8f0";
  pen.fillRect(0, 0, width, height);
  solid(run.arena, "#fbfdff");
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
    if (run.whole) {
      // A live view's picture holds all of the free floor, so the rest is blocked.
      pen.rect(...rectangle(run.map));
      pen.fillStyle = run.colours.obstacle;
      pen.fill("evenodd");
    }
    pen.restore();
  }
  run.obstacles.forEach((item) => solid(item, run.colours.obstacle));
  run.unmapped.forEach((item) => solid(item, run.colours.unmapped));
  for (const mark of marks) {
    const [x, y] = at(mark);
    if (x > 30) label(mark[0], x, height - 4, "center", "#475569");
    if (y < height - 20) label(mark[1], 4, y + 4, "left", "#475569");
  }
  if (k < 0) return;

  run.walkers[k].forEach((center, n) => disc(center, Math.max(scale * run.walker_radii[n], 3), run.colours.walker));
  const side = Math.max(Math.ceil(scale * run.cell), 2);
  pen.fillStyle = run.colours.sensed;
  for (const [i, j] of sensed) {
    const [x, y] = at([(i + 0.5) * run.cell, (j + 0.5) * run.cell]);
    pen.fillRect(Math.round(x - side / 2), Math.round(y - side / 2), side, side);
  }

  const [poses, past] = [run.poses[k], run.poses.slice(0, k + 1)];
  run.robots.forEach((robot, i) => line(past.map((all) => at(all[i])), `${robot.colour}${robots.length ? 40 : 70}`, 1.5));
  // Robots in formation share one route.
  new Map(robots.map(({ route }) => [`${route}`, route])).forEach((route) => line(route.map(at), ROUTE, 1.5, [6, 4]));
  edges.forEach(([i, j]) => line([at(poses[i]), at(poses[j])], EDGE, 1.5));
  robots.forEach(({ plan }, i) => line(plan.map(at), run.robots[i].colour, 3));
  run.robots.forEach((robot, i) => {
    const [radius, [x, y], yaw] = [Math.max(scale * robot.radius, 4), at(poses[i]), poses[i][2]];
    const state = robots[i]?.state;
    if (run.places[k][i]) disc(run.places[k][i], radius + 3, robot.colour, "stroke");
    disc(poses[i], radius, state === "silent" ? SILENT : robot.colour);
    if (state in ALARMS) disc(poses[i], radius + 2, ALARMS[state], "stroke", 3);
    if (robot.wheeled) line([[x, y], [x + radius * Math.cos(yaw), y - radius * Math.sin(yaw)]], "white", 2);
    if (run.robots.length <= 24) label(robot.name, x, y - radius - 6, "center", "#0f172a");
  });
  if (pin) {
    const [x, y] = at(pin.place);
    [7, -7].forEach((d) => line([[x - 7, y - d], [x + 7, y + d]], pin.colour, 2.5));
  }
}

function messageRates() {
  let from = 0;
  return run.t.map((t, k) => {
    while (t - run.t[from + 1] >= 1) from++;
    return k ? Math.max(run.messages[k] - run.messages[from], 0) / (t - run.t[from]) : null;
  });
}

function makePlot(title, series, format, absent, seek) {
  const card = add(byId("plots"), "div", "", "card");
  const reading = add(add(card, "h2", title), "output");
  const canvas = add(card, "canvas");
  const [left, right] = [44, 12];
  return (k, from, to, faults) => {
    const { width, height, line, label } = surface(canvas);
    const values = series();
    const known = values.filter((value) => value !== null);
    if (!known.length) return label(absent, width / 2, height / 2, "center");
    const step = roundStep(Math.max(...known, 0.01) / 3);
    const [low, high] = [Math.min(...known, 0), step * Math.ceil(Math.max(...known, 0.01) / step)];
    const x = (t) => left + ((width - left - right) * (t - from)) / (to - from);
    const y = (value) => height - 16 - ((height - 22) * (value - low)) / (high - low);
    const across = (t, colour) => line([[x(t), y(low)], [x(t), y(high)]], colour);
    for (let value = 0; value <= high * 1.001; value += step) {
      line([[x(from), y(value)], [x(to), y(value)]], "#e8edf3");
      label(+value.toPrecision(3), left - 6, y(value) + 4, "right");
    }
    const tick = roundStep((to - from) / 7);
    for (let t = tick * Math.ceil(from / tick); t <= to; t += tick) label(`${+t.toFixed(3)} s`, x(t), height - 2, "center");
    faults.filter((event) => event.t >= from).forEach((event) => across(event.t, "#f59e0b60"));
    line(values.flatMap((value, i) => (value === null ? [] : [[x(run.t[i]), y(value)]])), "#2563eb", 1.5);
    across(run.t[k], "#0f172a");
    reading.textContent = values[k] === null ? "" : format(values[k]);
    canvas.onpointerdown = canvas.onpointermove = (event) => {
      if (event.buttons) seek?.(from + ((to - from) * (event.offsetX - left)) / (width - left - right));
    };
  };
}

// Returns what draws them all at frame k, over a span of time.
function makePlots(seek) {
  const absent = "nothing was recorded";
  const plots = [
    ["Shape error, worst robot (m)", () => run.shape_error, length, absent],
    ["Formation error, worst edge (m)", () => run.formation_error, length, absent],
    ["Least clearance (m)", () => run.clearance, length, run.robots.some((robot) => robot.radius) ? absent : "no robot has a body"],
    ["Highest speed (m/s)", () => run.speed, (speed) => `${speed.toFixed(2)} m/s`, absent],
    ["Edge messages a second", messageRates, (rate) => rate.toFixed(0), absent],
  ].map((plot) => makePlot(...plot, seek));
  return (...moment) => plots.forEach((plot) => plot(...moment));
}

function showFigures(figures) {
  byId("figures").replaceChildren();
  for (const [name, value] of Object.entries(figures)) {
    const figure = add(byId("figures"), "div");
    add(figure, "dt", name);
    add(figure, "dd", value);
  }
}

function showEvents(events, seek) {
  byId("events").replaceChildren();
  for (const event of events) {
    const row = Object.assign(add(byId("events"), "tr", "", event.level), { onclick: () => seek?.(event.t) });
    [`${event.t.toFixed(1)} s`, event.level, event.text].forEach((text) => add(row, "td", text));
  }
  if (!events.length) add(add(byId("events"), "tr", "", "info"), "td", "Nothing to report.");
}

function showLegend(more) {
  const { obstacle, unmapped, walker, sensed } = run.colours;
  const own = run.robots[0].colour;
  const entries = [
    ["●", own, "robot"],
    ["○", own, "its slot at the goal"],
    ["—", EDGE, "edge"],
    (run.map || run.obstacles.length) && ["■", obstacle, run.map ? "wall, obstacle or unknown" : "obstacle"],
    run.unmapped.length && ["■", unmapped, "unmapped obstacle"],
    run.walker_radii.length && ["●", walker, "walker"],
    run.has_lidar && ["▪", sensed, "sensed"],
    ...more,
  ];
  for (const [sign, colour, text] of entries.filter(Boolean)) {
    const entry = add(byId("legend"), "span");
    add(entry, "i", sign).style.color = colour;
    entry.append(text);
  }
}
