// A tap on a figure, or on the button under it, opens it in a dialog, where it pans and zooms.
"use strict";

document.addEventListener("DOMContentLoaded", () => {
  // A live figure has taken its picture's place by now, as its script comes first.
  const pictures = document.querySelectorAll("article :is(figure, .cell_output) img");
  if (!pictures.length) return;

  const LEGIBLE = 840; // px: a figure is 7.5 inches wide, so its 9.5-point labels get 15 px
  const LARGEST = 3 * LEGIBLE; // beyond this the stored picture has no more to show
  const STEP = 1.4; // the factor of one press on a zoom button
  const WHEEL = 100; // px that a wheel turns for one such press

  const dialog = document.createElement("dialog");
  dialog.className = "enlarged";
  dialog.setAttribute("aria-labelledby", "enlarged-name");
  dialog.innerHTML = `
    <div class="enlarged-bar">
      <b id="enlarged-name"></b>
      <button type="button" aria-label="Zoom out">−</button>
      <button type="button" aria-label="Zoom in">+</button>
      <button type="button">Close</button>
    </div>
    <div class="enlarged-view" tabindex="0" role="group" autofocus
      aria-label="The figure. The arrow keys pan it, and plus and minus zoom it."><div></div></div>`;
  document.body.append(dialog);
  const [zoomOut, zoomIn, close] = dialog.querySelectorAll("button");
  const view = dialog.querySelector(".enlarged-view");
  const sheet = view.firstChild;
  const large = Object.assign(new Image(), { draggable: false });
  let opener;

  // The width at which the whole figure is in view.
  const fitting = () =>
    Math.min(view.clientWidth, (view.clientHeight * large.width) / large.height);

  // The point of the figure that is at (x, y) on the screen stays there.
  function zoom(factor, x = innerWidth / 2, y = innerHeight / 2) {
    const old = large.getBoundingClientRect();
    const least = Math.min(fitting(), LEGIBLE);
    large.style.width = `${Math.max(least, Math.min(old.width * factor, LARGEST))}px`;
    const now = large.getBoundingClientRect();
    const grown = now.width / old.width;
    view.scrollBy(now.x + (x - old.x) * grown - x, now.y + (y - old.y) * grown - y);
  }

  function open(picture, button, name) {
    opener = button;
    Object.assign(large, { src: picture.src, alt: picture.alt });
    large.style.aspectRatio = `${picture.naturalWidth} / ${picture.naturalHeight}`;
    large.style.width = `${LEGIBLE}px`;
    const caption = document.createElement("div");
    caption.innerHTML = picture.closest("figure")?.querySelector("figcaption")?.innerHTML ?? "";
    caption.querySelectorAll(".headerlink, .caption-number").forEach((part) => part.remove());
    sheet.replaceChildren(large, caption);
    dialog.querySelector("b").textContent = name;
    dialog.showModal();
    large.style.width = `${Math.max(LEGIBLE, Math.min(fitting(), picture.naturalWidth))}px`;
    view.scrollTo(0, 0);
  }

  for (const picture of pictures) {
    const caption = picture.closest("figure")?.querySelector("figcaption")?.textContent;
    const name = caption?.match(/Figure \d+\.\d+/)?.[0] ?? "Figure";
    const button = document.createElement("button");
    Object.assign(button, { type: "button", className: "enlarge", textContent: "Enlarge" });
    button.setAttribute("aria-label", `Enlarge ${name}`);
    button.setAttribute("aria-haspopup", "dialog");
    picture.after(button);
    for (const target of [picture, button])
      target.addEventListener("click", () => open(picture, button, name));
  }

  zoomOut.addEventListener("click", () => zoom(1 / STEP));
  zoomIn.addEventListener("click", () => zoom(STEP));
  close.addEventListener("click", () => dialog.close());
  view.addEventListener("click", (event) => event.target.closest("a") && dialog.close());
  dialog.addEventListener("close", () => opener?.focus({ preventScroll: true }));
  dialog.addEventListener("keydown", (event) => {
    const factor = { "+": STEP, "=": STEP, "-": 1 / STEP }[event.key];
    if (factor && !event.ctrlKey && !event.metaKey) zoom(factor);
  });

  // A finger pans by the browser's own scrolling. A mouse drags.
  large.addEventListener("pointermove", (event) => {
    if (event.pointerType === "mouse" && event.buttons === 1)
      view.scrollBy(-event.movementX, -event.movementY);
  });

  // The browser's own pinch would enlarge the buttons too, and could not shrink the figure to fit.
  let apart;
  function pinch(event) {
    if (event.touches.length !== 2) return;
    if (event.cancelable) event.preventDefault();
    const [a, b] = event.touches;
    const now = Math.hypot(a.clientX - b.clientX, a.clientY - b.clientY);
    if (event.type === "touchmove" && apart)
      zoom(now / apart, (a.clientX + b.clientX) / 2, (a.clientY + b.clientY) / 2);
    apart = now;
  }
  // A pinch on a touchpad arrives as the wheel with Ctrl.
  function turn(event) {
    if (!event.ctrlKey) return;
    event.preventDefault();
    zoom(STEP ** (-event.deltaY / WHEEL), event.clientX, event.clientY);
  }
  view.addEventListener("touchstart", pinch, { passive: false });
  view.addEventListener("touchmove", pinch, { passive: false });
  view.addEventListener("wheel", turn, { passive: false });
});
