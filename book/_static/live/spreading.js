// Drag a response, and watch demeaning spread the change over its unit.
"use strict";

Live.figures.spreading = (figure, { unit, x, y: original }) => {
  const { Chart, number } = Live;
  const { demean, leastSquares } = Live.maths;
  const { legend, charts, controls, readout } = Live.layout(
    figure,
    "Drag a ringed observation up or down, or reach it with Tab and use the arrow keys.",
  );
  const LOOKS = { A: ["blue", "circle"], B: ["red", "square"], C: ["green", "triangle"] };
  for (const [name, look] of Object.entries(LOOKS)) Chart.key(legend, `Unit ${name}`, ...look);
  Chart.key(legend, "OLS now", "ink");
  Chart.key(legend, "OLS at first", "faint thin");
  const raw = new Chart(charts, "x", "y", "The raw observations of three units");
  const within = new Chart(charts, "x, demeaned", "y, demeaned", "The same, after demeaning");

  const y = [...original];
  const [xWithin, originalWithin] = [demean(x, unit), demean(original, unit)];
  const originalSlope = leastSquares(xWithin, originalWithin);
  const names = unit.map((name, k) => `Unit ${name}, period ${k - unit.indexOf(name) + 1}`);
  const placeHandles = Live.handles(raw, { x, y, names, sideways: false }, draw);
  Live.button(controls, "Reset", () => {
    Object.assign(y, original);
    draw();
  });

  function plot(chart, across, before, now) {
    across.forEach((place, k) => {
      chart.vertical(place, "faint", [before[k], now[k]]);
      chart.point(place, before[k], "faint", "dot");
    });
    across.forEach((place, k) => chart.point(place, now[k], ...LOOKS[unit[k]]));
  }

  function draw(moved) {
    const yWithin = demean(y, unit);
    const slope = leastSquares(xWithin, yWithin);
    const reach = Math.max(10, ...yWithin.map((value) => Math.abs(value) + 0.5));
    raw.clear([-0.5, 12.5], [-2, 18]);
    within.clear([-2.8, 2.8], [-reach, reach]);
    within.throughOrigin(originalSlope, "faint thin");
    within.throughOrigin(slope, "ink");
    plot(raw, x, original, y);
    plot(within, xWithin, originalWithin, yWithin);
    placeHandles();

    readout.textContent = `The OLS slope is ${number(slope, 3)}.`;
    if (moved === undefined) return;
    const changes = yWithin
      .map((value, k) => number(value - originalWithin[k], 2))
      .filter((_, k) => unit[k] === unit[moved]);
    readout.textContent +=
      ` It was ${number(originalSlope, 3)}. ${names[moved]} has moved by` +
      ` ${number(y[moved] - original[moved], 1)}. The demeaned responses of its unit have` +
      ` changed by ${changes.join(", ")}.`;
  }

  draw();
};
