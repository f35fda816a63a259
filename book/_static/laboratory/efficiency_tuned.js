// The paper's Huber and Tukey estimators: Algorithm 4.1, as in robust_fe's efficiency_tuned.py.
"use strict";

Lab.share((Lab) => {
  // Equation (4.9): τ̂(c) = (Σ ψ′)² / (n Σ ψ²). A c is ruled out, by a zero, unless Σ ψ′ > 0.
  function efficiency(u, loss, c) {
    let slopes = 0;
    let squares = 0;
    for (let j = 0; j < u.length; j++) {
      const psi = u[j] * loss.weight(u[j], c);
      slopes += loss.slope(u[j], c);
      squares += psi * psi;
    }
    return slopes > 0 && squares > 0 ? slopes ** 2 / (u.length * squares) : 0;
  }

  // The c with the largest τ̂ at the standardised LS residuals. Of equals, it is the smallest.
  Lab.mostEfficient = ({ data, leastSquares }, loss, grid) => {
    const r = data.residuals(leastSquares);
    const scale = Lab.medianAbsolute(r);
    const u = r.map((value) => value / scale);
    const tau = grid.map((c) => efficiency(u, loss, c));
    const best = Math.max(...tau);
    if (!(best > 0)) throw new Error("No c on the grid gives a positive sum of ψ′.");
    return grid[tau.findIndex((own) => own >= best * (1 - 1e-12))];
  };

  Lab.mEstimate = ({ data, leastSquares }, loss, c) =>
    Lab.irls(data, leastSquares, loss, c, Lab.medianAbsolute);
});
