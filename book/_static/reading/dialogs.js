// Sphinx takes every press of Escape to clear a search's highlights, so no dialog would close by it.
"use strict";

document.body.addEventListener("keydown", (event) => {
  if (event.key === "Escape" && event.target.closest("dialog")) event.stopPropagation();
});
