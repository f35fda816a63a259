// A table, formula or block of code that is wider than the page scrolls. Its parent then shows an
// arrow on each side that hides something, and the Tab key stops at it.
"use strict";

const Scrolling = (() => {
  const KINDS = {
    ".table-frame > div": "Table",
    ".math > mjx-container": "Formula",
    ".highlight > pre": "Code",
    ".explorer": "Figure",
  };
  const ROUNDING = 1; // px: widths are whole numbers, and positions are not
  const ARROW = 24; // px from the edge within which a click is on the arrow

  // The widths of a table's columns of labels, from the outermost.
  const labelWidths = (box) =>
    [...box.querySelectorAll("tbody > tr:first-child > .row-label")].map(
      (cell) => cell.getBoundingClientRect().width,
    );

  function measure(box) {
    const hidden = box.scrollWidth - box.clientWidth;
    return { box, left: box.scrollLeft, right: hidden - box.scrollLeft, labels: labelWidths(box) };
  }

  function mark({ box, left, right, labels }) {
    const frame = box.parentElement;
    const scrolls = left + right > ROUNDING;
    frame.classList.toggle("more-left", left > ROUNDING);
    frame.classList.toggle("more-right", right > ROUNDING);
    if (labels.length) {
      const all = labels.reduce((sum, width) => sum + width);
      frame.style.setProperty("--labels", `${all}px`);
      frame.style.setProperty("--outer-labels", `${all - labels.at(-1)}px`);
    }
    const kind = KINDS[Object.keys(KINDS).find((selector) => box.matches(selector))];
    const stop = { tabindex: 0, role: "group", "aria-label": `${kind} that scrolls sideways` };
    for (const [name, value] of Object.entries(stop)) {
      if (scrolls) box.setAttribute(name, value);
      else box.removeAttribute(name);
    }
  }

  // All are measured before any is marked, so that the page is laid out once.
  const update = (boxes) => boxes.map(measure).forEach(mark);

  function followArrow(event) {
    const box = event.currentTarget;
    const { left, right } = box.getBoundingClientRect();
    const labels = labelWidths(box).reduce((sum, width) => sum + width, 0);
    const onArrow = (edge) => Math.abs(event.clientX - edge) < ARROW;
    const sign = onArrow(right) - onArrow(left + labels);
    const step = box.clientWidth - labels - 2 * ARROW;
    if (sign && !event.target.closest("a, button, input"))
      box.scrollBy({ left: sign * step, behavior: "smooth" });
  }

  const watched = new WeakSet();
  const sizes = new ResizeObserver((entries) => update(entries.map((entry) => entry.target)));
  const boxes = () => [...document.querySelectorAll(Object.keys(KINDS).join())];

  // A script that adds such a box, or changes what is in one, calls this.
  function refresh() {
    for (const box of boxes().filter((own) => !watched.has(own))) {
      watched.add(box);
      sizes.observe(box);
      box.addEventListener("scroll", () => update([box]));
      box.addEventListener("click", followArrow);
    }
    update(boxes());
  }

  document.addEventListener("DOMContentLoaded", refresh);
  document.fonts.addEventListener("loadingdone", refresh);
  return { refresh };
})();
