// The paper's exponential estimator: Algorithm 4.2, as in robust_fe.estimators.exponential.
"use strict";

Lab.share((Lab) => {
  const { pseudoOutlier, startC } = Lab.library.exponential;
  const grid = Lab.library.grids.exponential;
  const { bisquare, exponential } = Lab.losses;

  // Equations (4.11) and (4.12): ξ(c), and log det V̂(c) but for a constant. The regressors are
  // orthonormal, so V̂ is a multiple of (MAD / mean ψ′)² cov(ψ x).
  function criteria({ x1, x2, n }, u, mad, c) {
    let loss = 0,
      slopes = 0,
      p1 = 0,
      p2 = 0,
      s11 = 0,
      s12 = 0,
      s22 = 0;
    for (let j = 0; j < n; j++) {
      const w = exponential.weight(u[j], c);
      const first = w * u[j] * x1[j];
      const second = w * u[j] * x2[j];
      loss += Math.abs(u[j]) < pseudoOutlier ? 1 - w : 1;
      slopes += exponential.slope(u[j], c, w);
      p1 += first;
      p2 += second;
      s11 += first * first;
      s12 += first * second;
      s22 += second * second;
    }
    const xi = (2 * loss) / n;
    const det = (s11 - (p1 * p1) / n) * (s22 - (p2 * p2) / n) - (s12 - (p1 * p2) / n) ** 2;
    const logDet = Math.log(Math.abs(det)) + 4 * Math.log(mad / Math.abs(slopes));
    return { c, logDet, admissible: xi > 0 && xi <= 1 && slopes > 0 };
  }

  function varianceCurve(data, theta) {
    const r = data.residuals(theta);
    const mad = Lab.mad(r);
    const u = r.map((value) => value / mad);
    return grid.map((c) => criteria(data, u, mad, c));
  }

  // An admissible c comes before any other, and then the least variance decides.
  const byVariance = (one, other) => other.admissible - one.admissible || one.logDet - other.logDet;

  function leastVariance(curve) {
    const [best] = [...curve].sort(byVariance);
    if (best.admissible) return best.c;
    throw new Error("No c keeps ξ(c) ≤ 1: about half of the demeaned data are pseudo-outliers.");
  }

  // Definition 5.4.
  function mmEstimate(data, random) {
    const start = Lab.sEstimate(data, random, Lab.library.search.tolerance);
    const fit = Lab.irls(data, start.theta, bisquare, startC, () => start.scale);
    return { ...fit, converged: fit.converged && start.converged };
  }

  Lab.exponentialEstimate = ({ data }, random) => {
    const start = mmEstimate(data, random);
    const fits = [];
    let [theta, c] = [start.theta, leastVariance(varianceCurve(data, start.theta))];
    while (!fits.some((fit) => fit.c === c)) {
      const fit = Lab.irls(data, theta, exponential, c, Lab.mad);
      const curve = varianceCurve(data, fit.theta);
      fits.push({ ...fit, ...curve[grid.indexOf(c)] });
      [theta, c] = [fit.theta, leastVariance(curve)];
    }
    // The choice can cycle. Keep the c of the cycle that does best at its own fit.
    const [best] = fits.slice(fits.findIndex((fit) => fit.c === c)).sort(byVariance);
    return { theta: best.theta, c: best.c, converged: best.converged && start.converged };
  };
});
