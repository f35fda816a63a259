// One replication: draw a panel, fit each method to it, and score the fits.
"use strict";

Lab.share((Lab) => {
  const { grids } = Lab.library;
  const { huber, bisquare } = Lab.losses;
  const tuned = (loss, grid) => (within) =>
    Lab.mEstimate(within, loss, Lab.mostEfficient(within, loss, grid));

  const ESTIMATORS = {
    ls: (within) => ({ theta: within.leastSquares, c: null, converged: true }),
    huber_fixed: (within, _, settings) => Lab.mEstimate(within, huber, settings.huber_c),
    huber: tuned(huber, grids.huber),
    tukey_fixed: (within, _, settings) => Lab.mEstimate(within, bisquare, settings.tukey_c),
    tukey: tuned(bisquare, grids.tukey),
    exponential: Lab.exponentialEstimate,
    pairwise_mm: Lab.pairwiseEstimate,
  };

  // For each of the settings' methods { beta, c, converged }, or else { failure } with the reason.
  Lab.fitPanel = (panel, settings, replication) => {
    const within = Lab.within(panel);
    return settings.methods.map((method) => {
      try {
        const random = Lab.stream(settings, replication, "search");
        const { theta, c, converged } = ESTIMATORS[method](within, random, settings);
        const beta = within.toBeta(theta);
        if (!beta.every(Number.isFinite)) throw new Error("The coefficients are not finite.");
        return { beta, c, converged };
      } catch (error) {
        return { failure: error.message };
      }
    });
  };

  // The effects of new units are unknown, so the errors of prediction are demeaned.
  Lab.predictionError = ({ periods, y, x1, x2 }, [first, second]) => {
    const errors = Lab.demeaned(
      y.map((value, j) => value - first * x1[j] - second * x2[j]),
      periods,
    );
    return Math.sqrt(errors.reduce((sum, error) => sum + error * error, 0) / y.length);
  };

  Lab.replicate = (settings, replication) => {
    const newUnits = Lab.drawNewUnits(settings, replication);
    return Lab.fitPanel(Lab.drawPanel(settings, replication), settings, replication).map((fit) =>
      fit.failure ? fit : { ...fit, rmse: Lab.predictionError(newUnits, fit.beta) },
    );
  };
});
