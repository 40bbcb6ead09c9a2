// JupyterLite says nothing when its Python cannot start. This tells the reader why, and what to do.
"use strict";

const KERNEL = "@jupyterlite/pyodide-kernel-extension:kernel";
const GUIDE = "../../book/reference/running.html";

function tell(title, ...paragraphs) {
  if (document.getElementById("cannot-start")) return;
  const dialog = document.createElement("dialog");
  dialog.id = "cannot-start";
  dialog.style.cssText = "max-width: 34rem; padding: 1.5rem; font: 16px/1.5 system-ui, sans-serif";
  dialog.innerHTML = `<h1 style="font-size: 1.3rem; margin-top: 0">${title}</h1>
    ${paragraphs.map((text) => `<p>${text}</p>`).join("")}
    <p><a href="${GUIDE}" style="color: #0060a0; text-decoration: underline">Run the book</a>
    describes the other ways to run a chapter.</p>
    <form method="dialog"><button autofocus>Close</button></form>`;
  document.body.append(dialog);
  dialog.showModal();
}

async function pyodideAnswers() {
  try {
    const settings = await (await fetch("../jupyter-lite.json")).json();
    const address = settings["jupyter-config-data"].litePluginSettings[KERNEL].pyodideUrl;
    const site = new URL("..", location.href);
    return (await fetch(new URL(address, site), { signal: AbortSignal.timeout(30000) })).ok;
  } catch {
    return false;
  }
}

async function check() {
  if (location.protocol === "file:") {
    tell(
      "Python cannot start from a file on disk",
      "A browser runs it only on a page that comes from a web server. Use the book's site. Or " +
        "open a terminal in the folder that holds the book's <code>index.html</code>, type " +
        "<code>python3 -m http.server --bind 127.0.0.1</code> (on Windows, <code>py</code> for " +
        "<code>python3</code>), and go to <code>http://localhost:8000</code>.",
    );
  } else if (typeof WebAssembly !== "object") {
    tell(
      "Python cannot start in this browser",
      "It needs WebAssembly, which is missing or switched off. Try a current Firefox, Chrome, " +
        "Edge or Safari.",
    );
  } else if (!(await pyodideAnswers())) {
    tell(
      "Python cannot start without a network",
      "Python for the browser, Pyodide, comes from its makers' server, which did not answer. " +
        "Connect to the internet and reload this page. If you are connected, a firewall or a " +
        "content blocker may be in the way.",
    );
  } else if (!navigator.serviceWorker) {
    tell(
      "The chapters run here, but cannot read or write your files",
      "For that, the page's address must begin with <code>https://</code> or " +
        "<code>http://localhost</code>, and the window must not be a private one.",
    );
  }
}

// If Python fails while it loads, its kernel rejects a promise with the error's text. It does the
// same when it is shut down.
addEventListener("unhandledrejection", ({ reason }) => {
  if (typeof reason === "string" && /pyodide|micropip|wasm|webassembly|fetch/i.test(reason)) {
    tell(
      "Python did not finish loading",
      "The connection may have broken off, or the browser may be short of memory. Close other " +
        "notebooks, and reload this page. Your edits are kept.",
    );
  }
});

check();
