// Every number and sentence is made in Python. This only swaps the case and draws its figures.
const read = (id) => JSON.parse(document.getElementById(id).textContent);
const pool = read("pool");
const config = read("config");
const main = document.querySelector("main");
const chooser = document.getElementById("case");
const LEGEND_ENTRY_WIDTH = 105;
const LEAST_WIDTH = 240;
let drawn = [];
let queue = Promise.resolve();

function specOf(figure, width) {
  const columns = Object.entries(figure.columns).map(([name, at]) => [name, pool[at]]);
  const values = columns[0][1].map((_, row) => Object.fromEntries(columns.map(([name, all]) => [name, all[row]])));
  const view = structuredClone(pool[figure.view]);
  for (const panel of view.vconcat ?? [view]) panel.width = width;
  const legend = { ...config.legend, columns: Math.floor((width - 40) / LEGEND_ENTRY_WIDTH) };
  return { ...view, data: { values }, config: { ...config, legend } };
}

async function drawChart(chart) {
  const spec = specOf(pool[chart.dataset.figure], Math.max(chart.clientWidth, LEAST_WIDTH));
  const result = await vegaEmbed(chart, spec, { mode: "vega-lite", renderer: "svg", actions: false });
  result.view.addEventListener("click", (_, item) => {
    if (templateOf(item?.datum?.case_id)) location.hash = item.datum.case_id;
  });
  drawn.push(result);
}

// One drawing at a time, so that a quick second choice cannot interleave with the first.
function draw() {
  main.setAttribute("aria-busy", "true");
  const mine = (queue = queue.then(async () => {
    if (mine !== queue) return;
    for (const result of drawn.splice(0)) result.finalize();
    await Promise.all([...main.querySelectorAll(".chart")].map(drawChart)).catch(console.error);
    if (mine === queue) main.setAttribute("aria-busy", "false");
    main.style.minHeight = "";
  }));
}

const templateOf = (id) => document.getElementById(`case-${id}`);

function show(template) {
  const id = template.id.replace("case-", "");
  if (id === main.dataset.case) return;
  main.dataset.case = id;
  main.style.minHeight = `${main.offsetHeight}px`; // keeps the reader's place while the charts are empty
  main.replaceChildren(template.content.cloneNode(true));
  if (chooser) chooser.value = id;
  for (const row of document.querySelectorAll("tr[data-case]")) row.classList.toggle("chosen", row.dataset.case === id);
  draw();
}

// The address holds the case, so a link or the back button finds it again. Other anchors leave it as it is.
function follow() {
  const template = templateOf(location.hash.slice(1));
  if (template || !location.hash || !main.dataset.case) show(template ?? document.querySelector("template[data-first]"));
}

addEventListener("hashchange", follow);
chooser?.addEventListener("change", () => (location.hash = chooser.value));
for (const row of document.querySelectorAll("tr[data-case]")) {
  row.addEventListener("click", () => {
    location.hash = row.dataset.case;
    scrollTo(0, 0);
  });
}

let width = main.clientWidth;
addEventListener("resize", () => {
  if (width === main.clientWidth || matchMedia("print").matches) return;
  width = main.clientWidth;
  draw();
});
addEventListener("beforeprint", () => (main.querySelector("details").open = true));
follow();
