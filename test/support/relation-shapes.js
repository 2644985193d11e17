import fc from 'fast-check'

/** Seeded choices. */
export function dice(seed) {
  const numbers = fc.sample(fc.noBias(fc.nat(9999)), { seed, numRuns: 20_000 })
  const below = (count) => numbers.pop() % count
  return { below, pick: (items) => items[below(items.length)], chance: (percent) => below(100) < percent }
}

/** A few models that refer to one another at random: in circles, to themselves, one to one and many to many. */
function family(letter, { below, pick, chance }) {
  const models = [0, 1, 2, 3].map((i) => ({
    name: `${letter}${i}`,
    delegate: `${letter.toLowerCase()}${i}`,
    typedKey: chance(35),
    secret: chance(15),
    stamped: chance(30),
    references: [],
    links: [],
    back: [],
  }))
  for (const [i, model] of models.entries()) {
    for (const n of [0, 1]) {
      const required = i > 0 && n === 0 && chance(60)
      const target = required ? models[below(i)] : pick(models)
      const onDelete = required
        ? pick(['Cascade', 'Cascade', 'Cascade', 'Restrict'])
        : pick(['Cascade', 'SetNull', 'SetNull'])
      const reference = {
        name: `to${n}`,
        back: `from${i}x${n}`,
        model,
        target,
        required,
        onDelete,
        single: !required && chance(20),
      }
      model.references.push(reference)
      target.back.push(reference)
    }
    if (!chance(50)) continue
    const target = pick(models)
    model.links.push({ name: 'tags', relation: `${model.name}Tags`, target })
    target.links.push({ name: `tagged${i}`, relation: `${model.name}Tags`, target: model })
  }
  return models
}

function modelText({ name, typedKey, secret, stamped, references, links, back }) {
  const keyType = (model) => (model.typedKey ? 'String' : 'Int')
  const lines = [
    typedKey ? 'id String @id' : 'id Int @id @default(autoincrement())',
    'name String',
    'shopId Int @default(1)',
    'due DateTime?',
    secret && 'apiKey String?',
    stamped && 'updatedAt DateTime @updatedAt',
    ...references.flatMap((each) => [
      `${each.name}Id ${keyType(each.target)}${each.required ? '' : '?'}${each.single ? ' @unique' : ''}`,
      `${each.name} ${each.target.name}${each.required ? '' : '?'} @relation("${name}${each.name}", fields: [${each.name}Id], references: [id], onDelete: ${each.onDelete})`,
    ]),
    ...back.map(
      (each) =>
        `${each.back} ${each.model.name}${each.single ? '?' : '[]'} @relation("${each.model.name}${each.name}")`,
    ),
    ...links.map((each) => `${each.name} ${each.target.name}[] @relation("${each.relation}")`),
  ]
  return `model ${name} {\n${lines.filter(Boolean).join('\n')}\n}\n`
}

/** Families of models, and the text of their schema. `rest` is the text of further models. */
export function relationShapes(seed, provider, rest) {
  const random = dice(seed)
  const families = [...'ABCDEF'].map((letter) => family(letter, random))
  const head = `generator client {\nprovider = "prisma-client"\noutput = "./generated"\n}\ndatasource db {\nprovider = "${provider}"\n}\n`
  return { families, text: head + families.flat().map(modelText).join('') + rest }
}
