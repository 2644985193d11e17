/**
 * Counts a file's tests from the lines of its TAP, and hands each failure to `report` with its diagnostics.
 * A test is a line without indent. `end` takes the process's exit code or signal.
 */
export function tally(report) {
  const counts = { passed: 0, failed: 0 }
  let test = ''
  let failure
  let explained = false
  // tap prints nothing for a file whose tests all need a server that is not there.
  let unfinished = false

  function flush() {
    if (failure) report(failure.lines.join('\n'))
    failure = undefined
  }

  function read(line) {
    if (failure && (failure.lines.length > 1 || line === `${failure.indent}  ---`)) {
      failure.lines.push(line.slice(failure.indent.length))
      if (line === `${failure.indent}  ...`) flush()
      return
    }
    flush()
    if (line.startsWith('# Subtest: ')) test = line.slice('# Subtest: '.length)
    if (line.startsWith('TAP version')) unfinished = true
    if (/^1\.\.\d/.test(line)) unfinished = false
    const [, indent, not] = /^( *)(not )?ok \d/.exec(line) ?? []
    if (indent === undefined || / # (SKIP|TODO)\b/.test(line)) return
    if (!indent) counts[not ? 'failed' : 'passed']++
    // A test's own line adds nothing to the assertions that failed in it.
    if (not && (indent || !explained)) failure = { indent, lines: [indent ? `${test}\n${line.trim()}` : line] }
    explained = Boolean(indent && (not || explained))
  }

  function end(exit) {
    flush()
    if (counts.failed === 0 && (exit !== 0 || unfinished)) {
      counts.failed++
      report(exit === 0 ? 'the process ended before its tests did' : `the process ended with ${exit}`)
    }
    return counts
  }

  return { read, end }
}
