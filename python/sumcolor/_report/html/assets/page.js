// Unpacks the numbers, and draws each section that the page has.

// Shows the nodes that match the search, `size` at a time.
function pager(section, isNeeded, size, matching, show) {
  const bar = section.querySelector(".pager");
  const [search, previous, next, status] = bar.children;
  let nodes = matching(""), first = 0, shown = Promise.resolve();
  function turn(to) {
    first = to;
    const last = Math.min(first + size, nodes.length), page = nodes.slice(first, last);
    previous.disabled = first === 0;
    next.disabled = last === nodes.length;
    previous.hidden = next.hidden = nodes.length <= size;
    status.textContent = !nodes.length ? "Nothing matches."
      : nodes.length > size ? `Nodes ${figure(first + 1)} to ${figure(last)} of ${figure(nodes.length)}` : "";
    return (shown = shown.then(() => show(page)));
  }
  let typing;
  search.addEventListener("input", () => {
    clearTimeout(typing);
    typing = setTimeout(() => {
      nodes = matching(search.value.trim().toLowerCase());
      turn(0);
    }, 200);
  });
  previous.addEventListener("click", () => turn(first - size));
  next.addEventListener("click", () => turn(first + size));
  bar.hidden = !isNeeded;
  return turn(0);
}

async function unpacked(text) {
  const binary = atob(text), bytes = new Uint8Array(binary.length);
  for (let at = 0; at < bytes.length; at++) bytes[at] = binary.charCodeAt(at);
  return new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"))).json();
}

const redraw = () => document.querySelectorAll(".chart").forEach((chart) => chart.redraw?.());

(async () => {
  const excuse = document.getElementById("no-charts");
  excuse.hidden = true;
  try {
    data = await unpacked(document.getElementById("data").textContent);
    const sections = { progress: drawProgress, left: drawLeft, fill: drawFill, gantt: drawGantt };
    for (const [id, draw] of Object.entries(sections)) {
      const section = document.getElementById(id);
      if (section?.querySelector(".chart, .grid")) await draw(section);
      // Lets the browser paint, and answer the reader.
      await new Promise((resolve) => setTimeout(resolve));
    }
  } catch (error) {
    Object.assign(excuse, { hidden: false, textContent: `This browser could not draw the charts: ${error}` });
    throw error;
  }
  let width = document.body.clientWidth;
  addEventListener("resize", () => {
    if (width !== (width = document.body.clientWidth)) redraw();
  });
  document.body.dataset.drawnAfter = Math.round(performance.now());
})();
