// Times and amounts in words, and the time axis.
//
// The axis counts seconds, and its labels are made here: the library's own dates know no zone,
// and would repeat or skip an hour where the clocks change.
"use strict";

const MINUTE = 60, HOUR = 3600, DAY = 86400;
const STEPS = [
  0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1, 2, 5, 10, 15, 30,
  ...[1, 2, 5, 10, 15, 30].map((count) => count * MINUTE),
  ...[1, 2, 3, 6, 12].map((count) => count * HOUR),
  ...[1, 2, 4, 7, 14, 28, 91, 182, 365, 1825, 3650].map((count) => count * DAY),
];
let data;

const COLORS = {};
const color = (name) => (COLORS[name] ??= getComputedStyle(document.body).getPropertyValue(`--${name}`).trim());
const fromTicks = (ticks) => data.first + ticks * data.tick;
// Making a format takes far longer than using one.
const FORMATS = Object.fromEntries(
  [3, 4].map((digits) => [digits, new Intl.NumberFormat("en-US", { maximumSignificantDigits: digits })]));
const WHOLE = new Intl.NumberFormat("en-US", { maximumFractionDigits: 0 });
const figure = (value, digits = 3) => (Math.abs(value) < 1000 ? FORMATS[digits] : WHOLE).format(value);

// The library reads tags in a label, and decodes these three.
const plain = (text) =>
  text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");

function amount(value) {
  if (!data.inBytes) return figure(value);
  const power = Math.min(Math.max(Math.floor(Math.log10(Math.abs(value) * 1.0005) / 3), 0), 6);
  return `${figure(value / 1000 ** power)} ${["", ..."kMGTPE"][power]}B`;
}

function span(length) {
  if (!data.inSeconds) return figure(length, 4);
  if (length < MINUTE) return `${figure(length)} s`;
  const [unit, name, part, partName] = length < HOUR ? [MINUTE, "min", 1, "s"]
    : length < DAY ? [HOUR, "h", MINUTE, "min"] : [DAY, "d", HOUR, "h"];
  const parts = Math.round(length / part), rest = parts % (unit / part);
  return `${figure(Math.floor(parts * part / unit))} ${name}${rest ? ` ${rest} ${partName}` : ""}`;
}

const zoneAt = (time) => data.zones.findLast(([from]) => from <= data.origin + time) ?? data.zones[0];

function wallClock(time) {
  const date = new Date(Math.round((data.origin + time + zoneAt(time)[1]) * 1000));
  const [weekday, day, month, year] = date.toUTCString().replace(",", "").split(" ");
  const short = `${Number(day)} ${month}`;
  return { day: `${weekday} ${short}`, short, year, hour: date.toISOString().slice(11, 22) };
}

function moment(time) {
  if (data.origin === null) return span(time);
  const { day, hour } = wallClock(time + 0.5);
  return `${day}, ${hour.slice(0, 8)}${data.zones.length > 1 ? ` ${zoneAt(time)[2]}` : ""}`;
}

function timeAxis([from, to], width) {
  const axis = { type: "linear", range: [from, to], gridcolor: color("rule"), zeroline: false };
  if (data.origin === null) return axis;
  const step = STEPS.find((it) => (to - from) / it <= width / (it < 1 ? 100 : 72)) ?? STEPS.at(-1);
  const ticks = data.zones.flatMap(([since, offset], at) => {
    const shift = data.origin + offset, until = data.zones[at + 1]?.[0] ?? Infinity;
    const begins = at ? Math.max(from, since - data.origin) : from, ticks = [];
    for (let count = Math.ceil((begins + shift) / step); ; count++) {
      const time = count * step - shift;
      if (time > to || data.origin + time >= until) return ticks;
      ticks.push(time);
    }
  });
  const labels = ticks.map((time, at) => {
    const now = wallClock(time), before = at ? wallClock(ticks[at - 1]) : {};
    if (step >= DAY) return now.short + (now.year === before.year ? "" : `<br>${now.year}`);
    const hour = now.hour.slice(0, step < 1 ? 11 : step < MINUTE ? 8 : 5);
    const isNewZone = at && zoneAt(time) !== zoneAt(ticks[at - 1]);
    return hour + (isNewZone ? `<br>${zoneAt(time)[2]}` : now.day === before.day ? "" : `<br>${now.day}`);
  });
  return { ...axis, tickmode: "array", tickvals: ticks, ticktext: labels, tickangle: 0 };
}

