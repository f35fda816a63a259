// Shows a term's definition beside its link, on hover or on focus. Escape puts it away.
(() => {
  "use strict";

  const PAUSE = 250; // ms: a pointer may cross a link, or travel from it to the preview
  const MARGIN = 8; // px
  const source = new URL("entries.js", document.currentScript.src);
  const preview = Object.assign(document.createElement("div"), {
    id: "glossary-preview",
    role: "tooltip",
    hidden: true,
  });
  let entries, current, timer;

  // Most visits ask for no definition, so the entries are loaded at the first that does.
  function load() {
    entries ??= new Promise((resolve) => {
      const script = Object.assign(document.createElement("script"), { src: source });
      script.onload = script.onerror = () => resolve(window.glossaryEntries ?? {});
      document.head.append(script);
    });
    return entries;
  }

  async function show(link) {
    hide();
    current = link;
    const entry = (await load())[link.hash.slice(1)];
    await window.MathJax?.startup?.promise;
    if (current !== link || !entry) return;
    window.MathJax?.typesetClear?.([preview]);
    preview.innerHTML = `<b></b>${entry.html}`;
    preview.firstChild.textContent = entry.name;
    preview.hidden = false;
    link.setAttribute("aria-describedby", preview.id);
    place(link);
    await window.MathJax?.typesetPromise?.([preview]);
    if (current === link) place(link);
  }

  // Below the link, or above it if only there is room.
  function place(link) {
    preview.style.left = preview.style.top = "0";
    const origin = preview.getBoundingClientRect();
    const words = link.getBoundingClientRect();
    const right = document.documentElement.clientWidth - origin.width - MARGIN;
    const above = words.top - origin.height - MARGIN;
    const below = words.bottom + MARGIN;
    const top = below + origin.height > innerHeight && above > 0 ? above : below;
    preview.style.left = `${Math.max(MARGIN, Math.min(words.left, right)) - origin.left}px`;
    preview.style.top = `${top - origin.top}px`;
  }

  function hide() {
    clearTimeout(timer);
    current?.removeAttribute("aria-describedby");
    current = undefined;
    preview.hidden = true;
  }

  function soon(action) {
    clearTimeout(timer);
    timer = setTimeout(action, PAUSE);
  }

  document.querySelector("main").append(preview);
  for (const link of document.querySelectorAll("a.glossary-use")) {
    // A tap follows the link, so a finger needs no preview.
    link.onpointerenter = (event) => event.pointerType === "touch" || soon(() => show(link));
    link.onpointerleave = () => soon(hide);
    link.onfocus = () => link.matches(":focus-visible") && show(link);
    link.onblur = link.onclick = hide;
  }
  preview.onpointerenter = () => clearTimeout(timer);
  preview.onpointerleave = () => soon(hide);
  document.addEventListener("keydown", (event) => event.key === "Escape" && hide());
})();
