/** Facts that Prisma's parser leaves out of its result, read from the schema's text. */
export interface Omissions {
  provider: string | undefined
  views: Set<string>
  /** By model: the required `@ignore` and `Unsupported` columns that have no default. */
  unfillable: Map<string, string[]>
  uniques: DeclaredUnique[]
  previewFeatures: string[]
}

/** A `@unique` or a `@@unique`. */
export interface DeclaredUnique {
  model: string
  fields: string[]
  isOnField: boolean
  /** For a partial one: the text that follows `where:`. */
  where: string | undefined
}

function readUniques(source: string): DeclaredUnique[] {
  const uniques: DeclaredUnique[] = []
  let model = ''
  for (const line of source.split('\n')) {
    model = /^\s*(?:model|view)\s+(\S+?)\s*\{/.exec(line)?.[1] ?? model
    // Blanking the strings keeps each keyword at its place in the line.
    const code = line.replace(/"(?:[^"\\]|\\.)*"/g, (text) => ' '.repeat(text.length))
    if (!/@unique\b/.test(code)) continue

    const keyword = /\bwhere\s*:/.exec(code)
    const where = keyword ? line.slice(keyword.index + keyword[0].length).trim() : undefined
    const isOnField = !code.includes('@@unique')
    const names = isOnField ? /\S+/.exec(code)?.[0] : /\[(.*?)\]/.exec(code)?.[1]?.replace(/\(.*?\)/g, '')
    uniques.push({ model, fields: names?.split(',').map((name) => name.trim()) ?? [], isOnField, where })
  }
  return uniques
}

export function readOmissions(source: string): Omissions {
  const provider =
    /^\s*datasource\s[^}]*?^\s*provider\s*=\s*"(\w+)"/m.exec(source) ??
    /datasource\s[^}]*?provider\s*=\s*"(\w+)"/.exec(source)
  // Strings and comments may hold braces and keywords.
  const text = source.replace(/"(?:[^"\\\n]|\\.)*"|\/\/.*|\/\*[\s\S]*?\*\//g, (found) => (found[0] === '"' ? '""' : ''))
  const blocks = [...text.matchAll(/^\s*(model|view)\s+(\S+?)\s*\{([^}]*)\}/gm)]
  const models = new Set(blocks.map((block) => block[2]))
  const withoutComments = source.replace(/("(?:[^"\\\n]|\\.)*")|\/\/.*|\/\*[\s\S]*?\*\//g, '$1')
  const features = [...withoutComments.matchAll(/previewFeatures\s*=\s*\[([^\]]*)\]/g)]
  const omissions: Omissions = {
    provider: provider?.[1],
    views: new Set(),
    unfillable: new Map(),
    uniques: readUniques(withoutComments),
    previewFeatures: features.flatMap(([, names = '']) => names.match(/\w+/g) ?? []),
  }

  for (const [, keyword, model = '', body = ''] of blocks) {
    if (keyword === 'view') omissions.views.add(model)
    omissions.unfillable.set(model, unfillableIn(body, models))
  }
  return omissions
}

function unfillableIn(body: string, models: ReadonlySet<string | undefined>): string[] {
  const names: string[] = []
  for (const line of body.split('\n')) {
    const [name = '', type = ''] = line.trim().split(/\s+/)
    const isUnseen = type.startsWith('Unsupported(') || /\s@ignore\b/.test(line)
    const needsNoValue = /[?\]]$/.test(type) || models.has(type) || /@default\(|@updatedAt/.test(line)
    if (isUnseen && !needsNoValue) names.push(name)
  }
  return names
}
