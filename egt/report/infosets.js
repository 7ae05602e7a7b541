
function showInfosets({ rows, total }) {
  const MOST_SHOWN = 300;
  const body = make("tbody"), count = make("span", { className: "quiet" });
  const search = make("input", { id: "search", type: "search", placeholder: "Search the infosets", oninput: fill });

  function row([player, key, actions, shares, values]) {
    const colours = actions.map((_, a) => ANY[a % ANY.length]);
    const lines = actions.map((action, a) =>
      make("div", { className: shares[a] < 5e-4 ? "quiet" : "" }, swatch(colours[a]),
        ` ${action}: ${percent(shares[a])}${values ? `, worth ${payoff(values[a])}` : ""}`));
    const cells = [`${player + 1}`, key, bar(shares, colours), lines];
    return make("tr", {}, cells.map((cell) => make("td", {}, cell)));
  }

  function fill() {
    const wanted = search.value.toLowerCase();
    const found = rows.filter(([, key]) => key.toLowerCase().includes(wanted));
    body.replaceChildren(...found.slice(0, MOST_SHOWN).map(row));
    count.textContent = `${found.length} found` + (found.length > MOST_SHOWN ? `; the first ${MOST_SHOWN} are shown` : "");
  }

  const head = make("tr", {}, ["Player", "Infoset", "Strategy", "Actions"].map((name) => make("th", {}, name)));
  byId("main").append(search, count, make("table", { className: "infosets" }, make("thead", {}, head), body));
  if (rows.length < total) {
    byId("left-out").textContent = `To stay within ${data.limit} MB, ${total - rows.length} of ${total} ` +
      "infosets are left out. Choose some with egt report --line TEXT, or raise --max-mb.";
  }
  fill();
}

if (data.table) showInfosets(data.table);
