// The Python that runs the same design with the library's public names.
"use strict";

Lab.python = (() => {
  const CLASSES = { huber_fixed: "Huber", tukey_fixed: "Tukey" };

  function methods(settings) {
    const entries = settings.methods.map((method) => {
      const { constant } = Lab.settings.METHODS[method];
      const estimator = constant
        ? `rfe.${CLASSES[method]}(c=${settings[constant]})`
        : `"${method}"`;
      return `    "${Lab.settings.label(method, settings)}": ${estimator},`;
    });
    return ["methods = {", ...entries, "}"].join("\n");
  }

  const byRunner = ({ replications, seed }) => `\
rows = simulation.run(
    design, methods, replications=${replications}, seed=${seed}, cov=None
)
summary = simulation.summarise(rows).set_index("method")
print(summary[["mse", "mse_se", "rmse", "rmse_se", "failed"]])`;

  const resized = ({ replications, seed, size }, clean) => `\
# The library plants outliers of size 1, so we resize them by hand.
# With one seed, the two designs differ only in their outliers.
clean = simulation.Design(${clean})
columns, scores = ["y", "x1", "x2"], []
for replication in range(${replications}):
    panel = clean.sample(${seed}, replication)
    planted = design.sample(${seed}, replication)
    panel[columns] += ${size} * (planted[columns] - panel[columns])
    score = dict.fromkeys(methods, float("nan"))
    for name, method in methods.items():
        with suppress(rfe.DataError):  # counted below, as failed
            fit = rfe.fit("y ~ x1 + x2 | unit", panel, method=method)
            score[name] = ((fit.params - list(design.beta)) ** 2).sum()
    scores.append(score)
q = pd.DataFrame(scores)  # the squared errors
summary = pd.DataFrame(
    {"mse": q.mean(), "mse_se": q.sem(), "failed": q.isna().sum()}
)
print(summary)`;

  return (settings) => {
    const { units, periods, errors, share, pattern, kind, size } = settings;
    const isResized = share > 0 && size !== 1;
    const needsEstimators = isResized || settings.methods.some((method) => method in CLASSES);
    const clean = `${units}, ${periods}, errors="${errors}"`;
    return [
      isResized && "from contextlib import suppress\n\nimport pandas as pd\n",
      needsEstimators && "import robust_fe as rfe",
      "from robust_fe import simulation\n",
      share && `outliers = simulation.Contamination(${share}, "${pattern}", "${kind}")`,
      `design = simulation.Design(${clean}${share ? ", contamination=outliers" : ""})`,
      methods(settings),
      isResized ? resized(settings, clean) : byRunner(settings),
    ]
      .filter(Boolean)
      .join("\n");
  };
})();
