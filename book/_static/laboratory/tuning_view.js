// How often each c on its grid was chosen.
"use strict";

Lab.tuningView = (parent) => {
  const { add } = Live;
  const holder = add(parent, "div", { class: "live-charts lab-tuning" });
  const percent = (share) => `${Number((100 * share).toFixed(1))}%`;

  // The bars are the grid's points, so the exponential loss's axis is logarithmic.
  function ticks(grid) {
    const isEven = Math.abs(grid[1] - grid[0] - (grid.at(-1) - grid.at(-2))) < 1e-9;
    const round = isEven
      ? Live.Chart.ticks([grid[0], grid.at(-1)])
      : grid.filter((c) => Number.isInteger(Math.log10(c)));
    return round.filter((c) => grid.includes(c)).map((c) => [grid.indexOf(c) + 0.5, `${c}`]);
  }

  function sentence({ c, grid }, shares) {
    if (!c.length) return "No c has been chosen.";
    const [low, middle, high] = [0.25, 0.5, 0.75].map((at) => c[Math.ceil(at * c.length) - 1]);
    return (
      `The median is ${middle}, and the quartiles are ${low} and ${high}. The grid's ends, ` +
      `${grid[0]} and ${grid.at(-1)}, were chosen in ${percent(shares[0])} and ` +
      `${percent(shares.at(-1))} of the fits.`
    );
  }

  function draw(summary) {
    const { c, grid, method } = summary;
    const { label } = Lab.library.looks[method];
    const counts = grid.map(() => 0);
    for (const chosen of c) counts[grid.indexOf(chosen)]++;
    const shares = counts.map((count) => count / Math.max(c.length, 1));
    const heights = shares.map((share) => 100 * share);

    const part = add(holder, "div");
    add(part, "b", {}, label);
    const chart = new Lab.Chart(part, "c", "% of fits", `Histogram of the chosen c: ${label}`);
    chart.axes([0, grid.length], [0, 1.1 * Math.max(...heights, 5)], ticks(grid));
    chart.bars(heights, 0, summary);
    add(part, "p", {}, sentence(summary, shares));
  }

  function show(summaries) {
    holder.replaceChildren();
    summaries.filter(({ grid }) => grid).forEach(draw);
    if (!holder.firstChild)
      add(holder, "p", {}, "None of the methods that you ticked chooses its c.");
  }

  return { show };
};
