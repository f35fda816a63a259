// Drag a response, and watch demeaning spread the change over its unit.
"use strict";

Live.figures.spreading = (figure, { unit, x, y: original }) => {
  const { Chart, number } = Live;
  const { demean, leastSquares } = Live.maths;
  const { legend, charts, controls, readout } = Live.layout(
    figure,
    "Drag a ringed observation up or down, or reach it with Tab and use the arrow keys, with " +
      "Shift for small steps.",
  );
  const LOOKS = { A: ["blue", "circle"], B: ["red", "square"], C: ["green", "triangle"] };
  for (const [name, look] of Object.entries(LOOKS)) Chart.key(legend, `Unit ${name}`, ...look);
  Chart.key(legend, "OLS now", "ink");
  Chart.key(legend, "OLS at first", "faint wide");
  const raw = new Chart(charts, "x", "y", "The raw observations of three units");
  const within = new Chart(charts, "x, demeaned", "y, demeaned", "The same, after demeaning");

  const y = [];
  const [xWithin, originalWithin] = [demean(x, unit), demean(original, unit)];
  const originalSlope = leastSquares(xWithin, originalWithin);
  const names = unit.map((name, k) => `Unit ${name}, period ${k - unit.indexOf(name) + 1}`);
  const placeHandles = Live.handles(raw, { x, y, names, sideways: false }, draw);

  function plot(chart, across, before, now) {
    across.forEach((place, k) => {
      chart.vertical(place, "faint", [before[k], now[k]]);
      chart.point(place, before[k], "faint", "dot");
    });
    across.forEach((place, k) => chart.point(place, now[k], ...LOOKS[unit[k]]));
  }

  // A demeaned response depends on every move in its unit, so all of them are listed.
  function describe(slope, yWithin, moved) {
    const text = `The OLS slope is ${number(slope, 3)}`;
    const changed = [...new Set(unit.filter((_, k) => y[k] !== original[k]))];
    if (!changed.length) return `${text}.`;
    const name = changed.includes(unit[moved]) ? unit[moved] : changed[0];
    const moves = (now, before, digits) =>
      now.flatMap((own, k) => (unit[k] === name ? number(own - before[k], digits) : [])).join(", ");
    const others = changed.filter((own) => own !== name).join(" and ");
    return (
      `${text}, and was ${number(originalSlope, 3)} at first. Unit ${name}'s responses have ` +
      `moved by ${moves(y, original, 1)}, and its demeaned ones by ` +
      `${moves(yWithin, originalWithin, 2)}.${others && ` You have also moved ${others}.`}`
    );
  }

  function draw(moved) {
    const yWithin = demean(y, unit);
    const slope = leastSquares(xWithin, yWithin);
    const reach = Math.max(10, ...yWithin.map((value) => Math.abs(value) + 0.5));
    raw.clear([-0.5, 12.5], [-2, 18]);
    within.clear([-2.8, 2.8], [-reach, reach]);
    within.throughOrigin(originalSlope, "faint wide");
    within.throughOrigin(slope, "ink");
    plot(raw, x, original, y);
    plot(within, xWithin, originalWithin, yWithin);
    placeHandles();
    readout.textContent = describe(slope, yWithin, moved);
  }

  Live.start(controls, () => {
    Object.assign(y, original);
    draw();
  });
};
