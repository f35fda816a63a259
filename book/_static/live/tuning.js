// Move c, the tails and the loss, and see the estimated efficiency factor.
"use strict";

Live.figures.tuning = (figure, { samples, grids }) => {
  const { Chart, number } = Live;
  const { efficiency, losses, scale } = Live.maths;
  const REACH = 11; // in scales: just beyond the largest c
  const { legend, charts, controls, readout } = Live.layout(
    figure,
    `This is one sample of ${samples[0].residuals.length} observations, so its curve can lie ` +
      "well off the true one. Changing the tails stretches the same random draws. The second " +
      `chart shows how your c weights the OLS residuals, as far as ${REACH} scales from zero.`,
  );
  Chart.key(legend, "Your c", "guide");
  Chart.key(legend, "Best c", "red", "triangle");
  Chart.key(legend, "Residuals", "faint wide");
  const curve = new Chart(charts, "c", "Efficiency factor", "The factor against c");
  const spread = new Chart(charts, "Standardised residual", "Weight", "Residuals, and weights");

  const LOOKS = { Huber: "orange", Tukey: "blue" };
  const standardised = samples.map(({ residuals }) => {
    const s = scale(residuals);
    return residuals.map((r) => r / s);
  });
  const CUSTOMARY = { Huber: 1.3, Tukey: 4.7 }; // the grid points nearest to the customary values
  let chosen, loss, tails;

  const tailsRange = { min: 0, max: samples.length - 1, step: 1 };
  const tailsSlider = Live.slider(controls, "Tails", tailsRange, (value) => {
    tails = value;
    draw();
  });
  const cSlider = Live.slider(controls, "c", { min: 0, max: 1, step: 0.1 }, (value) => {
    chosen[loss] = value;
    draw();
  });
  const choice = Live.choice(controls, "Loss", Object.keys(grids), (option) => {
    loss = option;
    draw();
  });

  function drawSpread(u, c) {
    spread.clear([-REACH, REACH], [0, 1.05]);
    const places = Array.from({ length: 4 * REACH + 1 }, (_, k) => k / 2 - REACH);
    const counts = places.map((at) => u.filter((own) => Math.round(2 * own) === 2 * at).length);
    const most = Math.max(...counts);
    places.forEach((at, k) => spread.vertical(at, "faint wide", [0, (0.9 * counts[k]) / most]));
    const fine = Array.from({ length: 20 * REACH + 1 }, (_, k) => k / 10 - REACH);
    spread.curve(fine, (at) => losses[loss].weight(at, c), LOOKS[loss]);
    for (const edge of [-c, c]) spread.vertical(edge, "guide");
  }

  function draw() {
    const [u, grid, c] = [standardised[tails], grids[loss], chosen[loss]];
    const all = grid.map((at) => efficiency(u, losses[loss], at));
    const best = all.filter((one) => one.admissible).reduce((a, b) => (b.tau > a.tau ? b : a));
    const { tau, admissible } = efficiency(u, losses[loss], c);

    curve.clear([0, grid.at(-1)], [0, Math.max(1.15, 1.05 * best.tau)]);
    curve.curve(grid, (_, k) => all[k].tau, LOOKS[loss]);
    curve.vertical(c, "guide");
    curve.point(c, tau, "ink");
    curve.point(best.c, best.tau, "red", "triangle");
    drawSpread(u, c);

    Object.assign(cSlider.input, { min: grid[0], max: grid.at(-1) });
    cSlider.show(c, number(c, 1));
    tailsSlider.show(tails, samples[tails].name);
    choice.show(loss);
    readout.textContent =
      `${loss}'s loss, ${samples[tails].name} errors. At c = ${number(c, 1)} the factor is ` +
      `${number(tau, 3)}${admissible ? "" : ", but this c is ruled out"}. ` +
      `The best c is ${number(best.c, 1)}, where it is ${number(best.tau, 3)}.`;
  }

  Live.start(controls, () => {
    [chosen, loss, tails] = [{ ...CUSTOMARY }, "Huber", 0];
    draw();
  });
};
