
// A running swarm. The page asks for news, so a slow browser only asks less often.
const [ASK_EVERY, LOST_AFTER, ANSWER_WITHIN] = [100, 3000, 40000]; // milliseconds
const DRAG = 6; // pixels that a click may slip
const plots = makePlots();
const arena = byId("arena");
const scene = { view: run.view, edges: [], sensed: [], robots: [], pin: null };
let [versions, faults, hasEnded, isFollowing, orderCount] = [{}, [], false, false, 0];

const rows = run.robots.map(({ name, colour }) => {
  const row = add(byId("robots"), "tr");
  add(row, "td", name).style.borderLeftColor = colour;
  return { row, cells: [0, 1, 2].map(() => add(row, "td")), t: null, sent: 0, rate: "–" };
});

function show() {
  const k = run.t.length - 1;
  if (isFollowing && k >= 0) scene.view = around(run.poses[k]);
  arena.classList.toggle("zoomed", ![run.view, run.whole].includes(scene.view));
  drawArena(k, scene);
  plots(k, run.t[0], Math.max(run.t[k], run.t[0] + 10), faults);
}

function showRobots(t) {
  scene.robots.forEach(({ state, detail, sent, dropped }, i) => {
    const seen = rows[i];
    // Over ROS a count comes twice a second, so a rate is taken between two changes of it.
    if (seen.t === null || t - seen.t > (sent === seen.sent ? 3 : 1.5)) {
      const rate = seen.t === null ? NaN : (sent - seen.sent) / (t - seen.t);
      Object.assign(seen, { t: t ?? null, sent, rate: rate >= 0 ? rate.toFixed(0) : "–" });
    }
    seen.row.className = ["moving", "resting"].includes(state) ? "" : ["holding", "waiting"].includes(state) ? "warning" : "error";
    [detail ? `${state}: ${detail}` : state, seen.rate, `${dropped ?? "–"}`].forEach((text, n) => {
      if (seen.cells[n].textContent !== text) seen.cells[n].textContent = text;
    });
  });
}

function showHeader(status, look, banner, isLost = false) {
  Object.assign(byId("status"), { textContent: status, className: look });
  if (byId("banner").textContent !== banner) byId("banner").textContent = banner;
  byId("banner").hidden = !banner;
  document.body.classList.toggle("lost", isLost);
  byId("orders").disabled = byId("release").disabled = isLost || hasEnded;
  byId("stop").disabled = hasEnded; // it is worth a try even when the connection seems lost
}

function take(news) {
  if (news.session !== run.session) return location.reload();
  for (const [key, values] of Object.entries(news.frames)) run[key] = run[key].concat(values).slice(-run.most_frames);
  Object.assign(scene, { edges: news.edges, robots: news.robots }, news.sensed && { sensed: pairs(news.sensed) });
  [versions, hasEnded] = [news.versions, Boolean(news.ending)];
  if (news.events) {
    faults = news.events.filter((event) => event.level !== "info");
    showEvents(news.events.reverse());
  }

  const k = run.t.length - 1;
  const counts = new Map();
  news.robots.forEach(({ state }) => counts.set(state, (counts.get(state) ?? 0) + 1));
  const toGo = run.places[k]?.map(([x, y], i) => Math.hypot(x - run.poses[k][i][0], y - run.poses[k][i][1]));
  showFigures({
    Time: k < 0 ? "–" : `${run.t[k].toFixed(1)} s`,
    Robots: [...counts].map(([state, count]) => `${count} ${state}`).join(", "),
    "Farthest from its slot": length(toGo?.length ? Math.max(...toGo) : null),
    "Shape error": length(run.shape_error[k]),
  });
  showRobots(run.t[k]);
  if (hasEnded) showHeader("ended", "", news.ending);
  else if (counts.get("silent") === run.robots.length) showHeader("no robots", "failed", news.note || "The connection to the robots is lost: there is no word from any of them.", k >= 0);
  else if (counts.has("stopped")) showHeader("stopped", "failed", "The emergency stop is latched. Nothing moves until you release it.");
  else showHeader("live", "ok", news.note);
  show();
}

async function ask() {
  let pause = ASK_EVERY;
  const query = new URLSearchParams({ t: run.t.at(-1) ?? "", ...versions });
  const news = await fetch(`news?${query}`, { signal: AbortSignal.timeout(LOST_AFTER) })
    .then((response) => response.json())
    .catch(() => null);
  if (!news) {
    pause = 1000;
    if (!hasEnded) showHeader("disconnected", "failed", "The connection is lost. This picture is old, and the robots may still be moving. Trying again…", true);
  }
  setTimeout(ask, pause);
  if (news) take(news);
}

