/** Every limit that a user can meet. `docs/reference.md` states them. */
export const limits = {
  /** Bytes of a posted form, files aside. */
  formBytes: 5 * 1024 * 1024,
  /** Bytes of one file, unless its field says otherwise, and of all files in one request. */
  fileBytes: 10_000_000,
  requestFileBytes: 100_000_000,
  /** Characters of a row's label on a screen, and of a value in a table. A file has the whole of either. */
  labelLength: 200,
  cellLength: 2_000,
  /** Child rows in their parent's form. */
  childRows: 200,
  /** How many selected rows are detached at once. */
  detachedRows: 5000,
  /** Children of one relation that a schema or a hook is given, or that one call of the store changes. */
  childValues: 5_000,
  /** Inputs in a posted form. */
  formInputs: 20_000,
  /** Rows on a page with `page_size=all`. */
  pageRows: 5_000,
  /** Rows that are sorted in memory where the database cannot do it. */
  memorySortRows: 10_000,
  /** The same, for a SQLite column whose dates are stored in several formats. */
  mixedSortRows: 100_000,
  /** Rows ticked or unticked one by one, and uses of "Select all", in one selection. */
  ticks: 5_000,
  selectionQueries: 20,
  searchWords: 12,
  searchLength: 500,
  /** Values in one filter. */
  filterValues: 200,
  /** Alternatives of "any of", and groups of a list or a chart. */
  alternatives: 10,
  groups: 5_000,
  /** Lanes of a board, and the cards of one lane that stay loaded when the board is brought up to date. */
  lanes: 50,
  laneCards: 500,
  /** Rows among which a filter's choices are counted: in one query, and in one for each choice. */
  countedRows: 100_000,
  countedRowsPerChoice: 10_000,
  /** Rows that one move may renumber. */
  movedRows: 2_000,
  /** Choices in one answer of `/-/options/:field`. */
  optionsPage: 50,
  /** Choices, or linked rows, that a form lists outright. Beyond that they are searched. */
  listedChoices: 100,
  /** Links of one relation that Duplicate copies. */
  copiedLinks: 2_000,
  /** Of a file to import: its bytes, rows and columns, and a workbook's bytes once unpacked. */
  importBytes: 50_000_000,
  importRows: 200_000,
  importColumns: 200,
  workbookBytes: 300_000_000,
  /** Rows in an exported workbook, which is made in memory. */
  workbookRows: 100_000,
  /** What history records beside one deleted row: the rows and links that go with it, and their bytes. */
  recordedRows: 5_000,
  recordedBytes: 4_000_000,
  /** Selected rows of which a bulk delete finds out beforehand whether undo could bring all back. */
  checkedDeletes: 10_000,
  /** Currencies that a column's amounts are totalled in. */
  currencies: 200,
  /** Saved views of one user in one list, and the characters of a name. */
  savedViews: 100,
  viewName: 80,
  /** Of a text in Markdown: its characters, lines, nested blocks, tags and runs of text, and the characters it becomes. */
  markdownLength: 200_000,
  markdownLines: 20_000,
  markdownDepth: 32,
  markdownTokens: 50_000,
  renderedLength: 1_000_000,
  jsonDepth: 100,
  /** Entries that one page of the audit log reads, in search of those that pass its filters. */
  auditScan: 10_000,
} as const
