// A table, an equation or code that is wider than the page says that it scrolls, and lets the
// keyboard do so. A phone shows no scroll bar.
"use strict";

addEventListener("load", async () => {
  await window.MathJax?.startup?.promise;
  const mark = (box) => {
    const hidden = box.scrollWidth - box.clientWidth;
    box.classList.toggle("scrolls", hidden > 2);
    box.classList.toggle("more-to-the-right", hidden - box.scrollLeft > 2);
    if (hidden > 2) box.tabIndex = 0;
  };
  const sizes = new ResizeObserver((changes) => {
    requestAnimationFrame(() => changes.forEach(({ target }) => mark(target)));
  });
  const boxes = "article :is(.pst-scrollable-table-container, div.math, pre)";
  for (const box of document.querySelectorAll(boxes)) {
    sizes.observe(box);
    box.addEventListener("scroll", () => mark(box), { passive: true });
  }
});
