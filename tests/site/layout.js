// What test_pages.py asks of a page. Each check returns the faults that it finds, in words.
window.Layout = (() => {
  const all = (selector, within = document) =>
    [...within.querySelectorAll(selector)].filter((own) => own.checkVisibility());
  const edges = (node) => node.getBoundingClientRect();
  const words = (node) => node.textContent.trim().replace(/\s+/g, " ").slice(0, 60);
  const hidden = (box) => box.scrollWidth - box.clientWidth;
  const frame = () => new Promise(requestAnimationFrame);
  const symbols = (formula) => [...formula.querySelectorAll("mjx-c")].filter((c) => c.offsetWidth);
  const formulas = () => all("article .math mjx-container");
  const findScrollers = () =>
    all(":is(article, main:not(.bd-main)) :is(div, span.math, pre, mjx-container)").filter(
      (box) => hidden(box) > 1 && /auto|scroll/.test(getComputedStyle(box).overflowX),
    );
  let scrollers;

  function clippers(node) {
    const boxes = [document.documentElement];
    for (let box = node; box !== document.body; box = box.parentElement)
      if (getComputedStyle(box).overflowX !== "visible") boxes.push(box);
    return boxes;
  }

  // Observers run after a frame's callbacks, and what they change is laid out in the next.
  async function settle() {
    await frame();
    await document.fonts.ready;
    await frame();
    await frame();
    document.getAnimations().forEach((animation) => animation.finish());
  }

  async function scrollAll(sign) {
    scrollers.forEach((box) => (box.scrollLeft = sign * box.scrollWidth));
    await settle();
  }

  // With everything scrolled to one side, no symbol may lie beyond that side of a box that clips.
  const cut = (side, sign) =>
    formulas().filter((formula) => {
      const edge = (node) => sign * edges(node)[side];
      const boxes = clippers(formula);
      return Math.max(...symbols(formula).map(edge)) > Math.min(...boxes.map(edge)) + 1;
    });

  const arrow = (box, side) =>
    getComputedStyle(box.parentElement, side).backgroundImage.includes("svg");
  const without = (wanted, unwanted) =>
    scrollers.filter((box) => !arrow(box, wanted) || arrow(box, unwanted));

  // A formula that scrolls although its symbols would fit, or that starts with a blank.
  const indented = () =>
    formulas().filter((formula) => {
      if (hidden(formula) <= 1 && hidden(formula.parentElement) <= 1) return false;
      const body = edges(
        formula.querySelector("mjx-table:has(+ mjx-labels)") ?? formula.querySelector("mjx-math"),
      );
      const room = edges(formula.parentElement);
      return body.left > room.left + 4 || body.width < room.width - 8;
    });

  const orphans = () =>
    all("article span.math").filter((formula) => {
      const text = formula.nextSibling;
      if (text?.nodeType !== Node.TEXT_NODE || !/^[.,;:?)’]/.test(text.data)) return false;
      const mark = new Range();
      mark.setStart(text, 0);
      mark.setEnd(text, 1);
      return edges(mark).left < edges(formula).left;
    });

  function lostLabels(box) {
    const table = box.querySelector("table");
    if (!table) return false;
    const room = edges(box);
    const labels = all("tbody th, tbody td:first-child", table).map(edges);
    return (
      words(box) !== words(table) || // a title or a note scrolls with it
      labels.some((own) => own.left < room.left - 1 || own.right > room.left + 0.55 * room.width)
    );
  }

  const squeezed = () =>
    all("article .table td").filter(
      (cell) =>
        innerWidth < 400 &&
        edges(cell).width < 150 &&
        cell.textContent.trim().split(/\s+/).length >= 15,
    );

  async function scrolling() {
    const faults = [];
    scrollers = findScrollers();
    const note = (fault, nodes) => faults.push(...nodes.map((own) => `${fault}: ${words(own)}`));
    const pages = all("html, .bd-article-container");
    note("the page scrolls sideways", pages.filter((box) => hidden(box) > 1));
    await scrollAll(1);
    note("cut on the right", cut("right", 1));
    note("row labels out of view, or too wide", scrollers.filter(lostLabels));
    note("wrong arrows at the end", without("::before", "::after"));
    await scrollAll(-1);
    note("cut on the left", cut("left", -1));
    note("wrong arrows at the start", without("::after", "::before"));
    note("Tab passes it by", scrollers.filter((box) => box.tabIndex !== 0));
    const frames = scrollers.map((box) => box.parentElement);
    note("an arrow to nothing", all(".more-right").filter((own) => !frames.includes(own)));
    note("a sentence in a narrow column", squeezed());
    note("scrolls for a blank", indented());
    note("parted from its punctuation", orphans());
    return faults;
  }

  // The manual's examples. Notebooks and docstrings have the library's longer lines.
  const wideCode = () =>
    all("article :is(.highlight-python, .highlight-sh) pre")
      .filter((box) => hidden(box) > 1 && !box.closest("dd"))
      .map((box) => box.textContent.split("\n").sort((a, b) => b.length - a.length)[0]);

  return { settle, scrolling, wideCode };
})();
