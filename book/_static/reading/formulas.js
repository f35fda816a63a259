// What has to wait until MathJax has set the formulas.
"use strict";

document.addEventListener("DOMContentLoaded", async () => {
  await window.MathJax?.startup?.promise;
  Scrolling.refresh();

  // A heading's name is made of its text and leaves MathML out, so a formula alone gives none.
  for (const heading of document.querySelectorAll("th:has(mjx-assistive-mml)")) {
    const formulas = [...heading.querySelectorAll("mjx-assistive-mml")];
    const symbols = formulas.map((formula) => formula.textContent);
    if (symbols.join("").replace(/\s/g, "") !== heading.textContent.replace(/\s/g, "")) continue;
    const name = document.createElement("span");
    name.className = "visually-hidden";
    name.textContent = symbols.join(" ");
    formulas.at(-1).closest(".math").after(name);
  }
});
