// Finds the pictures that robust_fe.display.live made, and puts live figures in their place.
// This file loads first. The others add to `Live`: modules would not load from a file:// address.
"use strict";

const Live = { figures: {} };

document.addEventListener("DOMContentLoaded", () => {
  for (const holder of document.querySelectorAll(".live[data-figure]")) {
    const picture = holder.querySelector("img");
    const caption = holder.closest("figure")?.querySelector("figcaption")?.textContent;
    const name = caption?.match(/Figure \d+\.\d+/)?.[0] ?? "Figure";
    const figure = Live.add(null, "div", { role: "group", "aria-label": `${name}, live` });
    // Built apart from the page, so that a failure leaves the picture where it is.
    Live.figures[holder.dataset.figure](figure, JSON.parse(holder.dataset.values));
    picture.replaceWith(figure);
    holder.classList.add("live-running");
  }
});
