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

  // Further words, such as a paper's year, narrow the choice.
  const ITEM = /\b(eq|fig|table|listing|exercise|chapter)[a-z]*\.?\s*\(?((?:[a-c]\.)?\d[\d.]*[a-z]?|c\b)/;
  const item = (words) => words.toLowerCase().match(ITEM)?.slice(1).join(" ");
  const wanted = item(query);
  if (wanted) {
    const list = Object.assign(document.createElement("ul"), { className: "search numbered" });
    results.hidden = true;
    results.before(list);
    loadScript("_static/lookups.js").then(() => {
      const found = NUMBERED.filter(([name]) => {
        const parts = name.startsWith("Eq. ") ? item(name).replace(/(?<=\d)[a-z]$/, "") : null;
        return [item(name), parts].includes(wanted) && !name.startsWith("Section");
      });
      const others = query.toLowerCase().replace(ITEM, " ").match(/\w{3,}/g) ?? [];
      const fits = ([, html]) => others.some((word) => html.toLowerCase().includes(word));
      for (const [, html, href] of found.some(fits) ? found.filter(fits) : found) {
        const link = Object.assign(document.createElement("a"), { innerHTML: html, href });
        list.appendChild(document.createElement("li")).append(link);
      }
      if (!found.length) list.replaceWith("Neither the book nor a paper has an item with that number.");
      typeset(list);
    });
  }
}
