globalThis.GridStack.init({
  cellHeight: 80,
  margin: 6,
  handle: '.panel-handle',
  columnOpts: { breakpoints: [{ w: 760, c: 1 }] },
})
