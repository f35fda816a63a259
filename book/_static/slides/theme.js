// Light or dark, as the reader chose for the book, or else as the system is. Paper is light.
"use strict";

{
  const system = matchMedia("(prefers-color-scheme: dark)");
  const chosen = () => {
    try {
      return localStorage.getItem("mode"); // where the book's theme keeps it
    } catch {
      return null; // a browser may deny storage to a file
    }
  };
  const set = (theme) => (document.documentElement.dataset.theme = theme);
  const follow = () =>
    set(["light", "dark"].includes(chosen()) ? chosen() : system.matches ? "dark" : "light");
  follow();
  system.addEventListener("change", follow);
  addEventListener("beforeprint", () => set("light"));
  addEventListener("afterprint", follow);
}
