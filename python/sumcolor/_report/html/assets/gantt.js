// The Gantt chart. A node has a lane for each role, planned and real, and a lane has as many
// tracks as it has jobs at once.

const ROLES = ["sends", "receives", "held"], HELD = 2;
const MOST_BARS = 2500, MOST_TRACKS = 100, LONGEST_LABEL = 26, LINE_OF_TEXT = /.{1,80}/gsu;
// In pixels.
const TRACK = 7, LANE = 15, TALLEST_LANE = 45, BETWEEN_NODES = 9, AIMED_HEIGHT = 520;

// The jobs of each lane, which is 4 * node + role, and where each job's lanes are listed.
function indexOf(jobs) {
  const byLane = new Map(), offsets = new Uint32Array(jobs.id.length + 1);
  const add = (lane, job) => (byLane.get(lane) ?? byLane.set(lane, []).get(lane)).push(job);
  jobs.links.forEach((count, job) => {
    offsets[job + 1] = offsets[job] + count;
    for (let at = offsets[job]; at < offsets[job + 1]; at++) add(jobs.lane[at], job);
    if (!count) add(4 * data.nodes.length + HELD, job);
  });
  return { byLane, lanesOf: (job) => jobs.lane.slice(offsets[job], offsets[job + 1]) };
}

function tracksOf(members, [starts, lengths]) {
  const tracks = [], ends = [];
  const timed = members.filter((job) => starts[job] !== null && lengths[job] !== null);
  for (const job of timed.sort((a, b) => starts[a] - starts[b])) {
    let at = ends.findIndex((end) => end <= starts[job]);
    if (at < 0) at = ends.length < MOST_TRACKS ? ends.length : ends.indexOf(Math.min(...ends));
    ends[at] = starts[job] + lengths[job];
    (tracks[at] ??= []).push({ job, from: fromTicks(starts[job]), to: fromTicks(ends[at]) });
  }
  return tracks;
}

// The bars in view. Neighbors that are shorter than `thin` become one, which has their `count`.
function barsOf(track, [from, to], thin, stands) {
  const bars = [];
  for (const bar of track) {
    if (bar.to < from || bar.from > to) continue;
    const last = bars.at(-1), isThin = bar.to - bar.from < thin && !stands(bar.job);
    if (isThin && last?.isThin && bar.from - last.to < thin / 4) {
      Object.assign(last, { to: Math.max(last.to, bar.to), count: last.count + 1 });
    } else {
      bars.push({ ...bar, isThin, count: 1 });
    }
  }
  return bars;
}

function described(job, lanes) {
  const { jobs } = data;
  const named = (role) => lanes.filter((lane) => lane % 4 === role).map((lane) => data.nodes[lane >> 2]).join(", ");
  const wrapped = (text) => text.match(LINE_OF_TEXT)?.slice(0, 6).map(plain).join("<br>") ?? "";
  const route = [named(0) && `from ${named(0)}`, named(1) && `to ${named(1)}`, named(HELD) && `on ${named(HELD)}`];
  const size = jobs.size[job] === null ? "" : amount(jobs.size[job]);
  const lines = [`<b>${wrapped(jobs.id[job])}</b>`, wrapped([size, ...route].filter(Boolean).join(" "))];
  jobs.times.forEach(([starts, lengths], view) => {
    if (starts[job] === null || lengths[job] === null) return;
    lines.push(`${VIEWS[view]}: from ${moment(fromTicks(starts[job]))}, for ${span(lengths[job] * data.tick)}`);
  });
  if (jobs.state) {
    const attempts = jobs.attempts[job] > 1 ? `, in attempt ${jobs.attempts[job]}` : "";
    lines.push(plain(`${jobs.state[job]}${attempts}${jobs.cause[job] ? `: ${jobs.cause[job]}` : ""}`));
  }
  return lines.filter(Boolean).join("<br>");
}

