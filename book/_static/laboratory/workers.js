// Shares the replications out among workers, so that the page stays free to answer.
"use strict";

(() => {
  const MOST_WORKERS = 8; // ours: a laptop's further cores are its slow ones
  const IN_HAND = 2; // tasks for each worker, so that none waits while the page draws

  function serve(Lab) {
    self.onmessage = ({ data: { settings, replication } }) =>
      self.postMessage({ replication, fits: Lab.replicate(settings, replication) });
  }

  let script;
  function scriptAddress() {
    const start = `"use strict"; const Lab = { library: ${JSON.stringify(Lab.library)} };`;
    const lines = [start, ...[...Lab.parts, serve].map((part) => `\n(${part})(Lab);`)];
    return (script ??= URL.createObjectURL(new Blob(lines, { type: "text/javascript" })));
  }

  // Runs the replications from number `first` on, and returns the function that stops them.
  // `onFits` gets them in order. A stopped run is then the start of the whole one, and not a
  // selection of the panels that were quick to fit.
  Lab.startWorkers = (settings, first, { onFits, onError }) => {
    const [workers, early] = [[], new Map()];
    let [sent, delivered] = [first, first];

    function stop() {
      for (const worker of workers) {
        worker.onmessage = worker.onerror = null;
        worker.terminate();
      }
    }

    function send(worker) {
      if (sent < settings.replications) worker.postMessage({ settings, replication: sent++ });
    }

    function receive({ data, target }) {
      send(target);
      early.set(data.replication, data.fits);
      while (early.has(delivered)) {
        const fits = early.get(delivered);
        early.delete(delivered++);
        onFits(fits);
      }
    }

    const fail = (error) => onError(error.message || "The browser refused to start a worker.");
    try {
      while (workers.length < Math.min(navigator.hardwareConcurrency || 1, MOST_WORKERS)) {
        const worker = new Worker(scriptAddress());
        workers.push(Object.assign(worker, { onmessage: receive, onerror: fail }));
      }
      for (let round = 0; round < IN_HAND; round++) workers.forEach(send);
    } catch (error) {
      queueMicrotask(() => fail(error)); // once the caller has `stop`
    }
    return stop;
  };
})();
