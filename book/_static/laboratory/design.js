// Draws a panel, as robust_fe.simulation does: equations (9.1) to (9.3), and Table 11.1.
// A panel is { periods, y, x1, x2 }, with its observations stacked unit by unit.
"use strict";

Lab.share((Lab) => {
  const { beta, gamma, testUnits, errors } = Lab.library;

  // Under the names of the library's classes. `before` is the unit's last error, if it has one.
  const DISTRIBUTIONS = {
    Normal: (random) => random.normal(),
    StudentT: (random, { df }) => random.studentT(df),
    ChiSquared: (random, { df }) => random.chiSquared(df),
    AR1: (random, { rho }, x2, before) =>
      before === null ? random.normal() : random.normal(rho * before, Math.sqrt(1 - rho ** 2)),
    Heteroskedastic: (random, _, x2) => random.normal(0, Math.sqrt((1 + x2 ** 2) / 2)),
  };

  // Each use in each replication has a stream of its own. So no number depends on which worker
  // draws it, and designs of one size that differ in their outliers share their clean panels.
  const USES = ["panel", "new units", "outliers", "search"];
  Lab.stream = ({ seed, units, periods }, replication, use) =>
    new Lab.Random(seed, replication, (units << 16) | (periods << 2) | USES.indexOf(use));

  // y = x′β + α + ε, with α = Σ x′γ / √T + U(0, 12).
  function clean(units, { periods, errors: name }, random) {
    const column = (draw) => Float64Array.from({ length: units * periods }, draw);
    const x1 = column(() => random.chiSquared(2) - 2);
    const x2 = column(() => random.normal());
    const y = new Float64Array(units * periods);
    const { family, options } = errors[name];
    for (let first = 0; first < y.length; first += periods) {
      let [effect, error] = [random.uniform(0, 12), null];
      for (let j = first; j < first + periods; j++) {
        effect += (gamma[0] * x1[j] + gamma[1] * x2[j]) / Math.sqrt(periods);
      }
      for (let j = first; j < first + periods; j++) {
        error = DISTRIBUTIONS[family](random, options, x2[j], error);
        y[j] = beta[0] * x1[j] + beta[1] * x2[j] + effect + error;
      }
    }
    return { periods, y, x1, x2 };
  }

  // Blocks of ⌈T/2⌉ consecutive periods in different units. The last gets what remains of the count.
  function blocks({ units, periods }, count, random) {
    const block = Math.ceil(periods / 2);
    const rows = Array.from(random.choose(units, Math.ceil(count / block)), (unit) => {
      const first = unit * periods + random.integer(periods - block + 1);
      return Array.from({ length: block }, (_, k) => first + k);
    });
    return rows.flat().slice(0, count);
  }

  Lab.outlierCount = ({ units, periods, share }) => Math.floor(share * (units * periods) + 0.5);

  // Changes the panel in place, and returns the outliers' rows.
  function plant({ y, x1, x2 }, settings, random) {
    const { pattern, kind, size } = settings;
    const count = Lab.outlierCount(settings);
    const isRandom = pattern === "random";
    const rows = isRandom ? [...random.choose(y.length, count)] : blocks(settings, count, random);
    const move = (values, j, target) => (values[j] += size * (target - values[j]));
    for (const j of rows) move(y, j, random.uniform(isRandom ? 20 : 79, 80));
    if (kind === "leverage") {
      for (const j of rows) for (const x of [x1, x2]) move(x, j, random.normal(8, 2));
    }
    return rows;
  }

  Lab.drawPanel = (settings, replication) => {
    const stream = (use) => Lab.stream(settings, replication, use);
    const panel = clean(settings.units, settings, stream("panel"));
    return { ...panel, outliers: settings.share ? plant(panel, settings, stream("outliers")) : [] };
  };

  Lab.drawNewUnits = (settings, replication) =>
    clean(testUnits, settings, Lab.stream(settings, replication, "new units"));
});