function drawGantt(section) {
  const { jobs } = data, { byLane, lanesOf } = indexOf(jobs), element = section.querySelector(".chart");
  const views = jobs.times.map((_, view) => view).filter((view) => view || data.done[0]);
  const names = [...data.nodes, data.nodes.length ? "(no node shown)" : `all ${data.noun}s`];
  const has = (lane) => byLane.has(lane) || data.busy.some((busy) => lane in busy);
  const nodes = names.map((_, node) => node).filter((node) => ROLES.some((_, role) => has(4 * node + role)));
  let lanes = [], labels = [], height = 0, found = new Set(), chart;
  const hasFailed = (job) => jobs.state?.[job] === "failed" || jobs.cause?.[job] === "stalled";

  // A text that names no node is looked for among the jobs, which are then outlined.
  function matching(text) {
    const named = nodes.filter((node) => names[node].toLowerCase().includes(text));
    found = new Set();
    if (named.length) return named;
    jobs.id.forEach((id, job) => id.toLowerCase().includes(text) && found.add(job));
    const theirs = new Set([...found].flatMap((job) => jobs.links[job] ? lanesOf(job).map((lane) => lane >> 2) : data.nodes.length));
    return nodes.filter((node) => theirs.has(node));
  }

  function layOut(shown) {
    const rows = shown.map((node) => ROLES.flatMap((_, role) => {
      const lane = 4 * node + role;
      return (has(lane) ? views : []).map((view) => ({
        role, view, tracks: tracksOf(byLane.get(lane) ?? [], jobs.times[view]), busy: data.busy[view][lane],
      }));
    }));
    lanes = rows.flat();
    const tallest = Math.max(TALLEST_LANE / views.length, AIMED_HEIGHT / lanes.length);
    height = 0;
    labels = rows.map((row, at) => {
      const top = height;
      for (const lane of row) {
        lane.top = (height += 1) + BETWEEN_NODES / 2;
        height += lane.height = Math.max(LANE - views.length, Math.min(lane.tracks.length * TRACK, tallest));
      }
      height += BETWEEN_NODES;
      return { name: names[shown[at]], middle: (top + height) / 2, bottom: height };
    });
  }

  function visible(range, pixel) {
    const stands = (job) => hasFailed(job) || (found.size < MOST_BARS / 4 && found.has(job));
    for (let thin = 2 * pixel; ; thin *= 2) {
      const bars = lanes.map((lane) => lane.tracks.map((track) => barsOf(track, range, thin, stands)));
      if (bars.flat(2).length <= MOST_BARS || thin > 8 * (range[1] - range[0])) return bars;
    }
  }

  function build(range, width) {
    const longest = Math.min(Math.max(4, ...labels.map(({ name }) => name.length)), LONGEST_LABEL);
    const margin = { l: 16 + 7.5 * longest, r: views.length > 1 ? 112 : 62, t: 42, b: 40 };
    const pixel = (range[1] - range[0]) / Math.max(width - margin.l - margin.r, 1);
    const trace = {
      type: "bar", orientation: "h", hoverinfo: "text", base: [], x: [], y: [], width: [], hovertext: [],
      marker: { color: [], opacity: [], line: { color: [], width: [] } },
    };
    function add(from, to, y, thickness, text, fill, opacity, isFound) {
      const length = Math.max(to - from, 1.5 * pixel), { marker } = trace;
      const bar = { base: from, x: length, y, width: thickness, hovertext: text };
      for (const key in bar) trace[key].push(bar[key]);
      marker.color.push(fill);
      marker.opacity.push(opacity);
      marker.line.color.push(isFound ? "#000" : "#fff");
      marker.line.width.push(isFound ? 2 : length > 3 * pixel && thickness > 3 ? 0.6 : 0);
    }
    const fills = ROLES.map(color), failed = color("failed");
    visible(range, pixel).forEach((tracks, at) => {
      const { role, view, top, height, busy } = lanes[at], opacity = view < views.at(-1) ? 0.4 : 1;
      for (const run of busy?.matchAll(/1+/g) ?? []) {
        const [from, to] = [run.index, run.index + run[0].length].map((step) => data.first + (data.last - data.first) * step / busy.length);
        add(from, to, top + height / 2, 2, `busy with ${data.noun}s that this file does not name`, fills[role], opacity);
      }
      const thickness = height / tracks.length;
      tracks.forEach((bars, track) => bars.forEach(({ job, from, to, count }) => {
        const text = count === 1 ? described(job, lanesOf(job))
          : `<b>${figure(count)} ${data.noun}s</b><br>from ${moment(from)}, for ${span(to - from)}<br>Zoom in to tell them apart.`;
        const fill = view && hasFailed(job) ? failed : fills[role];
        add(from, to, top + (track + 0.5) * thickness, thickness, text, fill, opacity, count === 1 && found.has(job));
      }));
    });
    const short = (name) => ([...name].length > LONGEST_LABEL ? `…${[...name].slice(1 - LONGEST_LABEL).join("")}` : name);
    const rows = { range: [height || 1, 0], fixedrange: true, showgrid: false, zeroline: false, tickmode: "array" };
    const what = ({ role, view }) => [role === HELD ? "" : ROLES[role], views.length > 1 ? VIEWS[view] : ""].filter(Boolean).join(", ");
    return {
      // The second axis is drawn only if a trace uses it.
      traces: [trace, { x: [], y: [], yaxis: "y2", hoverinfo: "skip" }],
      layout: {
        height: height + margin.t + margin.b + 10, margin, barmode: "overlay", hoverdistance: 4,
        yaxis: {
          ...rows, tickvals: labels.map(({ middle }) => middle), ticklabelstandoff: 6,
          ticktext: labels.map(({ name }) => plain(short(name))), tickfont: { size: 13, color: color("ink") },
        },
        yaxis2: {
          ...rows, overlaying: "y", side: "right", tickfont: { size: 11 }, ticklabelstandoff: 4,
          tickvals: lanes.map(({ top, height }) => top + height / 2), ticktext: lanes.map(what),
        },
        shapes: labels.map(({ bottom }) => ({
          type: "line", xref: "paper", x0: 0, x1: 1, y0: bottom, y1: bottom, layer: "below",
          line: { width: 1, color: color("rule") },
        })),
      },
    };
  }

  return pager(section, true, views.length > 1 ? 12 : 24, matching, (shown) => {
    layOut(shown);
    return chart ? chart.then(() => element.redraw()) : (chart = timeChart(element, build, { hasButtons: true }));
  });
}