async function order(body, what, place) {
  const number = ++orderCount;
  const say = (text, className, colour) => {
    if (number !== orderCount) return;
    Object.assign(byId("answer"), { textContent: text, className });
    scene.pin = place && colour ? { place, colour } : null;
    show();
  };
  say(`${what}…`, "info", "#64748b");
  try {
    const headers = { "Content-Type": "application/json" };
    const signal = AbortSignal.timeout(ANSWER_WITHIN);
    const response = await fetch("order", { method: "POST", headers, body: JSON.stringify(body), signal });
    const refusal = response.ok ? (await response.json()).refusal : await response.text();
    if (refusal) say(`${what}: ${body.action === "stop" ? "failed" : "refused"}: ${refusal}`, "error", "#b91c1c");
    else say(`${what}: accepted`, "");
  } catch {
    say(`${what}: no answer, so it may not have reached the robots`, "error", "#b91c1c");
  }
}

const typed = (id) => (byId(id).value === "" ? null : byId(id).valueAsNumber);

function sendGoal() {
  const [x, y, degrees] = ["x", "y", "heading"].map(typed);
  const heading = degrees === null ? null : (degrees * Math.PI) / 180;
  order({ action: "goal", x, y, heading }, `Goal (${x}, ${y})`, [x, y]);
}

function around(points) {
  const [low, high] = [Math.min, Math.max].map((most) => [0, 1].map((axis) => most(...points.map((point) => point[axis]))));
  const border = 0.3 * Math.max(high[0] - low[0], high[1] - low[1]) + 2;
  return { min: low.map((value) => value - border), max: high.map((value) => value + border) };
}

function look(view, follows = false) {
  [scene.view, isFollowing] = [view, follows];
  show();
}

function moveView(move) {
  const [min, max] = [scene.view.min, scene.view.max].map((corner) => corner.map(move));
  const span = Math.max(max[0] - min[0], max[1] - min[1]);
  const widest = Math.max(...[0, 1].map((axis) => run.whole.max[axis] - run.whole.min[axis]));
  if (span > 0.2) look(span > 2 * widest ? run.whole : { min, max });
}

function zoom(factor, about = projection(scene.view).middle) {
  moveView((value, axis) => about[axis] + (value - about[axis]) / factor);
}

const under = (event) => projection(scene.view).from([event.offsetX, event.offsetY]);
let press = null;
arena.onpointerdown = (event) => {
  // A second finger makes it a pinch, which must not send the robots anywhere.
  press = event.isPrimary && !event.button ? { x: event.offsetX, y: event.offsetY, place: under(event), isDrag: false } : null;
  arena.setPointerCapture(event.pointerId);
};
arena.onpointermove = (event) => {
  if (!press) return;
  press.isDrag ||= Math.hypot(event.offsetX - press.x, event.offsetY - press.y) > DRAG;
  const here = under(event);
  if (press.isDrag) moveView((value, axis) => value + press.place[axis] - here[axis]);
};
arena.onpointerup = () => {
  if (press && !press.isDrag && !byId("orders").disabled) {
    [byId("x").value, byId("y").value] = press.place.map((value) => +value.toFixed(2));
    sendGoal();
  }
  press = null;
};
arena.onpointercancel = () => (press = null);
arena.onwheel = (event) => {
  if (!event.ctrlKey) return; // a plain wheel scrolls the page
  event.preventDefault();
  zoom(event.deltaY < 0 ? 1.15 : 1 / 1.15, under(event));
};
byId("nearer").onclick = () => zoom(1.5);
byId("farther").onclick = () => zoom(1 / 1.5);
byId("follow").onclick = () => look(scene.view, true);
byId("whole").onclick = () => look(run.whole);
byId("stop").onclick = () => order({ action: "stop" }, "Stop");
byId("release").onclick = () => order({ action: "release" }, "Release");
byId("goal").onsubmit = (event) => {
  event.preventDefault();
  sendGoal();
};
for (const name of run.shapes) {
  add(byId("shapes"), "button", name).onclick = () => order({ action: "shape", name, spacing: typed("spacing") }, `Shape ${name}`);
}
window.onresize = floor.onload = show;
showLegend([["╌", ROUTE, "route"], ["━", run.robots[0].colour, "plan"], ["◎", ALARMS.holding, "held up"]]);
show();
ask();
