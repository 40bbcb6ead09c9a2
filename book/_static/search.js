// The search page. Each result quotes the passage that fits best, and leads to it. A number such as
// "eq. 45" or "table 5.1", which Sphinx's search ignores, is looked up in the book and the papers.
"use strict";
{
  const query = new URLSearchParams(location.search).get("q") ?? "";
  const results = document.getElementById("search-results");
  // A page on disk may not fetch another.
  DOCUMENTATION_OPTIONS.SHOW_SEARCH_SUMMARY = location.protocol !== "file:";

  Search.makeSearchSummary = (html, stems, anchor) => {
    const page = new DOMParser().parseFromString(html, "text/html");
    const named = page.getElementById(decodeURIComponent(anchor.slice(1)));
    const root = named?.closest("section, dt") ?? page.querySelector("article");
    const passage = bestPassage(root, query) ?? root.querySelector("p:not(.run-links)");
    const summary = Object.assign(document.createElement("p"), { className: "context" });
    const shown = root.matches("dt") ? root.nextElementSibling : passage;
    if (!shown) return summary;
    const section = shown.closest("section").id;
    for (const part of shown.querySelectorAll("td")) part.append(" ");
    for (const part of shown.querySelectorAll(":not(.math)")) part.replaceWith(...part.childNodes);
    if (shown.matches("pre")) summary.append(`${shown.textContent.slice(0, 240)} …`);
    else summary.append(...shown.childNodes);
    if (root.matches("dt")) summary.prepend(`${root.firstChild.textContent}: `);
    queueMicrotask(() => {
      summary.parentElement.querySelector("a").hash ||= section;
      typeset(summary);
    });
    return summary;
  };

  // The page that opens finds the passage again, also where no page could be fetched to quote.
  new MutationObserver(() => {
    for (const link of results.querySelectorAll("li > a[data-score]")) {
      if (!link.search) link.search = new URLSearchParams({ highlight: query });
    }
  }).observe(results, { childList: true, subtree: true });

  const normalised = (name) =>
    name.toLowerCase().replace(/^(eq|fig)\w*\.?/, "$1").replace(/[\s()]/g, "");
  loadScript("_static/lookups.js").then(() => {
    const wanted = normalised(query);
    const list = Object.assign(document.createElement("ul"), { className: "search numbered" });
    for (const [name, html, href] of NUMBERED) {
      if ([normalised(name), normalised(name).replace(/(?<=\d)[a-z]$/, "")].includes(wanted)) {
        const link = Object.assign(document.createElement("a"), { innerHTML: html, href });
        list.appendChild(document.createElement("li")).append(link);
      }
    }
    if (list.children.length) {
      results.replaceWith(list);
      typeset(list);
    }
  });
}
