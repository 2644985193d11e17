import { csvLines } from '../../formats/write/csv.js'
import { headerRow, textsOf, type Export } from './cells.js'

export async function* csv(file: Export): AsyncGenerator<string> {
  // The header goes out with the first rows, so that a failure to read them is still a proper error page.
  let head = await csvLines([headerRow(file)])
  for await (const rows of file.batches) {
    yield head + (await csvLines(await textsOf(file, rows), false))
    head = ''
  }
  yield head
}
