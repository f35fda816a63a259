// Shows one slide at a time, and turns them by keys, buttons, swipes and the address.
"use strict";

document.addEventListener("DOMContentLoaded", () => {
  const root = document.documentElement;
  const slides = [...document.querySelectorAll(".slide")];
  const controls = document.querySelector(".controls");
  const list = controls.querySelector("select");
  const button = (name) => controls.querySelector(`[name="${name}"]`);
  const SWIPE = 50; // px; further than a finger slips in a tap
  let current = 0;

  function show(place) {
    current = Math.min(Math.max(place, 0), slides.length - 1);
    slides.forEach((slide, k) => slide.classList.toggle("current", k === current));
    list.selectedIndex = current;
    button("previous").setAttribute("aria-disabled", current === 0);
    button("next").setAttribute("aria-disabled", current === slides.length - 1);
    Slides.fitWindow();
  }

  function turn(place) {
    show(place);
    // Replaced, so that Back leaves the deck, and returns to this slide from the book.
    history.replaceState(null, "", `#${slides[current].id}`);
    controls.querySelector(".spoken").textContent = list.value;
    scrollTo(0, 0);
  }

  const followAddress = () => show(Number(location.hash.match(/^#slide-(\d+)$/)?.[1] ?? 1) - 1);

  const actions = {
    previous: () => turn(current - 1),
    next: () => turn(current + 1),
    first: () => turn(0),
    last: () => turn(slides.length - 1),
    print: () => print(),
    full() {
      if (document.fullscreenElement) document.exitFullscreen();
      else if (document.fullscreenEnabled) root.requestFullscreen();
    },
    notes() {
      const open = button("notes").getAttribute("aria-pressed") === "false";
      button("notes").setAttribute("aria-pressed", open);
      for (const notes of document.querySelectorAll(".notes")) notes.open = open;
      Slides.fitWindow();
    },
  };
  const KEYS = {
    ArrowRight: "next", ArrowDown: "next", PageDown: "next", " ": "next",
    ArrowLeft: "previous", ArrowUp: "previous", PageUp: "previous",
    Home: "first", End: "last", f: "full", F: "full", n: "notes", N: "notes",
  };

  function press(event) {
    const { key, target } = event;
    if (event.altKey || event.ctrlKey || event.metaKey) return;
    if (key === "Escape") return target.blur();
    // A control keeps its keys, and so does anything that scrolls.
    if (event.defaultPrevented || target.closest("input, select, [role=slider], .deck [tabindex='0']")) return;
    if (key === " " && target.closest("button, summary")) return;
    if (!root.classList.contains("staged") && /^Arrow(Up|Down)$/.test(key)) return;
    if (!(key in KEYS)) return;
    event.preventDefault();
    actions[key === " " && event.shiftKey ? "previous" : KEYS[key]]();
  }

  let start = null;
  function touch(event) {
    const taken = event.target.closest("input, [role=slider], .deck [tabindex='0'], .controls");
    const zoomed = event.touches.length > 1 || visualViewport.scale > 1;
    start = taken || zoomed ? null : event.touches[0];
  }

  function release({ changedTouches: [end] }) {
    if (!start) return;
    const [dx, dy] = [end.clientX - start.clientX, end.clientY - start.clientY];
    if (Math.abs(dx) > Math.max(SWIPE, 2 * Math.abs(dy))) actions[dx < 0 ? "next" : "previous"]();
    start = null;
  }

  controls.addEventListener("click", ({ target, detail }) => {
    if (!target.matches("button")) return;
    actions[target.name]();
    if (detail) target.blur(); // after a click, the space bar should go on and not press it again
  });
  list.addEventListener("change", () => turn(list.selectedIndex));
  button("full").hidden = !document.fullscreenEnabled;
  addEventListener("resize", Slides.fitWindow);
  addEventListener("keydown", press);
  addEventListener("touchstart", touch, { passive: true });
  addEventListener("touchend", release);
  addEventListener("hashchange", followAddress);
  root.classList.add("presenting");
  followAddress();
});
