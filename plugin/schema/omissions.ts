/** Facts that Prisma's parser leaves out of its result, read from the schema's text. */
export interface Omissions {
  provider: string | undefined
  views: Set<string>
  /** By model: the required `@ignore` and `Unsupported` columns that have no default. */
  unfillable: Map<string, string[]>
}

export function readOmissions(source: string): Omissions {
  const provider =
    /^\s*datasource\s[^}]*?^\s*provider\s*=\s*"(\w+)"/m.exec(source) ??
    /datasource\s[^}]*?provider\s*=\s*"(\w+)"/.exec(source)
  // Strings and comments may hold braces and keywords.
  const text = source.replace(/"(?:[^"\\\n]|\\.)*"|\/\/.*|\/\*[\s\S]*?\*\//g, (found) => (found[0] === '"' ? '""' : ''))
  const blocks = [...text.matchAll(/^\s*(model|view)\s+(\S+?)\s*\{([^}]*)\}/gm)]
  const models = new Set(blocks.map((block) => block[2]))
  const omissions: Omissions = { provider: provider?.[1], views: new Set(), unfillable: new Map() }

  for (const [, keyword, model = '', body = ''] of blocks) {
    if (keyword === 'view') omissions.views.add(model)
    const names = body.split('\n').flatMap((line) => {
      const [name = '', type = ''] = line.trim().split(/\s+/)
      const unseen = type.startsWith('Unsupported(') || /\s@ignore\b/.test(line)
      const filled = /[?\]]$/.test(type) || models.has(type) || /@default\(|@updatedAt/.test(line)
      return unseen && !filled ? [name] : []
    })
    omissions.unfillable.set(model, names)
  }
  return omissions
}
