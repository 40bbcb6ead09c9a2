// The theme's own labels would hide these controls' visible text from screen readers and voice control.
addEventListener("DOMContentLoaded", () => {
  for (const control of document.querySelectorAll("details.hide > summary, .search-button-field")) {
    control.removeAttribute("aria-label");
  }
});
