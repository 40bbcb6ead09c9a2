// A downloaded notebook installs the package from this site, whose address only the browser knows.
// The notebook comes as a script, since a page on disk can neither fetch nor download another file.
document.addEventListener("click", async (event) => {
  const link = event.target.closest("a[href*='downloads/'][href$='.ipynb']");
  if (!link) return;
  event.preventDefault();
  const save = document.createElement("a");
  save.download = link.pathname.split("/").pop();
  try {
    await loadScript(`${link.href}.js`);
    const text = JSON.stringify(window[save.download]);
    const wheel = new URL(text.match(/pbuq_lite-[\w.-]+\.whl/)[0], link.href);
    const filled = text.replace('WHEEL_ADDRESS = \\"', (opening) => opening + wheel.href);
    save.href = URL.createObjectURL(new Blob([filled], { type: "application/x-ipynb+json" }));
  } catch {
    save.href = link.href; // as it is; it then asks for the wheel
  }
  save.click();
});
