// The distribution of each method's estimates: a histogram to a row, on one axis.
"use strict";

Lab.estimatesView = (parent) => {
  const { add } = Live;
  const { beta } = Lab.library;
  const { quantile } = Lab.summary;
  const NAMES = ["β₁", "β₂"];
  const BINS = 70;
  const TALLEST = 0.62; // of a row; its label has the rest
  const LEVELS = { "5%": 0.05, Median: 0.5, "95%": 0.95 };

  const zoomLabel = add(parent, "label", { class: "lab-switch" });
  const zoom = add(zoomLabel, "input", { type: "checkbox", autocomplete: "off" });
  zoomLabel.append("Zoom in on the most accurate method");
  Live.Chart.key(add(parent, "div", { class: "live-legend" }), "The truth", "truth");
  const holder = add(parent, "div", { class: "live-charts lab-estimates" });
  const charts = NAMES.map(
    (name) =>
      new Lab.Chart(
        holder,
        `Estimate of ${name}`,
        "",
        `Histograms of the estimates of ${name}. The table below gives their quantiles.`,
      ),
  );
  const details = Lab.folded(parent, "The same in numbers");
  const tables = NAMES.map((name) => Lab.table(details, `Estimates of ${name}`));

  // The axis reaches as far as a box plot's whiskers may. It follows quartiles and not extremes,
  // which under Cauchy errors would squeeze all the other estimates into one bar.
  function range(samples, truth) {
    const reaches = samples.map((values) => {
      const [low, high] = [quantile(values, 0.25), quantile(values, 0.75)];
      return [
        Math.min(low - 1.5 * (high - low), truth),
        Math.max(high + 1.5 * (high - low), truth),
      ];
    });
    if (!reaches.length) return [truth - 1, truth + 1];
    reaches.sort((one, other) => one[1] - one[0] - (other[1] - other[0]));
    const ends = zoom.checked ? reaches[0] : reaches.flat();
    const [low, high] = [Math.min(...ends), Math.max(...ends)];
    const margin = (zoom.checked ? 0.5 : 0.08) * (high - low);
    // Round ends stay put while the estimates arrive.
    const step = 2 ** Math.floor(Math.log2((high - low) / 8));
    return [Math.floor((low - margin) / step) * step, Math.ceil((high + margin) / step) * step];
  }

  function drawRow(chart, values, floor, summary, growth) {
    const [low, high] = chart.xRange;
    const counts = Array(BINS).fill(0);
    let [below, above] = [0, 0];
    for (const value of values) {
      if (value < low) below++;
      else if (value >= high) above++;
      else counts[Math.min(Math.floor((BINS * (value - low)) / (high - low)), BINS - 1)]++;
    }
    // A few strays from a method that lies beyond the axis must not look like its peak.
    const most = Math.max(...counts, (below + above) / 5, 1);
    chart.bars(
      counts.map((count) => (TALLEST * growth * count) / most),
      floor,
      summary,
    );
    const failed = summary.failures.length ? ` (${Lab.count(summary.failures.length)} failed)` : "";
    chart.text(low, floor + 1, summary.label + failed, { dx: 4, dy: 14, class: "lab-label" });
    const edge = { dy: -8, class: "lab-label" };
    if (below) chart.text(low, floor, `← ${Lab.count(below)}`, { ...edge, dx: 4 });
    if (above)
      chart.text(high, floor, `${Lab.count(above)} →`, { ...edge, dx: -4, "text-anchor": "end" });
  }

  let shown;
  // `growth` is the histograms' share of their full height, so that they rise as a run goes on.
  function show(summaries, growth) {
    shown = [summaries, growth];
    holder.style.setProperty("--rows", summaries.length);
    charts.forEach((chart, k) => {
      const samples = summaries.map((summary) => summary.estimates[k]);
      const xRange = range(
        samples.filter((values) => values.length),
        beta[k],
      );
      chart.axes(xRange, [0, samples.length], undefined, []);
      samples.forEach((values, row) => {
        drawRow(chart, values, samples.length - 1 - row, summaries[row], growth);
      });
      chart.vertical(beta[k], "truth");

      const cells = (values) =>
        Object.values(LEVELS).map((at) =>
          values.length ? Live.number(quantile(values, at), 3) : "–",
        );
      tables[k](
        `Quantiles of the estimates of ${NAMES[k]}, whose true value is ${Live.number(beta[k], 1)}.`,
        ["Method", ...Object.keys(LEVELS)],
        summaries.map(({ label }, row) => [label, ...cells(samples[row])]),
      );
    });
  }

  zoom.addEventListener("change", () => show(...shown));
  return { show, reset: () => (zoom.checked = false) };
};
