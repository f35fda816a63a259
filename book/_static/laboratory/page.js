// Joins the address, the form, the workers and the views. The address decides what is shown: an
// edit writes the address, and the page then reads it, just as it does after Back or a reload.
"use strict";

document.addEventListener("DOMContentLoaded", () => {
  const { add } = Live;
  const { count } = Lab;
  const { read, fromQuery, toQuery, describe } = Lab.settings;
  const REDRAW_MS = 200;
  // Ours, from timings: a pair costs about a tenth of an observation, and this many observations
  // take one core about half a minute. A link to more work waits for Run.
  const [PAIR_WORK, MOST_WORK_UNASKED] = [0.1, 1e6];

  // Each of these elements of laboratory.md has a sentence for readers without JavaScript.
  function slot(name) {
    const element = document.getElementById(`lab-${name}`);
    element.replaceChildren();
    element.classList.add("live", "live-running", "lab");
    return element;
  }

  const form = Lab.form(slot("controls"), {
    onEdit: () => go(toQuery(form.texts())),
    onSubmit: runOrStop,
  });
  const runButton = add(form.buttons, "button", { type: "submit", class: "lab-run" });
  Live.button(form.buttons, "Reset", reset);
  Live.button(form.buttons, "Copy the link", () => copy(link(), notice, `this: ${link()}`));
  Live.button(form.buttons, "Download the fits", download);

  // Links lead here, where the run can be seen. The form is then out of sight, so the design is named.
  const landing = slot("progress");
  const design = add(landing, "p", { class: "lab-remarks" });
  const progress = add(landing, "progress", { "aria-label": "Replications done" });
  const statusLine = add(landing, "p", { class: "lab-status" });
  const status = add(statusLine, "span", { role: "status" });
  const tally = add(statusLine, "span"); // apart, or a screen reader would speak every count
  const notice = add(landing, "p", { class: "lab-remarks", role: "status" });

  const names = ["estimates", "scores", "tuning", "panel", "python"];
  const bodies = Object.fromEntries(names.map((name) => [name, add(slot(name), "div")]));
  const blanks = names.map((name) =>
    add(
      bodies[name].parentNode,
      "p",
      {},
      "There is nothing to show until the settings are corrected.",
    ),
  );
  const estimates = Lab.estimatesView(bodies.estimates);
  const scores = Lab.errorsView(bodies.scores);
  const tuning = Lab.tuningView(bodies.tuning);
  const panel = Lab.panelView(bodies.panel);
  const code = add(bodies.python, "pre", { role: "region", "aria-label": "Python", tabindex: 0 });
  const codeControls = add(bodies.python, "div", { class: "live-controls" });
  Live.button(codeControls, "Copy the code", () => copy(code.textContent, codeNotice, "the code."));
  const codeNotice = add(codeControls, "span", { role: "status" });

  let shownQuery;
  let settings; // undefined while they have a problem
  let replications = []; // a list of fits for each panel done
  let run = null; // { stop, first, began, timer }, while the workers are busy

  function draw() {
    const done = replications.length;
    const isPartial = done > 0 && done < settings.replications;
    runButton.textContent = run ? "Stop" : isPartial ? "Continue" : "Run";
    Object.assign(progress, { max: settings?.replications ?? 1, value: done });
    tally.textContent = run
      ? ` ${count(done)} of ${count(settings.replications)}.${timeLeft()}`
      : "";
    for (const body of Object.values(bodies)) body.hidden = !settings;
    for (const blank of blanks) blank.hidden = Boolean(settings);
    if (!settings) return;
    const summaries = Lab.summary.byMethod(settings, replications);
    estimates.show(summaries, run ? Math.sqrt(done / settings.replications) : 1);
    scores.show(summaries, settings, done);
    tuning.show(summaries);
    panel.show(settings, replications);
  }

  function timeLeft() {
    const [done, seconds] = [replications.length, (performance.now() - run.began) / 1000];
    if (seconds < 2 || done === run.first) return "";
    const left = (seconds * (settings.replications - done)) / (done - run.first);
    return left < 90
      ? ` About ${Math.ceil(left)} s to go.`
      : ` About ${Math.round(left / 60)} min to go.`;
  }

  function restingStatus() {
    if (!settings) return "Correct the settings, or press Reset.";
    const [done, all] = [replications.length, count(settings.replications)];
    if (done === settings.replications)
      return `Finished ${all} replications. Another seed gives other panels.`;
    if (done)
      return `Stopped after ${count(done)} of ${all} replications. The results below are for those.`;
    return "Press Run to start.";
  }

  function halt() {
    if (!run) return;
    run.stop();
    clearInterval(run.timer);
    run = null;
    Lab.store.save(settings, replications);
  }

  function rest(message) {
    halt();
    status.textContent = message ?? restingStatus();
    draw();
  }

  function start() {
    if (replications.length === settings.replications) replications = [];
    const stop = Lab.startWorkers(settings, replications.length, {
      onFits: (fits) => replications.push(fits) === settings.replications && rest(),
      onError: (reason) => rest(`The run broke off: ${reason} Try again, or use the Python below.`),
    });
    const timer = setInterval(draw, REDRAW_MS);
    run = { stop, timer, first: replications.length, began: performance.now() };
    status.textContent = "Running.";
    draw();
  }

  function runOrStop() {
    if (run) return rest();
    if (!settings) return form.focusProblem();
    setAddress("replaceState", toQuery(form.texts())); // with the defaults spelt out
    start();
  }

  // Shows the address's experiment, with whatever this tab has run of it.
  function open() {
    halt();
    shownQuery = location.search;
    const { texts, unknown } = fromQuery(shownQuery);
    const reading = read(texts);
    settings = reading.settings;
    replications = settings ? Lab.store.load(settings) : [];
    form.mark(reading);
    design.textContent = settings ? `${describe(settings)}.` : "";
    code.textContent = settings ? Lab.python(settings) : "";
    codeNotice.textContent = "";
    notice.textContent = unknown.length
      ? `The address names ${unknown[0]}, which is not a setting and is ignored. The settings are ` +
        `${Object.keys(texts).join(", ")}.`
      : "";
    rest();
  }

  // An experiment with results keeps its place in the history, so that Back returns to it.
  function go(query) {
    const isSame =
      JSON.stringify(read(fromQuery(query).texts).settings) === JSON.stringify(settings);
    const keeps = replications.length > 0 && !isSame;
    setAddress(keeps ? "pushState" : "replaceState", query);
    open();
  }

  function setAddress(how, query) {
    history[how](null, "", location.pathname + query + location.hash);
    shownQuery = location.search;
  }

  function arrive() {
    form.fill(fromQuery(location.search).texts);
    open();
  }

  function reset() {
    halt();
    const { texts } = fromQuery("");
    Lab.store.forget(read(texts).settings);
    estimates.reset();
    form.fill(texts);
    go("");
  }

  const link = () => new URL(`${toQuery(form.texts())}#${landing.id}`, location).href;

  async function copy(text, message, whatToSelect) {
    try {
      await navigator.clipboard.writeText(text);
      message.textContent = "Copied.";
    } catch {
      message.textContent = `The browser does not allow that. Select and copy ${whatToSelect}`;
    }
  }

  function download() {
    notice.textContent = replications.length ? "" : "There are no fits yet. Press Run first.";
    if (!replications.length) return;
    const file = new Blob([Lab.summary.csv(settings, replications)], { type: "text/csv" });
    add(null, "a", { href: URL.createObjectURL(file), download: "laboratory.csv" }).click();
  }

  addEventListener("popstate", () => location.search !== shownQuery && arrive());
  addEventListener("pagehide", () => run && rest());
  arrive();
  if (settings && !replications.length && fromQuery(location.search).isGiven) {
    const { units, periods, replications: all } = settings;
    const work = all * units * periods * (1 + (PAIR_WORK * (periods - 1)) / 2);
    if (work <= MOST_WORK_UNASKED) start();
  }
});
