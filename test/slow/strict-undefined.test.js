// The main flows again, on a client that throws on any `undefined` in a query.
import t from 'tap'
import { generator } from '../support/schemas.js'

generator.previewFeatures = ['strictUndefinedChecks']
for (const name of ['screens', 'forms', 'children', 'bulk', 'import', 'history', 'undo', 'order', 'dashboard'])
  await import(`../${name}.test.js`)
// Some of those files set a limit that was meant for themselves alone.
t.setTimeout(900_000)
