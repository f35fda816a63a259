// Drag an observation, and see OLS, Huber and Tukey fitted again.
"use strict";

Live.figures.dragging = (figure, original) => {
  const { Chart, number } = Live;
  const { irls, leastSquares, losses, residuals, scale, weights } = Live.maths;
  const { legend, charts, controls, readout } = Live.layout(
    figure,
    "Drag a ringed observation, or reach it with Tab and use the arrow keys, with Shift for " +
      "small steps. The others stay still, because the data are not demeaned again.",
  );
  const LOOKS = { OLS: "ink thin", Huber: "orange wide", Tukey: "blue" };
  for (const [name, look] of Object.entries(LOOKS)) Chart.key(legend, name, look);
  const chart = new Chart(charts, "x, demeaned", "y, demeaned", "Observations, and three lines");

  const [x, y] = [[], []];
  const names = original.x.map((_, k) => `Observation ${k + 1}`);
  const placeHandles = Live.handles(chart, { x, y, names, sideways: true }, draw);

  // From OLS, as in the library.
  function robustFit(name, ols) {
    const { path, settled } = irls(x, y, losses[name], original.c[name], ols);
    const r = residuals(x, y, path.at(-1));
    const w = weights(r, scale(r), losses[name], original.c[name]);
    return { name, slope: path.at(-1), settled, w };
  }

  function describe(ols, fits, moved) {
    const slopes = fits.map(
      (fit) => `${fit.name} ${number(fit.slope, 3)}${fit.settled ? "" : " (not settled)"}`,
    );
    const text = `Slopes: OLS ${number(ols, 3)}, ${slopes.join(", ")}.`;
    if (moved === undefined) return text;
    const own = fits.map((fit) => `${number(fit.w[moved], 2)} from ${fit.name}`);
    return `${text} ${names[moved]} gets the weight ${own.join(" and ")}.`;
  }

  function draw(moved) {
    chart.clear([-3.5, 10], [-9, 12]);
    const ols = leastSquares(x, y);
    if (Number.isNaN(ols)) {
      readout.textContent = "Every x is zero, so there is no slope to estimate.";
    } else {
      const fits = ["Huber", "Tukey"].map((name) => robustFit(name, ols));
      for (const fit of fits) chart.throughOrigin(fit.slope, LOOKS[fit.name]);
      chart.throughOrigin(ols, LOOKS.OLS);
      readout.textContent = describe(ols, fits, moved);
    }
    x.forEach((_, k) => chart.point(x[k], y[k], k === moved ? "red" : "ink"));
    placeHandles();
  }

  Live.start(controls, () => {
    Object.assign(x, original.x);
    Object.assign(y, original.y);
    draw();
  });
};
