// MM on all the differences within units: Definition 6.2, as in robust_fe.estimators.pairwise_mm.
// The panels here are balanced, so the pairs' weights 1/T are equal and drop out.
"use strict";

Lab.share((Lab) => {
  const constants = Lab.library.pairwise;
  const { startTolerance, tolerance, scaleTolerance, mostSteps, newtonWithin, rise } = constants;
  const { bisquare } = Lab.losses;

  // Σ ψ′ x x′, for a step of Newton's method.
  function curvature({ x1, x2, n }, r, c, scale) {
    let h11 = 0,
      h12 = 0,
      h22 = 0;
    for (let j = 0; j < n; j++) {
      const slope = bisquare.slope(r[j] / scale, c);
      h11 += slope * x1[j] * x1[j];
      h12 += slope * x1[j] * x2[j];
      h22 += slope * x2[j] * x2[j];
    }
    return [h11, h12, h22];
  }

  // Reweighting chooses the local minimum, and Newton's method finishes the descent to it.
  // `judged` gives a θ its scale and its objective.
  function descend(pairs, start, c, tolerance, judged) {
    let [fit, change] = [judged(start.theta, start.scale), Infinity];
    for (let step = 0; step < mostSteps; step++) {
      const { theta, scale, objective } = fit;
      if (change <= tolerance * scale + pairs.noise / 32) return { ...fit, c, converged: true };
      const r = pairs.residuals(theta);
      const { gram, pulls, total } = Lab.normalEquations(pairs, r, bisquare, c, scale);
      const stepBy = (matrix) => judged(Lab.moved(theta, Lab.solve(matrix, pulls)), scale);
      let next = null;
      if (change < newtonWithin * scale) {
        const [h11, h12, h22] = curvature(pairs, r, c, scale);
        if (h11 > 0 && h11 * h22 > h12 * h12) next = stepBy([h11, h12, h22]);
      }
      fit = next && next.objective <= objective * (1 + rise) ? next : stepBy(gram);
      const [a, b] = Lab.moved(fit.theta, theta, -1);
      change = Math.sqrt(Math.abs(gram[0] * a * a + 2 * gram[1] * a * b + gram[2] * b * b) / total);
    }
    return { ...fit, c, converged: false };
  }

  // A minimum of the M-scale of the differences.
  function leastScale(pairs, start, tolerance) {
    const [{ c }, target] = [Lab.library.search, Lab.meanLoss(pairs) * pairs.n];
    return descend(pairs, start, c, tolerance, (theta, guess) => {
      const r = pairs.residuals(theta);
      const scale = Lab.mScale(r, c, target, guess ?? Lab.medianDistance(r, 0), scaleTolerance);
      return { theta, scale, objective: scale };
    });
  }

  // A minimum of Σ ρ(Δr / s), at the start's scale s.
  function leastLoss(pairs, start, c) {
    return descend(pairs, start, c, tolerance, (theta, scale) => {
      const r = pairs.residuals(theta);
      let objective = 0;
      for (let j = 0; j < r.length; j++) objective += bisquare.rho(r[j] / scale, c);
      return { theta, scale, objective };
    });
  }

  Lab.pairwiseEstimate = ({ data, periods, leastSquares }, random) => {
    const pairs = data.differences(periods);
    // The search stops sooner than the library's, since Newton's method reaches the same minimum.
    const [best] = [{ theta: leastSquares }, Lab.sEstimate(pairs, random, startTolerance)]
      .map((start) => leastScale(pairs, start, startTolerance))
      .sort((one, other) => one.scale - other.scale);
    const start = leastScale(pairs, best, tolerance);
    const fit = leastLoss(pairs, start, constants.c);
    return { ...fit, converged: fit.converged && start.converged };
  };
});
