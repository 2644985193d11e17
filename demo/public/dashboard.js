globalThis.GridStack.init({
  cellHeight: 76,
  margin: 6,
  handle: '.panel-handle',
  columnOpts: { breakpoints: [{ w: 760, c: 1 }] },
})
