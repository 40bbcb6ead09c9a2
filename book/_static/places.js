// Arriving at the place that a link names: unfolded, in view, and after the formulas are set.
"use strict";

const siteRoot = new URL("..", document.currentScript.src);
const loadedScripts = {};

// A script is the one kind of file that a page can load from a folder on disk.
function loadScript(path) {
  return (loadedScripts[path] ??= new Promise((onload, onerror) => {
    const src = new URL(path, siteRoot);
    document.head.append(Object.assign(document.createElement("script"), { src, onload, onerror }));
  }));
}

async function typeset(element) {
  if (!element.querySelector(".math")) return;
  if (!window.MathJax?.startup) await loadScript("_static/mathjax/tex-chtml.js");
  await MathJax.startup.promise;
  await MathJax.typesetPromise([element]);
}

// The paragraph that has most of a query's words. The whole phrase counts for more, and a glossary
// term's link marks the place where that term is explained.
function bestPassage(root, query) {
  const plain = (text) => text.toLowerCase().replace(/\s+/g, " ").trim();
  const phrase = plain(query);
  const stems = phrase.split(" ").map((word) => word.replace(/(?<=\w{3})(ies|es|s|ing|ed|y)$/, ""));
  const score = (passage) => {
    const text = plain(passage.textContent);
    const terms = plain([...passage.querySelectorAll(".term")].map((x) => x.textContent).join(" "));
    const found = stems.filter((stem) => text.includes(stem)).length;
    const weight = passage.matches("pre, tr") ? 0.6 : 1;
    return weight * (found + text.includes(phrase) + 2 * stems.every((x) => terms.includes(x)));
  };
  let best = null;
  for (const passage of root.querySelectorAll("p:not(.run-links, td > p, fieldset p), tr, dt, pre")) {
    if (score(passage) > (best ? score(best) : 0)) best = passage;
  }
  return best;
}

function reveal(place, block) {
  for (let fold = place.closest("details"); fold; fold = fold.parentElement.closest("details")) {
    fold.open = true;
  }
  place.scrollIntoView({ block, behavior: "instant" });
}

{
  const query = new URLSearchParams(location.search).get("highlight");
  const named = () => document.getElementById(decodeURIComponent(location.hash.slice(1)));
  const cameBack = performance.getEntriesByType("navigation")[0]?.type !== "navigate";
  let readerHasMoved = false;
  for (const type of ["wheel", "touchmove", "keydown", "pointerdown"]) {
    addEventListener(type, () => (readerHasMoved = true), { passive: true });
  }
  addEventListener("hashchange", () => named() && reveal(named(), "start"));
  addEventListener("load", async () => {
    await window.MathJax?.startup?.promise;
    if (readerHasMoved || cameBack) return;
    const passage = query && bestPassage(named() ?? document.querySelector("article"), query);
    if (passage) reveal(passage, "center");
    else if (named()) reveal(named(), "start");
  });
}
