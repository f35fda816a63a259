// Labelled controls, and the text that says what a figure shows.
"use strict";

Live.add = (parent, tag, attributes = {}, text = "") => {
  const element = ["svg", "path", "polyline", "text"].includes(tag)
    ? document.createElementNS("http://www.w3.org/2000/svg", tag)
    : document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.textContent = text;
  parent?.append(element);
  return element;
};

// With a true minus sign, and none on a zero.
Live.number = (value, digits) =>
  value.toFixed(digits).replace(/^-(?=[0.]*$)/, "").replace("-", "−");

Live.button = (parent, label, action) => {
  Live.add(parent, "button", { type: "button" }, label).addEventListener("click", action);
};

// After Back or a reload, a browser refills a page's inputs without telling its scripts, so they
// would disagree with the chart. These it leaves alone.
Live.input = (parent, attributes) =>
  Live.add(parent, "input", { ...attributes, autocomplete: "off" });

// `show` sets the slider's place, and its value in words.
Live.slider = (parent, label, { min, max, step }, action) => {
  const holder = Live.add(parent, "label", { class: "live-slider" });
  const words = Live.add(Live.add(holder, "span", {}, `${label}: `), "b");
  const input = Live.input(holder, { type: "range", "aria-label": label, min, max, step });
  input.addEventListener("input", () => action(input.valueAsNumber));
  return {
    input,
    show(value, text) {
      input.value = value;
      input.setAttribute("aria-valuetext", text);
      words.textContent = text;
    },
  };
};

// Radio buttons, of which the first is chosen. `show` chooses another.
Live.choice = (() => {
  let groups = 0;
  return (parent, label, options, action) => {
    const attributes = { class: "live-choice", role: "radiogroup", "aria-label": label };
    const group = Live.add(parent, "div", attributes, `${label}:`);
    const name = `live-choice-${groups++}`;
    const inputs = options.map((option) => {
      const holder = Live.add(group, "label");
      const input = Live.input(holder, { type: "radio", name });
      input.addEventListener("change", () => action(option));
      holder.append(option);
      return input;
    });
    const show = (chosen) => inputs.forEach((input, k) => (input.checked = options[k] === chosen));
    show(options[0]);
    return { show };
  };
})();

// A figure starts by the function that resets it, so that a reset can leave nothing out.
Live.start = (controls, reset) => {
  Live.button(controls, "Reset", reset);
  reset();
};

// From top to bottom. Screen readers speak the read-out whenever it changes.
Live.layout = (figure, instructions) => {
  Live.add(figure, "p", { class: "live-instructions" }, instructions);
  return {
    legend: Live.add(figure, "div", { class: "live-legend", "aria-hidden": true }),
    charts: Live.add(figure, "div", { class: "live-charts" }),
    controls: Live.add(figure, "div", { class: "live-controls" }),
    readout: Live.add(figure, "p", { class: "live-readout", role: "status" }),
  };
};
