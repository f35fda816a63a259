// Pick a start, and take the steps of IRLS with Tukey's loss.
"use strict";

Live.figures.stepping = (figure, { x, y, c, scale: heldScale, truth, starts }) => {
  const { Chart, number } = Live;
  const { irls, leastSquares, losses, mean, residuals, scale, weights } = Live.maths;
  const { legend, charts, controls, readout } = Live.layout(
    figure,
    "An observation is hollow when the current line gives it no weight. The scale is held at its " +
      "value for the true slope. If you renew it at each step, the curve changes as you go. " +
      "Reset goes back to the start at OLS.",
  );
  Chart.key(legend, "Current slope", "blue");
  Chart.key(legend, "True slope", "truth");
  Chart.key(legend, "Earlier steps", "red", "dot");
  const data = new Chart(charts, "x, demeaned", "y, demeaned", "The data, and the current line");
  const objective = new Chart(charts, "Slope", "Mean loss", "The objective, and the steps so far");

  const ols = leastSquares(x, y);
  const padded = (values) => [Math.min(...values) - 1, Math.max(...values) + 1];
  const [low, high] = starts;
  const grid = Array.from({ length: 251 }, (_, k) => low + (k / 250) * (high - low));
  let start, steps, rule;

  function go(from, count) {
    [start, steps] = [from, count];
    draw();
  }

  const range = { min: low, max: high, step: 0.01 };
  const slider = Live.slider(controls, "Start", range, (value) => go(value, 0));
  const choice = Live.choice(controls, "Scale", ["held", "renewed"], (option) => {
    rule = option;
    go(start, 0);
  });
  const buttons = Live.add(controls, "div", { class: "live-controls" });
  Live.button(buttons, "Take a step", () => go(start, steps + 1));
  Live.button(buttons, "Run to the end", () => go(start, steps + 2000));

  function draw() {
    const fixedScale = rule === "held" ? heldScale : undefined;
    const { path, settled } = irls(x, y, losses.Tukey, c, start, { steps, fixedScale });
    const slope = path.at(-1);
    const r = residuals(x, y, slope);
    const s = fixedScale ?? scale(r);
    const meanLoss = (at) => mean(residuals(x, y, at).map((own) => losses.Tukey.rho(own / s, c)));

    data.clear(padded(x), padded(y));
    data.throughOrigin(slope, "blue");
    data.throughOrigin(truth, "truth");
    weights(r, s, losses.Tukey, c).forEach((w, k) => data.point(x[k], y[k], "ink", "dot", w));

    objective.clear(starts, [0, 1.1 * Math.max(...grid.map(meanLoss))]);
    objective.vertical(truth, "truth");
    objective.curve(grid, meanLoss, "faint");
    objective.curve(path, meanLoss, "red thin");
    for (const at of path.slice(0, -1)) objective.point(at, meanLoss(at), "red", "dot");
    objective.point(slope, meanLoss(slope), "blue");

    slider.show(start, number(start, 2) + (start === ols ? " (OLS)" : ""));
    choice.show(rule);
    readout.textContent =
      `Step ${path.length - 1}: slope ${number(slope, 3)}, scale ${number(s, 3)}, ` +
      `mean loss ${number(meanLoss(slope), 3)}.${settled ? " The iteration has settled." : ""}`;
  }

  Live.start(buttons, () => {
    rule = "held";
    go(ols, 0);
  });
};
