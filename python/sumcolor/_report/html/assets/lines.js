// The charts of an amount over time: what is done, what is left, and what a node has gained.

const VIEWS = ["planned", "real"];
const SMALL_CHARTS = 12;

// A level holds until the next. A real line ends at the present.
function steps(view, line, atFirst, describe) {
  const [ticks, levels] = line ?? [[], []], isReal = view === 1;
  const x = [data.first, ...ticks.map(fromTicks)], y = [atFirst, ...levels];
  x.push(Math.max(x.at(-1), isReal ? data.now ?? x.at(-1) : data.last));
  y.push(y.at(-1));
  return {
    x, y, mode: "lines", hoverinfo: "text", cliponaxis: false,
    hovertext: y.map((level, at) => `${VIEWS[view]}: ${describe(level)}<br>${moment(x[at])}`),
    line: { shape: "hv", color: color(VIEWS[view]), width: isReal ? 2.5 : data.done.length > 1 ? 1.5 : 2 },
  };
}

function drawProgress(section) {
  const count = (share) => `${figure(Math.round(share * data.total), 4)} of ${figure(data.total)} done`;
  const shares = ([ticks, counts]) => [ticks, counts.map((it) => Math.min(it / data.total, 1))];
  const traces = data.done.flatMap((line, view) => (line || view ? [steps(view, line && shares(line), 0, count)] : []));
  if (data.expected) {
    const done = data.done[1]?.[1].at(-1) ?? 0, [ticks, counts] = data.expected;
    const x = [data.now, ...ticks.map(fromTicks)], y = [0, ...counts].map((it) => (done + it) / data.total);
    traces.push({
      x, y, mode: "lines", hoverinfo: "text",
      hovertext: y.map((share, at) => `expected: ${count(share)}<br>about ${moment(x[at])}`),
      line: { shape: data.total > 100 ? "linear" : "hv", color: color("real"), width: 1.5, dash: "2px,3px" },
    });
  }
  if (data.baseline) {
    const x = [data.first, ...data.baseline.slice(1)], y = x.map((_, percent) => percent / 100);
    traces.unshift({
      x, y, mode: "lines", hoverinfo: "text",
      hovertext: x.map((time, percent) => `without the plan: ${percent}% done<br>${moment(time)}`),
      line: { shape: data.total > 100 ? "linear" : "hv", color: color("baseline"), width: 1.5 },
    });
  }
  return timeChart(section.querySelector(".chart"), () => ({
    traces,
    layout: {
      height: 290, margin: { l: 50, r: 30, t: 18, b: 40 },
      yaxis: { range: [0, 1.02], tickformat: ".0%", ticklabelstandoff: 4, fixedrange: true, gridcolor: color("rule") },
    },
  }));
}

// A small chart for each of the nodes. `of(node)` gives its `atFirst`, and any `room`.
function drawGrid(section, lines, nodes, names, of) {
  const grid = section.querySelector(".grid");
  const columns = nodes.length === 4 ? 2 : Math.min(nodes.length, 3);
  grid.style.setProperty("--columns", columns);
  const matching = (text) => nodes.filter((node) => names[node].toLowerCase().includes(text));
  return pager(section, nodes.length > SMALL_CHARTS, SMALL_CHARTS, matching, (shown) => {
    grid.querySelectorAll(".chart").forEach((chart) => Plotly.purge(chart));
    grid.replaceChildren();
    const charts = shown.map((node) => {
      const cell = grid.appendChild(document.createElement("div"));
      const title = cell.appendChild(document.createElement("h3"));
      title.textContent = title.title = names[node];
      const { atFirst, room } = of(node);
      const traces = lines.map((byNode, view) => steps(view, byNode[node], atFirst, amount));
      if (room != null) {
        traces.push({
          x: [data.first, data.last], y: [room, room], mode: "lines", hoverinfo: "text",
          hovertext: `room for ${amount(room)}`, line: { color: color("room"), width: 1.5, dash: "5px,3px" },
        });
      }
      const element = cell.appendChild(Object.assign(document.createElement("div"), { className: "chart" }));
      return { element, traces };
    });
    // One scale for all, so that they can be compared.
    const levels = charts.flatMap(({ traces }) => traces.flatMap((trace) => trace.y));
    const low = Math.min(0, ...levels), high = Math.max(0, ...levels), pad = (high - low || 1) / 25;
    return Promise.all(charts.map(({ element, traces }) => timeChart(element, () => ({
      traces,
      layout: {
        height: columns === 1 ? 220 : 165, margin: { l: 56, r: 22, t: 16, b: 36 },
        yaxis: {
          range: [low - pad, high + pad], fixedrange: true, nticks: 5, ticklabelstandoff: 4, gridcolor: color("rule"),
          zerolinecolor: color("baseline"), ...(data.inBytes && { tickformat: "~s", ticksuffix: "B" }),
        },
      },
    }))));
  });
}

const nodesIn = (lines) => Object.keys(lines[0]).map(Number);

function drawLeft(section) {
  const end = (node) => data.left[0][node][0].at(-1);
  const nodes = nodesIn(data.left).sort((a, b) => end(a) - end(b));
  return drawGrid(section, data.left, nodes, data.nodes, (node) => ({ atFirst: data.toMove[node] }));
}

// The nodes with the least room to spare come first.
function drawFill(section) {
  const spare = new Map(nodesIn(data.fill).map((node) => {
    const peak = Math.max(0, ...data.fill[0][node][1]);
    return [node, [data.free[node] === null || !peak, (data.free[node] ?? 0) - peak]];
  }));
  const nodes = [...spare.keys()].filter((node) => data.disks[node]).sort((a, b) =>
    spare.get(a)[0] - spare.get(b)[0] || spare.get(a)[1] - spare.get(b)[1]);
  return drawGrid(section, data.fill, nodes, data.disks, (node) => ({ atFirst: 0, room: data.free[node] }));
}
