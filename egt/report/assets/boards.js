// A folder of boards: one decision on all of them, to sort, to group by texture, and to follow.

const boardRow = ([value, share, equity, ...shares], more) => ({ value, share, equity, shares, ...more });

// A link into the board's own page, at this line, if there is such a page.
function boardLink(board, line) {
  const href = `?board=${board}#${new URLSearchParams(line && { line })}`, isHeld = !data.pages || Object.hasOwn(data.pages, board);
  return make(isHeld ? "a" : "span", isHeld ? { href } : {}, cardMarks(split(board)));
}

function boardSteps(line) {
  return Object.entries(data.points).filter(([history]) => history === line || isOnTheWay(history, line)).map(([history, point]) => {
    const paints = paintsOf(point), { shares } = boardRow(point.total);
    const buttons = point.actions.map(({ label, next }, a) => make("button",
      { className: "action", name: next, pressed: next === line || isOnTheWay(next, line), disabled: !data.points[next], onclick: () => choose({ line: next }) },
      swatch(paints[a]), label, make("span", {}, percent(shares[a]))));
    const title = make("button", { className: "title", name: `at ${history}`, onclick: () => choose({ line: history }) }, `Player ${point.player + 1} · pot ${point.pot}`);
    return make("div", { className: `step${history === line ? " current" : ""}` }, title, buttons);
  });
}

const isOnTheWay = (history, line) => line.startsWith(history) && /[cfr]/.test(line[history.length] ?? "");

function boardTable(point, { line = "", by, sort }) {
  const paints = paintsOf(point), bets = [...point.actions.keys()].filter((a) => point.actions[a].id[0] === "r");
  const shared = (name, heading, number, isWide) => ({ name, heading, number, isWide, cell: (item) => percent(number(item)) });
  const columns = [
    { heading: "Board", cell: ({ board, name }) => name ?? boardLink(board, line) },
    shared("share", "Share", ({ share }) => share, true),
    { heading: "Strategy", cell: ({ shares }) => bar(shares, paints), isWide: true },
    ...point.actions.map(({ id, label }, a) => shared(id, [swatch(paints[a]), label], ({ shares }) => shares[a])),
    bets.length > 1 && shared("bets", "Any bet", ({ shares }) => sum(bets, (a) => shares[a] ?? NaN), true),
    shared("equity", "Equity", ({ equity }) => equity, point.actions.length > 3),
    { name: "ev", heading: "EV", number: ({ value }) => value, cell: ({ value }) => figure(value) },
  ].filter(Boolean);
  const boards = sorted(data.boards.map(([board, texture], n) => boardRow(point.rows[n], { board, texture })), columns, sort);
  const groups = Object.hasOwn(point.groups, by) && Object.entries(point.groups[by]).map(([name, figures]) => boardRow(figures, { name }));
  const rows = groups ? sorted(groups, columns, sort).flatMap((group) => [group, ...boards.filter(({ texture }) => texture[by] === group.name)]) : boards;
  return table("by-board", [boardRow(point.total, { name: "All" }), ...rows], columns, sort, ({ name }) => (name ? "sum" : ""));
}

pages.boards = () => {
  byId("main").append(path, viewPart);
  start((choices) => {
    const line = choices.line ?? "", point = Object.hasOwn(data.points, line) && data.points[line];
    const steps = boardSteps(point ? line : ""), links = data.boards.map(([board]) => boardLink(board, line));
    refill(path, steps);
    setTitle(`${data.boards.length} boards${line && `, after ${line}`}`);
    if (!point) return refill(viewPart, make("section", { className: "card" }, make("p", {}, "This line is shown board by board. Choose one:"), row(links)));
    const aspects = Object.fromEntries(Object.keys(data.textures).map((by) => [by, by[0].toUpperCase() + by.slice(1).replace("-", " ")]));
    refill(viewPart, make("section", { className: "card stack" },
      row(make("h2", { role: "status" }, `Player ${point.player + 1} to act, on ${data.boards.length} boards`), switches("by", "Group by", { "": "Nothing", ...aspects }, choices)),
      make("div", { className: "scroll tall" }, boardTable(point, choices))),
    make("p", { className: "quiet" }, "A board's share is its weight, times the pairs of hands that come here on it. Equity and EV are those of the player to act. " +
      "Click a heading to sort, and a board to follow it into later rounds."));
  });
};
