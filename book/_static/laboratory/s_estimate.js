// The S-estimate of Definition 5.3, by the random search of robust_fe.numerics.s_estimate.
"use strict";

Lab.share((Lab) => {
  const { c, starts, screeningRows, dependent } = Lab.library.search;
  const { bisquare } = Lab.losses;

  // The exact fit to two random rows. A second row that repeats the first gives way to the next.
  function exactFit({ y, x1, x2, n }, random) {
    const [j, drawn] = [random.integer(n), random.integer(n)];
    for (let tried = 0; tried < n; tried++) {
      const k = (drawn + tried) % n;
      const det = x1[j] * x2[k] - x2[j] * x1[k];
      if (Math.abs(det) > dependent * Math.hypot(x1[j], x2[j]) * Math.hypot(x1[k], x2[k])) {
        return [(y[j] * x2[k] - y[k] * x2[j]) / det, (x1[j] * y[k] - x1[k] * y[j]) / det];
      }
    }
    return [0, 0];
  }

  // Lowers each candidate's scale by reweighting, and returns the `keep` best.
  function lowerScales(data, candidates, b, { tolerance, steps, keep }) {
    let scale = 0;
    const fits = candidates.map(({ theta }) => {
      for (let step = 0, converged = false; ; step++) {
        const r = data.residuals(theta);
        const isLast = converged || step === steps;
        // On the way, a rough scale gives as good a step as an exact one.
        scale = Lab.mScale(r, c, b * data.n, scale, isLast ? tolerance : 0.5);
        if (isLast) return { theta, scale, converged };
        const { move, change } = Lab.reweightedMove(data, r, bisquare, c, scale);
        theta = Lab.moved(theta, move);
        converged = change <= tolerance * scale + data.noise / 16;
      }
    });
    return fits.sort((one, other) => one.scale - other.scale).slice(0, keep);
  }

  // The mean of ρ that defines the scale, (n − K) / 2n, which gives a breakdown point of one half.
  Lab.meanLoss = ({ n }) => (n - 2) / (2 * n);

  Lab.sEstimate = (data, random, tolerance) => {
    const b = Lab.meanLoss(data);
    const some = data.n > screeningRows ? data.rows(random.choose(data.n, screeningRows)) : data;
    let fits = Array.from({ length: starts }, () => ({ theta: exactFit(data, random) }));
    fits = lowerScales(some, fits, b, { tolerance: 0.1, steps: 1, keep: 8 });
    fits = lowerScales(some, fits, b, { tolerance: 1e-3, steps: 200, keep: 3 });
    return lowerScales(data, fits, b, { tolerance, steps: 5000, keep: 1 })[0];
  };
});
