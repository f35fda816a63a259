// The methods' errors beside the paper's printed values, and an account of every failed fit.
"use strict";

Lab.errorsView = (parent) => {
  const { count } = Lab;
  const { describe, isPreset } = Lab.settings;
  const PRINTED_DIGITS = 3;
  const ofEstimates = Lab.table(parent, "Errors of the estimates");
  const remarks = Live.add(parent, "div", { class: "lab-remarks" });
  const ofPredictions = Lab.table(
    Lab.folded(parent, "The errors of predictions"),
    "Errors of predictions",
  );

  // The Monte Carlo error goes to the value's own last place, or to one digit if that shows nothing.
  function withError(measure) {
    if (!measure) return "–";
    const [value, { error }] = [Lab.number(measure.value), measure];
    if (error === null) return value;
    if (value.includes("e") || error >= 1000) return `${value} (${Lab.number(error)})`;
    const rounded = error.toFixed(value.split(".")[1]?.length ?? 0);
    return `${value} (${Number(rounded) ? rounded : error.toPrecision(1)})`;
  }

  function account(summaries, done) {
    const sentences = summaries.flatMap(({ label, failures, unconverged }) => [
      failures.length &&
        `${label} failed in ${count(failures.length)} of ${count(done)} panels, which its ` +
          `results leave out. ${[...new Set(failures)].join(" ")}`,
      unconverged &&
        `${label} did not converge in ${count(unconverged)} of ${count(done)} panels, which ` +
          "its results keep.",
    ]);
    const trouble = sentences.filter(Boolean);
    return trouble.length || !done
      ? trouble
      : [`All ${count(done * summaries.length)} fits converged.`];
  }

  function show(summaries, settings, done) {
    const printed = Lab.library.presets.find((preset) => isPreset(settings, preset))?.printed;
    const ifPrinted = (cell) => (printed ? [cell] : []);
    const asPrinted = (method, measure) =>
      ifPrinted(printed?.[method]?.[measure].toFixed(PRINTED_DIGITS) ?? "–");
    const named = ({ label, failures }) =>
      failures.length ? `${label} (${count(failures.length)} failed)` : label;
    const extent = done ? `${count(done)} replication${done > 1 ? "s" : ""}` : "Not yet run";
    const caption = `${describe(settings)}. ${extent}. Monte Carlo errors are in parentheses.`;

    ofEstimates(
      caption,
      ["Method", "MSE", ...ifPrinted("Printed MSE"), "Median squared error"],
      summaries.map((own) => [
        named(own),
        withError(own.mse),
        ...asPrinted(own.method, "mse"),
        withError(own.medianSquaredError),
      ]),
    );
    ofPredictions(
      `The RMSE of predictions for ${Lab.library.testUnits} clean new units. ${caption}`,
      ["Method", "RMSE", ...ifPrinted("Printed RMSE")],
      summaries.map((own) => [named(own), withError(own.rmse), ...asPrinted(own.method, "rmse")]),
    );
    remarks.replaceChildren();
    for (const sentence of account(summaries, done)) Live.add(remarks, "p", {}, sentence);
    if (settings.errors === "cauchy") {
      const caution =
        "Under Cauchy errors the MSE of LS is infinite, so its average here never settles, and " +
        "its Monte Carlo error means nothing. The same goes for every method's RMSE of predictions. " +
        "Compare the medians.";
      Live.add(remarks, "p", {}, caution);
    }
  }

  return { show };
};
