// "Run All Cells" jumps to a notebook's end, where a run that failed looks like one that worked.
// This keeps the reader where they were, and moves them to a cell that stops with an error.
"use strict";

function show(notebook, index) {
  notebook.activeCellIndex = index;
  notebook.scrollToItem(index, "center");
}

function watch(app) {
  const watched = new WeakSet();
  let place = 0;
  const note = () => (place = app.shell.currentWidget?.content?.activeCellIndex ?? 0);
  for (const type of ["pointerdown", "keydown"]) addEventListener(type, note, { capture: true });

  app.commands.commandExecuted.connect((_, { id }) => {
    const panel = app.shell.currentWidget;
    if (!/run-all(-cells)?$/.test(id) || !panel?.sessionContext) return;
    const before = place;
    setTimeout(() => show(panel.content, before), 300); // after JupyterLab's own jump
    if (watched.has(panel)) return;
    watched.add(panel);
    panel.sessionContext.iopubMessage.connect((_, { header, parent_header }) => {
      if (header.msg_type !== "error") return;
      const asked = (cell) => cell.outputArea?.future?.msg.header.msg_id === parent_header.msg_id;
      const failed = panel.content.widgets.findIndex(asked);
      if (failed >= 0) setTimeout(() => show(panel.content, failed), 600);
    });
  });
}

const waiting = setInterval(() => {
  if (!window.jupyterapp) return;
  clearInterval(waiting);
  watch(window.jupyterapp);
}, 200);
