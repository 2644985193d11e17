import assert from 'node:assert/strict'
import { readFileSync } from 'node:fs'
import { allow, deny, hasRole, rows } from 'fastify-htmx-crud'
import t from 'tap'
import { as, serve, times } from '../support/app.js'
import { createDatabase, providers } from '../support/databases.js'
import { dice, relationShapes } from '../support/relation-shapes.js'
import { compile, root } from '../support/schemas.js'

const [history] = /model CrudHistory \{[^}]*\}/.exec(readFileSync(`${root}/test/schemas/recorded.prisma`, 'utf8'))

async function fill(prisma, models, { pick, chance, below }) {
  const made = new Map()
  for (const model of models) {
    const list = []
    for (const i of times(5, Number)) {
      const data = {
        name: `n${i}`,
        shopId: chance(80) ? 1 : 2,
        due: chance(50) ? new Date(below(9999) * 86_400_123) : null,
      }
      if (model.typedKey) data.id = `k ${i}`
      if (model.secret && chance(30)) data.apiKey = 'secret'
      for (const { name, target } of model.references.filter((each) => each.required))
        data[`${name}Id`] = pick(made.get(target))
      list.push((await prisma[model.delegate].create({ data })).id)
    }
    made.set(model, list)
  }
  for (const model of models) {
    for (const [i, id] of made.get(model).entries()) {
      const data = {}
      for (const { name, target, single } of model.references.filter((each) => !each.required && chance(45)))
        data[`${name}Id`] = single ? made.get(target)[i] : pick(made.get(target))
      for (const { name, target } of model.links)
        data[name] = { connect: made.get(target).flatMap((other) => (chance(20) ? { id: other } : [])) }
      await prisma[model.delegate].update({ where: { id }, data })
    }
  }
}

/** A view for the first model, and for each other either one under some rule or none. */
function viewsOf(models, first, { pick, chance }) {
  const rules = [
    {},
    { scope: { shopId: 1 } },
    { access: { default: allow, create: deny } },
    { access: { default: allow, list: rows(() => ({ shopId: 1 })) } },
    { access: { default: allow, list: hasRole('admin'), detail: hasRole('admin') } },
  ]
  const children = first.back.filter(({ model, single }) => model !== first && !single).slice(0, 1)
  return models.flatMap((model) => {
    if (model !== first && chance(20)) return []
    const options = Object.fromEntries(
      [...model.references, ...model.links].map(({ name }) => [name, { options: 'all' }]),
    )
    const own = {
      history: true,
      ...pick([...rules.slice(0, 4), { access: { default: allow, undo: rows(() => ({ name: { not: 'n1' } })) } }]),
      form: { children: Object.fromEntries(children.map(({ back }) => [back, { fields: ['name'] }])) },
    }
    return {
      model: model.name,
      path: `/${model.name}`,
      access: allow,
      fields: options,
      ...(model === first ? own : { history: chance(50), ...pick(rules) }),
    }
  })
}

/** Every row with its links. A change that is undone leaves a new `updatedAt`, and a delete does not. */
async function dump(prisma, models, withStamps) {
  const all = {}
  for (const { delegate, links } of models) {
    const include = Object.fromEntries(
      links.map(({ name }) => [name, { select: { id: true }, orderBy: { id: 'asc' } }]),
    )
    const found = await prisma[delegate].findMany({ include, orderBy: { id: 'asc' } })
    all[delegate] = withStamps ? found : found.map(({ updatedAt, ...row }) => row)
  }
  return all
}

/** Fills a form at random, with choices that it offers. */
function entriesFor(form, { pick, chance, below }) {
  const entries = { name: `typed ${below(999)}` }
  if ('id' in form.inputs) entries.id = `new ${below(9999)}`
  for (const select of form.root.querySelectorAll('select[name]')) {
    const values = select.querySelectorAll('option').map((option) => option.getAttribute('value'))
    const name = select.getAttribute('name')
    if (select.hasAttribute('multiple')) entries[name] = values.filter(() => chance(30))
    else if (chance(50) || select.hasAttribute('required'))
      entries[name] = values.length > 1 ? pick(values.slice(1)) : ''
  }
  for (const name of Object.keys(form.inputs).filter((each) => /^from.*\.name$/.test(each) && chance(60))) {
    if (chance(50)) entries[name] = 'child'
    else entries[`_delete.${name.replace(/\.name$/, '')}`] = 'true'
  }
  return entries
}

const writes = {
  delete: (user, path, keys, { pick }) => user.get(`${path}/${pick(keys)}/delete`),
  async bulkDelete(user, path, keys, { pick }) {
    await user.select(path, [pick(keys), pick(keys), pick(keys)])
    return user.get(`${path}/-/bulk-delete`)
  },
  edit: (user, path, keys, { pick }) => user.get(`${path}/${pick(keys)}/edit`),
  create: (user, path) => user.get(`${path}/new`),
}

for (const provider of providers) {
  t.test(`after any write and its undo the database is as before, or its user was warned (${provider})`, async (t) => {
    const { families, text } = relationShapes(14, provider, history)
    const db = await createDatabase(await compile(text), provider)
    t.teardown(db.drop)
    const { prisma } = await db.connect()
    const random = dice(Number(process.env.SEED ?? 1))
    const seen = { delete: 0, bulkDelete: 0, edit: 0, create: 0, cascades: 0, warned: 0 }
    for (const models of families) {
      await fill(prisma, models, random)
      for (const model of models) {
        const views = viewsOf(models, model, random)
        const user = as((await serve(t, prisma, ...views)).app, { id: 1 })
        const path = `/${model.name}`
        for (const kind of ['edit', 'create', 'delete', 'delete', 'bulkDelete']) {
          const { keys } = await user.get(path)
          if (keys.length === 0) break
          const deletes = /delete/i.test(kind)
          const before = await dump(prisma, models, deletes)
          const form = await writes[kind](user, path, keys, random)
          if (form.status !== 200 || !form.root.querySelector('form[data-crud-form]')) continue
          const warned = form.texts('[data-crud-irreversible]').length > 0
          const answer = await form.submit(deletes ? {} : entriesFor(form, random))
          const about = `${kind} at ${form.url}`
          assert.ok(answer.status < 500, about)
          const after = await dump(prisma, models, deletes)
          if (answer.status !== 303) assert.deepEqual(after, before, about)
          if (answer.status !== 303) continue
          const question = await (await user.get(`${path}/-/history`)).follow('[data-crud-link=undo]')
          const undone = await question.submit()
          if (warned) seen.warned++
          // A form gives no warning, and the one row that this user may not undo is refused whole.
          if (warned || (!deletes && undone.status === 403)) continue
          assert.deepEqual(
            { status: undone.status, errors: undone.errors, failures: undone.texts('[data-crud-failures] li') },
            { status: 303, errors: {}, failures: [] },
            about,
          )
          assert.deepEqual(await dump(prisma, models, deletes), before, about)
          seen[kind]++
          const size = (tables) => Object.values(tables).flat().length
          if (kind === 'delete' && size(before) - size(after) > 1) seen.cascades++
        }
      }
    }
    t.comment(JSON.stringify(seen))
    t.strictSame(
      Object.entries(seen).filter(([, count]) => count < 3),
      [],
      'every kind of case came up',
    )
  })
}
