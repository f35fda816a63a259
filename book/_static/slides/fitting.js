// Fits each slide's contents to its sheet, and the sheet to the window.
// This file loads before presenting.js and MathJax.
"use strict";

const Slides = {};

{
  const root = document.documentElement;
  const [WIDTH, HEIGHT] = [960, 540]; // of a sheet, as in slides.css
  // In a narrower window the smallest type would be under 9 px, so the slide flows as a page does.
  const narrow = matchMedia("screen and (max-width: 639px)");
  const STEP = 0.04;
  const SMALLEST = 0.4; // illegible by then, but a teacher sees all of an overfull slide

  const spills = (box) =>
    box.scrollHeight > box.clientHeight + 1 || box.scrollWidth > box.clientWidth + 1;

  // Fonts differ between machines, and computed sentences between builds, so type may have to shrink.
  Slides.fitContents = () => {
    root.classList.add("staged");
    let sheets = [...document.querySelectorAll(".sheet")];
    for (let size = 1; sheets.length && size > SMALLEST; size -= STEP) {
      for (const sheet of sheets) sheet.style.setProperty("--fit", size.toFixed(2));
      sheets = sheets.filter((sheet) =>
        [...sheet.querySelectorAll(".column, div.math, .rows")].some(spills),
      );
    }
    Slides.fitWindow();
  };

  Slides.fitWindow = () => {
    root.classList.toggle("staged", !narrow.matches);
    const deck = document.querySelector(".deck");
    const notes = deck.querySelector(".current .notes[open]");
    const height = deck.clientHeight - (notes?.offsetHeight ?? 0);
    root.style.setProperty("--room", `${height}px`);
    root.style.setProperty("--scale", Math.min(deck.clientWidth / WIDTH, height / HEIGHT));
    // Whatever scrolls must be within reach of the keyboard.
    for (const box of deck.querySelectorAll(".current :is(div.math, .rows, .item, .notes)")) {
      if (spills(box)) box.tabIndex = 0;
      else box.removeAttribute("tabindex");
    }
  };

  window.MathJax = {
    options: { enableMenu: false, ignoreHtmlClass: "dataframe" },
    // Scaling formulas to the text would go by measurements of a sheet that is itself scaled.
    chtml: { matchFontHeight: false, scale: 1.1 },
    startup: {
      async pageReady() {
        await MathJax.startup.defaultPageReady();
        document.body.getBoundingClientRect(); // a layout, which starts the loading of the fonts
        await document.fonts.ready;
        await Promise.allSettled([...document.images].map((image) => image.decode()));
        Slides.fitContents();
        root.classList.add("ready");
      },
    },
  };
}
