// One of the experiment's panels, as drawn and demeaned, and each method's estimate from it.
"use strict";

Lab.panelView = (parent) => {
  const { add, number } = Live;
  const { beta, outlierColour } = Lab.library;
  const { count } = Lab;
  const MOST_POINTS = 1500; // ours: more would be a blot, and slow to draw
  const MARKS = {
    clean: ["Clean", "faint", "dot"],
    neighbour: ["Clean, in an outlier's unit", "ink", "dot"],
    outlier: ["Outlier", "lab-tinted", "triangle"],
  };

  parent.style.setProperty("--tint", outlierColour);
  const controls = add(parent, "div", { class: "live-controls" });
  Live.button(controls, "Previous panel", () => step(-1));
  Live.button(controls, "Next panel", () => step(1));
  const readout = add(parent, "p", { class: "lab-remarks", role: "status" });
  const legend = add(parent, "div", { class: "live-legend" });
  for (const mark of Object.values(MARKS)) Live.Chart.key(legend, ...mark);
  Live.Chart.key(legend, "The truth", "truth");
  const charts = add(parent, "div", { class: "live-charts" });
  const asDrawn = new Lab.Chart(charts, "x₁", "y", "The response against the first regressor");
  const demeaned = new Lab.Chart(
    charts,
    "Demeaned x₁",
    "Demeaned y − β₂x₂",
    "The same, demeaned and net of the second regressor",
  );
  const table = Lab.table(
    Lab.folded(parent, "The estimates from this panel"),
    "Estimates from this panel",
  );

  let [settings, replications, replication] = [null, [], 0];

  function padded(values) {
    const [low, high] = [Math.min(...values), Math.max(...values)];
    return [low - 0.05 * (high - low), high + 0.05 * (high - low)];
  }

  function scatter(chart, xs, ys, kinds) {
    chart.axes(padded(xs.slice(0, kinds.length)), padded(ys.slice(0, kinds.length)));
    for (const [kind, [, look, shape]] of Object.entries(MARKS)) {
      const places = kinds.flatMap((own, j) => (own === kind ? [[xs[j], ys[j]]] : []));
      if (shape === "dot") chart.dots(places, look);
      else for (const [x, y] of places) chart.point(x, y, look, shape, 0.6);
    }
  }

  function drawPanel() {
    const { periods, y, x1, x2, outliers } = Lab.drawPanel(settings, replication);
    const unitOf = (j) => Math.floor(j / periods);
    const [planted, affected] = [new Set(outliers), new Set(outliers.map(unitOf))];
    const shownUnits = Math.min(settings.units, unitOf(MOST_POINTS));
    const kinds = Array.from({ length: shownUnits * periods }, (_, j) => {
      if (planted.has(j)) return "outlier";
      return affected.has(unitOf(j)) ? "neighbour" : "clean";
    });
    const net = y.map((value, j) => value - beta[1] * x2[j]);
    scatter(asDrawn, x1, y, kinds);
    scatter(demeaned, Lab.demeaned(x1, periods), Lab.demeaned(net, periods), kinds);
    demeaned.throughOrigin(beta[0], "truth");

    const spread =
      `Outliers make up ${count(planted.size)} of its ${count(y.length)} observations. They fall ` +
      `in ${count(affected.size)} of the ${count(settings.units)} units, so demeaning spreads ` +
      `them over ${count(affected.size * periods)} observations.`;
    const isCut = shownUnits < settings.units;
    readout.textContent =
      `Panel ${count(replication + 1)} of ${count(settings.replications)}. ` +
      (planted.size ? spread : `It has ${count(y.length)} observations, and no planted outliers.`) +
      (isCut ? ` The charts show the first ${shownUnits} units.` : "");
  }

  function drawEstimates() {
    const fits = replications[replication];
    const cells = (fit) => {
      if (!fit?.beta) return Array(3).fill(fit ? "failed" : "–");
      return [...fit.beta.map((value) => number(value, 3)), fit.c ? +fit.c.toFixed(3) : "–"];
    };
    table(
      fits ? `Panel ${count(replication + 1)}.` : "This panel has not been fitted yet.",
      ["Method", "β₁", "β₂", "c"],
      [
        ["The truth", ...cells({ beta })],
        ...settings.methods.map((own, k) => [
          Lab.settings.label(own, settings),
          ...cells(fits?.[k]),
        ]),
      ],
    );
  }

  function step(by) {
    replication = (replication + by + settings.replications) % settings.replications;
    drawPanel();
    drawEstimates();
  }

  function show(newSettings, newReplications) {
    const isNew = newSettings !== settings;
    [settings, replications] = [newSettings, newReplications];
    if (isNew) {
      replication = 0;
      drawPanel();
    }
    drawEstimates();
  }

  return { show };
};
