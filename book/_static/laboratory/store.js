// Keeps each experiment's replications for as long as the tab lives, for Back and for a reload.
// A browser may refuse storage or run out of it. The seed can then make the same numbers again.
"use strict";

Lab.store = (() => {
  const PREFIX = "laboratory ";
  const key = (settings) => PREFIX + JSON.stringify(settings);

  function attempt(action) {
    try {
      return action();
    } catch {
      return null;
    }
  }

  const load = (settings) => attempt(() => JSON.parse(sessionStorage.getItem(key(settings)))) ?? [];
  const forget = (settings) => attempt(() => sessionStorage.removeItem(key(settings)));

  function save(settings, replications) {
    const write = () => sessionStorage.setItem(key(settings), JSON.stringify(replications));
    if (attempt(write) !== null) return;
    attempt(() => {
      const ours = Object.keys(sessionStorage).filter((own) => own.startsWith(PREFIX));
      for (const own of ours) sessionStorage.removeItem(own);
      write();
    });
  }

  return { load, save, forget };
})();
