// Iteratively reweighted least squares: Algorithm 3.1, as in robust_fe.numerics.irls.
"use strict";

Lab.share((Lab) => {
  const { tolerance, mostSteps, swingsBeforeDamping } = Lab.library.irls;

  // Σ w x x′, Σ w r x and Σ w, for the weights w = ψ(u) / u at u = r / scale.
  Lab.normalEquations = ({ x1, x2, n }, r, loss, c, scale) => {
    const inverse = 1 / scale;
    let g11 = 0,
      g12 = 0,
      g22 = 0,
      p1 = 0,
      p2 = 0,
      total = 0;
    for (let j = 0; j < n; j++) {
      const w = loss.weight(r[j] * inverse, c);
      const first = w * x1[j];
      const second = w * x2[j];
      g11 += first * x1[j];
      g12 += first * x2[j];
      g22 += second * x2[j];
      p1 += first * r[j];
      p2 += second * r[j];
      total += w;
    }
    return { gram: [g11, g12, g22], pulls: [p1, p2], total };
  };

  // The move of θ to the weighted fit (3.6), and the typical change it makes in a fitted value.
  Lab.reweightedMove = (data, r, loss, c, scale) => {
    const { gram, pulls, total } = Lab.normalEquations(data, r, loss, c, scale);
    const move = Lab.solve(gram, pulls);
    const explained = Math.abs(move[0] * pulls[0] + move[1] * pulls[1]);
    return { move, change: Math.sqrt(explained / Math.max(total, 1)) };
  };

  Lab.moved = (theta, move, factor = 1) => [
    theta[0] + factor * move[0],
    theta[1] + factor * move[1],
  ];

  // Near its end reweighting closes a steady share of the distance left, so a step can be
  // lengthened. Larger steps are left alone: they choose the local minimum.
  function nextRelaxation(relaxation, change, before, alignment, scale) {
    if (!(0 < change && change < before && before < 0.003 * scale)) return 1;
    const ratio = (alignment < 0 ? change : -change) / before;
    return Math.min(Math.max(relaxation / (1 + ratio), 1), 1.8);
  }

  // Solves Σ x ψ(r / s) = 0 from `start`. At each step `scaleOf` gives s from the residuals.
  Lab.irls = (data, start, loss, c, scaleOf) => {
    let [theta, last, before, relaxation] = [start, [0, 0], Infinity, 1];
    let [scale, shift, share, swings] = [0, 0, 1, 0];
    for (let step = 0; step < mostSteps; step++) {
      const r = data.residuals(theta);
      const renewed = scaleOf(r);
      // A median can swing about its fixed point for ever. Part steps reach the same point.
      if ((renewed - scale) * shift < 0) swings++;
      if (swings === swingsBeforeDamping) [share, swings] = [share / 2, 0];
      shift = renewed - scale;
      scale = renewed - (1 - share) * shift;
      if (!(scale > data.noise)) throw new Error("The scale of the residuals is zero.");

      const { move, change } = Lab.reweightedMove(data, r, loss, c, scale);
      const alignment = move[0] * last[0] + move[1] * last[1];
      relaxation = nextRelaxation(relaxation, change, before, alignment, scale);
      theta = Lab.moved(theta, move, share === 1 ? relaxation : 1);
      [last, before] = [move, change];
      if (Math.max(change, 0.01 * Math.abs(shift)) <= tolerance * scale + data.noise / 16) {
        return { theta, c, converged: true };
      }
    }
    return { theta, c, converged: false };
  };
});
