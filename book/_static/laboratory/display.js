// What the views share: numbers as text, tables, and a chart whose ticks the caller chooses.
"use strict";

// A positive number, to three significant digits or to the nearest whole.
Lab.number = (value) => {
  if (value >= 1e7 || value < 1e-6) return value.toExponential(2).replace("-", "−");
  return value < 999.5 ? value.toPrecision(3) : Lab.count(Math.round(value));
};

Lab.count = new Intl.NumberFormat("en-GB").format;

// The first cell of each row names it. The table is refilled in place, so it keeps its scrolling.
Lab.table = (parent, name) => {
  const { add } = Live;
  const frame = { class: "lab-table", role: "region", "aria-label": name, tabindex: 0 };
  const table = add(add(parent, "div", frame), "table");
  return (caption, heads, rows) => {
    table.replaceChildren();
    add(table, "caption", {}, caption);
    const top = add(add(table, "thead"), "tr");
    for (const head of heads) add(top, "th", { scope: "col" }, head);
    const body = add(table, "tbody");
    for (const [label, ...cells] of rows) {
      const row = add(body, "tr");
      add(row, "th", { scope: "row" }, label.replace(/ (?=c$|= )|(?<==) /g, "\u00a0")); // "c = 2" stays whole
      for (const cell of cells) add(row, "td", {}, cell);
    }
  };
};

Lab.folded = (parent, summary) => {
  const details = Live.add(parent, "details");
  Live.add(details, "summary", {}, summary);
  return details;
};

Lab.Chart = class extends Live.Chart {
  // Short enough for the margin, as in "−2.5" and "40k".
  static SHORT = new Intl.NumberFormat("en-US", {
    notation: "compact",
    maximumSignificantDigits: 6,
  });
  static roundTicks = (range) =>
    Live.Chart.ticks(range).map((at) => [
      at,
      this.SHORT.format(at).replace("K", "k").replace("-", "−"),
    ]);

  // A tick is a place and its text.
  axes(
    xRange,
    yRange,
    xTicks = Lab.Chart.roundTicks(xRange),
    yTicks = Lab.Chart.roundTicks(yRange),
  ) {
    Object.assign(this, { xRange, yRange });
    this.svg.replaceChildren();
    this.inner = Live.add(this.svg, "svg", { viewBox: "0 0 100 100", preserveAspectRatio: "none" });
    for (const [x, text] of xTicks) {
      this.vertical(x, "grid");
      this.text(x, yRange[0], text, { dy: 16, "text-anchor": "middle" });
    }
    for (const [y, text] of yTicks) {
      this.curve(xRange, () => y, "grid");
      this.text(xRange[0], y, text, { dx: -6, dy: 4, "text-anchor": "end" });
    }
  }

  text(x, y, text, attributes) {
    Live.add(
      this.svg,
      "text",
      { x: `${this.left(x)}%`, y: `${this.top(y)}%`, ...attributes },
      text,
    );
  }

  // As one path, which is far quicker to draw than a point for each.
  dots(places, look) {
    const d = places.map(([x, y]) => `M${this.left(x)} ${this.top(y)}h0.001`).join("");
    Live.add(this.inner, "path", { d, class: `live-line lab-dots ${look}` });
  }

  // A histogram across the whole width, standing on `floor`. A method with a fixed c is paler.
  bars(heights, floor, { colour, constant }) {
    const [low, high] = this.xRange;
    const edge = (k) => low + (k * (high - low)) / heights.length;
    const tops = heights.flatMap((height, k) => [k, k + 1].map((at) => [edge(at), floor + height]));
    this.line(
      [[low, floor], ...tops, [high, floor]],
      `lab-bars lab-tinted${constant ? " pale" : ""}`,
    );
    this.inner.lastChild.style.setProperty("--tint", colour);
  }
};
