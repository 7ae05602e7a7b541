// A game that is not poker, as a table of infosets to search.

// The hues are Okabe and Ito's, for colour-blind readers.
const PAINTS = ["#56b4e9", "#e69f00", "#009e73", "#f0e442", "#0072b2", "#d55e00", "#cc79a7", "#999999"]
  .map((colour, n) => [colour, ["", "stripes", "dots"][n % 3]]);

async function findInfosets(text, page) {
  if (!data.counts) return ask("infosets", text, { page });
  const found = data.rows.filter(([, key]) => key.toLowerCase().includes(text.toLowerCase()));
  if (text) found.sort(([, a], [, b]) => (b === text) - (a === text) || a.length - b.length);
  return { rows: found.slice(page * data.pageRows, (page + 1) * data.pageRows), found: found.length };
}

function infosetRow([player, key, actions, shares, values, reach, isRare]) {
  const paints = actions.map((_, a) => PAINTS[a % PAINTS.length]);
  const lines = actions.map((action, a) => make("div", { className: shares[a] < 5e-4 ? "quiet" : "" },
    swatch(paints[a]), `${action}: ${percent(shares[a])}${isKnown(values[a]) ? `, worth ${figure(values[a])}` : ""}`));
  const mark = isRare && make("div", { className: "warning" }, "Barely reached: not advice");
  const contents = [`${player + 1}`, key, [bar(shares, paints), `Reached ${smallPercent(reach)}`, mark], lines];
  return make("tr", {}, contents.map((content) => make("td", {}, content)));
}

const search = make("input", {
  id: "search", type: "search", placeholder: "Search the infosets", label: "Search the infosets",
  oninput: () => choose({ line: search.value, page: "" }, !chosen().line),
});
const results = make("div", { id: "results" });
byId("main").append(search, results);
noteLeftOut("infosets");

start(async ({ line = "", page: typed }, isStale) => {
  if (search.value !== line) search.value = line;
  const page = Math.max(Number.parseInt(typed) || 0, 0), { rows, found } = await findInfosets(line, page);
  if (isStale()) return;
  const first = page * data.pageRows, turn = (name, to, disabled) =>
    make("button", { name, disabled, onclick: () => choose({ page: to }) }, name);
  const paging = (found > data.pageRows || page > 0) && [rows.length ? `${first + 1} to ${first + rows.length} are shown` : "This page is past the last",
    turn("Previous", Math.min(page - 1, Math.floor(found / data.pageRows)), !page), turn("Next", page + 1, first + rows.length >= found)];
  const mayBeLeftOut = line && data.counts?.[0] < data.counts?.[1] && rows[0]?.[1] !== line;
  const head = make("tr", {}, ["Player", "Infoset", "Strategy", "Actions"].map((name) => make("th", {}, name)));
  refill(results, make("div", { className: "row" }, make("span", { role: "status" }, `${found} found`), paging),
    mayBeLeftOut && hintFor(line, "More may match, but be left out of the page. To put them in"),
    make("table", { className: "infosets" }, make("thead", {}, head), make("tbody", {}, rows.map(infosetRow))));
});
