// Pointing at a reference to an equation, or at a glossary term, shows it in place.
// The keyboard's focus does the same, and Escape closes it. On a touch screen, the first tap shows
// it and the second follows the link.
"use strict";
{
  const LINKS = "article a:is([href*='#eq-'], [href*='glossary.html#term-'])";
  const box = Object.assign(document.createElement("div"), { id: "preview", role: "tooltip" });
  let link = null;
  let leaving = null;
  let isFirstTap = false;

  const linkAt = (event) => event.target.closest?.(LINKS);

  const hide = () => {
    link?.removeAttribute("aria-describedby");
    link = null;
    box.remove();
  };

  const place = () => {
    const line = link.getBoundingClientRect();
    const left = Math.max(8, Math.min(line.left, innerWidth - box.offsetWidth - 8));
    const fitsBelow = line.bottom + box.offsetHeight + 8 < innerHeight;
    const top = fitsBelow ? line.bottom + 4 : line.top - box.offsetHeight - 4;
    Object.assign(box.style, { left: `${left + scrollX}px`, top: `${top + scrollY}px` });
  };

  const show = async (wanted) => {
    clearTimeout(leaving);
    if (wanted === link) return;
    hide();
    link = wanted;
    await loadScript("_static/lookups.js");
    const content = document.createElement("div");
    content.innerHTML = PREVIEWS[decodeURIComponent(wanted.hash.slice(1))] ?? "";
    if (wanted !== link || !content.innerHTML) return;
    box.replaceChildren(content);
    box.style.visibility = "hidden";
    document.body.append(box);
    await typeset(content);
    if (wanted !== link) return;
    link.setAttribute("aria-describedby", box.id);
    place();
    box.style.visibility = "";
  };

  addEventListener("pointerover", (event) => {
    if (event.pointerType === "touch") return;
    clearTimeout(leaving);
    if (linkAt(event)) show(linkAt(event));
    else if (!box.contains(event.target)) leaving = setTimeout(hide, 250);
  });
  addEventListener("focusin", (event) => {
    if (linkAt(event)?.matches(":focus-visible")) show(linkAt(event));
    else if (linkAt(event) !== link && !box.contains(event.target)) hide();
  });
  addEventListener("pointerdown", (event) => {
    isFirstTap = event.pointerType === "touch" && linkAt(event) !== link;
  });
  addEventListener("click", (event) => {
    if (isFirstTap && linkAt(event)) {
      event.preventDefault();
      show(linkAt(event));
    } else if (!box.contains(event.target)) {
      hide();
    }
    isFirstTap = false;
  });
  addEventListener("keydown", (event) => event.key === "Escape" && hide());
}
