// Summaries of the replications so far, as robust_fe.simulation.summarise makes them.
"use strict";

Lab.summary = (() => {
  const { beta } = Lab.library;
  const sorted = (values) => Float64Array.from(values).sort();

  // Of sorted values, by interpolation.
  function quantile(values, level) {
    const place = level * (values.length - 1);
    const [below, above] = [values[Math.floor(place)], values[Math.ceil(place)]];
    return below + (place % 1) * (above - below);
  }

  // Equations (9.4) and (9.5). One value has no Monte Carlo error, and none has no mean.
  function mean(values) {
    const { length } = values;
    if (!length) return null;
    const value = values.reduce((sum, own) => sum + own, 0) / length;
    const squares = values.reduce((sum, own) => sum + (own - value) ** 2, 0);
    return { value, error: length > 1 ? Math.sqrt(squares / (length - 1) / length) : null };
  }

  // Its error is half the gap between the quantiles one binomial standard error from the middle.
  function median(values) {
    if (!values.length) return null;
    const [ordered, reach] = [sorted(values), 0.5 / Math.sqrt(values.length)];
    const [low, value, high] = [-reach, 0, reach].map((step) => quantile(ordered, 0.5 + step));
    return { value, error: values.length > 1 ? (high - low) / 2 : null };
  }

  const squaredError = (fit) => (fit.beta[0] - beta[0]) ** 2 + (fit.beta[1] - beta[1]) ** 2;

  // `replications` has a list of fits for each panel, in the order of the settings' methods.
  const byMethod = (settings, replications) =>
    settings.methods.map((method, column) => {
      const all = replications.map((fits) => fits[column]);
      const fitted = all.filter((fit) => !fit.failure);
      const squared = fitted.map(squaredError);
      return {
        ...Lab.settings.METHODS[method],
        method,
        label: Lab.settings.label(method, settings),
        failures: all.filter((fit) => fit.failure).map((fit) => fit.failure),
        unconverged: fitted.filter((fit) => !fit.converged).length,
        estimates: beta.map((_, k) => sorted(fitted.map((fit) => fit.beta[k]))),
        c: sorted(fitted.map((fit) => fit.c)),
        mse: mean(squared),
        medianSquaredError: median(squared),
        rmse: mean(fitted.map((fit) => fit.rmse)),
      };
    });

  // Every fit in full precision, under the names of the library's columns.
  function csv(settings, replications) {
    const head = "replication,method,estimate_1,estimate_2,squared_error,rmse,c,converged,failure";
    const cells = (fit) =>
      fit.failure
        ? ["", "", "", "", "", false, `"${fit.failure.replaceAll('"', '""')}"`]
        : [...fit.beta, squaredError(fit), fit.rmse, fit.c, fit.converged, ""];
    const lines = replications.flatMap((fits, replication) =>
      fits.map((fit, column) => [replication, settings.methods[column], ...cells(fit)].join()),
    );
    return [head, ...lines, ""].join("\n");
  }

  return { quantile, byMethod, csv };
})();
