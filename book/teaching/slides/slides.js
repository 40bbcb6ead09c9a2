// Slides that are out of sight cannot be measured, so the mathematics keeps one size.
window.MathJax = { chtml: { matchFontHeight: false, scale: 1.2 }, options: { enableMenu: false } };

Reveal.initialize({
  width: 1280,
  height: 720,
  center: false,
  display: "flex",
  hash: true,
  slideNumber: "c/t",
  transition: "none",
  scrollActivationWidth: null,
  plugins: [RevealNotes],
});

// A slider or a question would keep the arrow keys after a click, and the deck would seem stuck.
document.addEventListener("click", (event) => {
  if (event.target.matches("input") && event.detail > 0) event.target.blur();
});
