// The controls of the settings. They hold text, and know nothing of what it means.
"use strict";

Lab.form = (parent, { onEdit, onSubmit }) => {
  const { add } = Live;
  const { FIELDS, applies, phrases, isPreset } = Lab.settings;
  const { presets } = Lab.library;
  const GROUPS = {
    "The design": ["units", "periods", "errors", "outliers", "percent", "size"],
    "The methods": ["methods", "huber_c", "tukey_c"],
    "The experiment": ["replications", "seed"],
  };

  // Without autocompletion, as the browser would otherwise restore controls behind our back.
  const form = add(parent, "form", { "aria-label": "Settings", autocomplete: "off" });
  const controls = {};
  const boxes = () => [...controls.methods.querySelectorAll("input")];

  function labelled(group, name, label, tag, attributes = {}) {
    const holder = add(group, "div", { class: `lab-field lab-${name}` });
    add(holder, "label", { for: `lab-${name}` }, label);
    return add(holder, tag, { id: `lab-${name}`, ...attributes });
  }

  function addControl(group, name) {
    const { label, options, several, whole } = FIELDS[name];
    if (several) {
      const list = add(group, "div", { class: "lab-methods", role: "group", "aria-label": label });
      for (const [value, text] of Object.entries(options)) {
        const holder = add(list, "label");
        add(holder, "input", { type: "checkbox", value });
        holder.append(text);
      }
      return list;
    }
    if (!options) {
      // Not type="number", which would hide a bad value that came from the address.
      return labelled(group, name, label, "input", { inputmode: whole ? "numeric" : "decimal" });
    }
    const select = labelled(group, name, label, "select");
    for (const [value, text] of Object.entries(options)) add(select, "option", { value }, text);
    return select;
  }

  function addPresets(group) {
    const select = labelled(group, "preset", "The paper's designs", "select");
    add(select, "option", { value: "", disabled: "" }, "None: this design is your own");
    const sources = {};
    presets.forEach(({ source, design }, value) => {
      sources[source] ??= add(select, "optgroup", { label: `The paper's ${source}` });
      const { dimensions, distribution, scheme } = phrases(design);
      add(sources[source], "option", { value }, `${dimensions}, ${scheme || distribution}`);
    });
    return select;
  }

  for (const [legend, names] of Object.entries(GROUPS)) {
    const group = add(form, "fieldset");
    add(group, "legend", {}, legend);
    controls.preset ??= addPresets(group);
    for (const name of names) controls[name] = addControl(group, name);
  }
  const messages = add(form, "div", { class: "lab-problems", role: "status" });
  const buttons = add(form, "div", { class: "live-controls" });

  function fill(texts) {
    for (const [name, text] of Object.entries(texts)) {
      if (name !== "methods") controls[name].value = text;
      else for (const box of boxes()) box.checked = text.split(",").includes(box.value);
    }
  }

  function texts() {
    const methods = boxes().flatMap((box) => (box.checked ? [box.value] : []));
    const entries = Object.keys(FIELDS).map((name) => [name, controls[name].value]);
    return { ...Object.fromEntries(entries), methods: methods.join() };
  }

  // Shows what `Lab.settings.read` made of the texts.
  function mark({ settings, problems = {} }) {
    const current = texts();
    messages.replaceChildren();
    for (const name of Object.keys(FIELDS)) {
      const [control, id] = [controls[name], `lab-${name}-problem`];
      control.disabled = !applies(name, current);
      control.setAttribute("aria-invalid", name in problems);
      control.removeAttribute("aria-describedby");
      if (name in problems) {
        add(messages, "p", { id }, problems[name]);
        control.setAttribute("aria-describedby", id);
      }
    }
    // Two of the paper's figures share a design, so a choice that still fits is left alone.
    const fits = (preset) => settings && preset && isPreset(settings, preset);
    if (!fits(presets[controls.preset.value])) {
      controls.preset.value = presets.some(fits) ? presets.findIndex(fits) : "";
    }
  }

  function focusProblem() {
    const control = form.querySelector('[aria-invalid="true"]');
    (control === controls.methods ? boxes()[0] : control)?.focus();
  }

  form.addEventListener("input", ({ target }) => {
    if (target === controls.preset) fill(presets[target.value].design);
    onEdit();
  });
  form.addEventListener("submit", (event) => {
    event.preventDefault();
    onSubmit();
  });
  return { buttons, fill, texts, mark, focusProblem };
};
