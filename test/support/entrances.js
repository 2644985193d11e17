// Every way to write a row. `send` makes a change, and gives nothing where it was saved, or else what the user was told.
// A change is `{ path, key, values }`: without a key it makes a row, and a value is `{ typed, value }`.
import { crudStore } from 'fastify-htmx-crud'
import { as } from './app.js'

const notAllowed = 'You are not allowed to do this.'

/** An import passes over a line that changes nothing, and so needs no right to change its row. */
export const unchanged = 'unchanged'

const each = (values, side) => Object.fromEntries(Object.entries(values).map(([name, value]) => [name, value[side]]))

const isUpdate = ({ key }) => key !== undefined

function told(answer) {
  if (answer.status === 403) return notAllowed
  if (answer.status < 400) return undefined
  const lines = answer.texts('[data-crud-lines=refused] .crud-error, [data-crud-failures] li')
  return [...Object.values(answer.errors), ...lines].join(' ') || `Status ${answer.status}`
}

/** A screen refuses a field by having no input for it. */
async function fillIn(form, values, more) {
  if (form.status !== 200) return told(form)
  if (Object.keys(values).some((name) => form.attributes(`[name="${name}"]:not([disabled])`, 'name').length === 0))
    return notAllowed
  return told(await form.submit({ ...each(values, 'typed'), ...more }))
}

export const entrances = {
  form: {
    takes: () => true,
    async send({ app, user }, { path, key, values }) {
      return fillIn(await as(app, user).get(isUpdate({ key }) ? `${path}/${key}/edit` : `${path}/new`), values)
    },
  },

  'inline row': {
    takes: isUpdate,
    async send({ app, user }, { path, key, values }) {
      return fillIn(await as(app, user).get(`${path}/${key}/-/inline`), values)
    },
  },

  'bulk edit': {
    takes: isUpdate,
    async send({ app, user }, { path, key, values }) {
      const visitor = as(app, user)
      await visitor.select(path, [key])
      return fillIn(await visitor.get(`${path}/-/bulk-edit`), values, { _change: Object.keys(values) })
    },
  },

  import: {
    // An empty line of a file is no row.
    takes: (change) => isUpdate(change) || Object.values(change.values).some(({ typed }) => typed !== ''),
    async send({ app, user }, { path, key = '', values }) {
      const cells = Object.entries({ id: key, ...each(values, 'typed') })
      const text = [cells.map(([name]) => name), cells.map(([, cell]) => `"${cell}"`)].join('\n')
      const preview = await as(app, user).submit(`${path}/-/import`, { file: new File([text], 'rows.csv') })
      const [refused] = preview.texts('[data-crud-lines=refused] .crud-error')
      const hasWork = preview.texts('[data-crud-lines=create], [data-crud-lines=update]').length > 0
      if (refused) return refused
      if (!hasWork) return unchanged
      return told(await preview.submit())
    },
  },

  crudStore: {
    takes: () => true,
    async send({ app, user }, { path, key, values }) {
      const store = await crudStore(app, path, { user })
      const data = each(values, 'value')
      try {
        await (isUpdate({ key }) ? store.update(key, data) : store.create(data))
      } catch (error) {
        if (!error.errors && !error.statusCode) throw error
        return error.errors ? Object.values(error.errors).join(' ') : error.message
      }
    },
  },
}