// Draws `build(range, width)`, and draws it anew whenever the reader zooms.
function timeChart(element, build, { hasButtons = false } = {}) {
  const whole = [data.first, data.last + (data.last - data.first) / 100];
  let range = whole, drawn = Promise.resolve();
  const buttons = [
    ["Zoom in", "zoom_plus", 0.5], ["Zoom out", "zoom_minus", 2], ["Show all", "home", Infinity],
  ].map(([name, icon, factor]) => ({
    name, icon: Plotly.Icons[icon],
    click() {
      const middle = (range[0] + range[1]) / 2, half = (range[1] - range[0]) / 2 * factor;
      show([middle - half, middle + half]);
    },
  }));
  const config = {
    displaylogo: false, showTips: false, doubleClick: "autosize", showAxisRangeEntryBoxes: false,
    displayModeBar: hasButtons, modeBarButtons: [["zoom2d", "pan2d"], buttons],
  };

  function draw() {
    const width = element.clientWidth, { traces, layout } = build(range, width);
    const inner = width - layout.margin.l - layout.margin.r;
    return Plotly.react(element, traces, {
      width, showlegend: false, hovermode: "closest", dragmode: dragMode(),
      font: { family: getComputedStyle(document.body).fontFamily, size: 12, color: color("quiet") },
      hoverlabel: { bgcolor: "#fff", bordercolor: color("quiet"), align: "left", font: { color: color("ink") } },
      ...layout,
      xaxis: timeAxis(range, inner),
      shapes: [...marks(range), ...(layout.shapes ?? [])],
    }, config);
  }
  const dragMode = () => element.layout?.dragmode ?? "zoom";

  function show([from, to] = range) {
    const length = Math.min(Math.max(to - from, 4 * data.tick), whole[1] - whole[0]);
    const begins = Math.min(Math.max(from, whole[0]), whole[1] - length);
    range = [begins, begins + length];
    return (drawn = drawn.then(draw));
  }

  element.redraw = show;
  return show().then(() => element.on("plotly_relayout", (change) => {
    if (change["xaxis.autorange"]) show(whole);
    else if (Object.keys(change).some((key) => key.startsWith("xaxis"))) show(element.layout.xaxis.range);
  }));
}

// The times in which nothing starts, the present, and the end that was asked for.
function marks([from, to]) {
  const across = { xref: "x", yref: "paper", y0: 0, y1: 1 };
  const shapes = ["closed", "paused", "stopped"].flatMap((kind) => {
    const gaps = data.gaps.filter(([since, until, its]) => its === kind && until > from && since < to);
    const path = gaps.map(([since, until]) => `M${since},0V1H${until}V0Z`).join("");
    const shape = { type: "path", path, fillcolor: color(kind), line: { width: 0 }, layer: "below" };
    return path ? [{ xref: "x", yref: "paper", ...shape }] : [];
  });
  for (const [time, text] of [[data.now, data.isLive ? "now" : "last record"], [data.due, "due"]]) {
    if (time === null || time < from || time > to) continue;
    const xanchor = time - from < to - time ? "left" : "right";
    const label = {
      text, textposition: "end", textangle: 0, xanchor, yanchor: "bottom", padding: 1, font: { size: 11 },
    };
    shapes.push({ ...across, type: "line", x0: time, x1: time, label, line: { width: 1, color: color("quiet") } });
  }
  return shapes;
}
