// The settings: what each may be, and how the address spells them. The form and the address both
// hold text, and `read` is the one way from that text to an experiment.
"use strict";

Lab.settings = (() => {
  const { errors, schemes, presets, looks, fixedC, grids } = Lab.library;
  const { count } = Lab;

  // Ours. The largest panel has fewer than 500,000 pairs, and a replication takes about a second.
  // The chapters' least N is 10 too: with fewer units, half of a panel can be fitted exactly.
  const MOST_OBSERVATIONS = 20_000;
  const LONGEST_QUOTE = 24;

  const METHODS = {
    ls: looks.ls,
    huber_fixed: { ...looks.huber, rule: "fixed c", constant: "huber_c" },
    huber: { ...looks.huber, rule: "chosen c", grid: grids.huber },
    tukey_fixed: { ...looks.tukey, rule: "fixed c", constant: "tukey_c" },
    tukey: { ...looks.tukey, rule: "chosen c", grid: grids.tukey },
    exponential: { ...looks.exponential, grid: grids.exponential },
    pairwise_mm: looks.pairwise_mm,
  };

  // With `settings`, a fixed c is given by its value.
  function label(method, settings) {
    const { label, rule, constant } = METHODS[method];
    if (constant && settings) return `${label}, c = ${settings[constant]}`;
    return rule ? `${label}, ${rule}` : label;
  }

  const options = (names, name) => Object.fromEntries(names.map((own) => [own, name(own)]));
  const hasOutliers = ({ outliers }) => outliers !== "none";
  const uses = (method) => (texts) => texts.methods.split(",").includes(method);

  const FIELDS = {
    units: { label: "Units, N", range: [10, MOST_OBSERVATIONS / 2], whole: true },
    periods: { label: "Periods, T", range: [2, 50], whole: true },
    errors: { label: "Errors", options: options(Object.keys(errors), (own) => errors[own].label) },
    outliers: {
      label: "Outliers",
      options: options(["none", ...schemes], (own) => own.replace("-", " ")),
    },
    percent: { label: "Their share, in %", range: [0, 50], applies: hasOutliers },
    size: { label: "Their size", range: [0, 1000], applies: hasOutliers },
    methods: { label: "Methods", options: options(Object.keys(METHODS), label), several: true },
    huber_c: { label: "Huber's fixed c", range: [0.1, 100], applies: uses("huber_fixed") },
    tukey_c: { label: "Tukey's fixed c", range: [0.5, 100], applies: uses("tukey_fixed") },
    replications: { label: "Replications, M", range: [2, 10_000], whole: true },
    seed: { label: "Seed", range: [0, 2 ** 32 - 1], whole: true },
  };

  const DEFAULTS = {
    ...presets[0].design,
    methods: Object.keys(METHODS),
    huber_c: fixedC.huber,
    tukey_c: fixedC.tukey,
    replications: 200,
    seed: 0,
  };

  const applies = (name, texts) => FIELDS[name].applies?.(texts) ?? true;
  const inUse = (texts) => Object.keys(FIELDS).filter((name) => applies(name, texts));
  const quoted = (text) => `“${text.slice(0, LONGEST_QUOTE)}${text[LONGEST_QUOTE] ? "…" : ""}”`;

  // The value, or else what is wanted in its place.
  function parse({ range, whole, options, several }, text) {
    if (options) {
      const [known, given] = [Object.keys(options), several ? text.split(",") : [text]];
      const unknown = given.find((own) => !known.includes(own));
      if (unknown === undefined) {
        return { value: several ? known.filter((own) => given.includes(own)) : text };
      }
      const choices = `one ${several ? "or more " : ""}of ${known.join(", ")}`;
      return { wanted: text ? choices : "at least one choice", given: unknown };
    }
    // Some phones' number pads have a decimal comma, and no point.
    const value = Number(text.replace(",", "."));
    const isNumber = (whole ? /^\d+$/ : /^(\d+[.,]?\d*|[.,]\d+)$/).test(text);
    const isAmbiguous = range[1] >= 1000 && /^[1-9],\d{3}$/.test(text);
    if (isNumber && !isAmbiguous && range[0] <= value && value <= range[1]) return { value };
    return { wanted: `a ${whole ? "whole " : ""}number from ${range.join(" to ")}`, given: text };
  }

  // { settings }, or else { problems }, with a sentence under the name of each field at fault.
  function read(texts) {
    const [settings, problems] = [{}, {}];
    for (const name of inUse(texts)) {
      const { value, wanted, given } = parse(FIELDS[name], texts[name].trim());
      const instead = given ? `, not ${quoted(given)}` : "";
      if (wanted) problems[name] = `${FIELDS[name].label}: give ${wanted}${instead}.`;
      settings[name] = value;
    }
    const observations = settings.units * settings.periods;
    if (observations > MOST_OBSERVATIONS) {
      problems.units =
        `N × T is ${count(observations)}, and this page stops at ${count(MOST_OBSERVATIONS)} ` +
        "observations. Lower N or T, or use the library.";
    }
    if (Object.keys(problems).length) return { problems };
    if (!hasOutliers(settings)) return { settings };
    const [pattern, kind] = settings.outliers.split("-");
    const share = Number((settings.percent / 100).toPrecision(15)); // 0.007, and not 0.00699…
    return { settings: { ...settings, pattern, kind, share } };
  }

  // What the address leaves out takes its default.
  function fromQuery(query) {
    const given = new URLSearchParams(query);
    const texts = options(Object.keys(FIELDS), (name) => given.get(name) ?? `${DEFAULTS[name]}`);
    // Sphinx's search adds "highlight".
    const isUnknown = (name) => !Object.hasOwn(FIELDS, name) && name !== "highlight";
    const isGiven = Object.keys(FIELDS).some((name) => given.has(name));
    return { texts, isGiven, unknown: [...given.keys()].filter(isUnknown).map(quoted) };
  }

  // It names every setting in use, so that a link keeps its meaning if a default changes.
  function toQuery(texts) {
    const given = new URLSearchParams(inUse(texts).map((name) => [name, texts[name].trim()]));
    return `?${given}`.replaceAll("%2C", ",");
  }

  const phrases = ({ units, periods, errors: name, outliers, percent }) => ({
    dimensions: `N = ${units}, T = ${periods}`,
    distribution: `${errors[name].label} errors`,
    scheme: percent ? `${percent}% ${outliers.replace("-", " ")}` : "",
  });

  function describe(settings) {
    const { dimensions, distribution, scheme } = phrases(settings);
    const sized = settings.size === 1 ? "" : ` of size ${settings.size}`;
    let planted = scheme ? `${scheme} outliers${sized}` : "no outliers";
    if (scheme && !Lab.outlierCount(settings)) planted += ", which rounds to none";
    return `${dimensions}, ${distribution}, ${planted}`;
  }

  const isPreset = (settings, { design }) =>
    Object.entries(design).every(([name, value]) => settings[name] === value);

  return { FIELDS, METHODS, label, applies, read, fromQuery, toQuery, phrases, describe, isPreset };
})();
