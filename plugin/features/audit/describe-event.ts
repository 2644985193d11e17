import type { Door } from '../../data/core/door.js'
import type { AuditEvent, EventStep, Exported } from '../../data/records/events.js'
import type { MessageId } from '../../language/catalogue.js'
import { counted, type Visit } from '../../web/visit.js'
import type { Difference } from '../history/differences.js'
import type { Kind } from './filters.js'
import { isOwn } from './sight.js'

export interface Description {
  what: string
  subject: string
  how: string
  differences: Difference[]
}

const messages: Record<Kind | EventStep, MessageId> = {
  create: 'history.create',
  update: 'history.update',
  delete: 'history.delete',
  trash: 'history.trash',
  restore: 'history.restore',
  erased: 'history.erased',
  action: 'audit.actions',
  export: 'audit.export',
  signIn: 'audit.signIn',
  signInFailed: 'audit.signInFailed',
  person: 'people.title',
  role: 'roles.title',
  invited: 'audit.invited',
  revoked: 'audit.revoked',
  joined: 'audit.joined',
  suspend: 'people.suspended',
  resume: 'audit.resumed',
  reset: 'reset.makeLink',
  signOut: 'audit.signedOut',
  passwordChanged: 'audit.passwordChanged',
  passwordReset: 'audit.passwordReset',
  tokenMade: 'audit.tokenMade',
  tokenRevoked: 'audit.tokenRevoked',
  factorOn: 'audit.factorOn',
  factorOff: 'audit.factorOff',
  newCodes: 'audit.newCodes',
}

export const kindLabel = ({ t }: Visit, kind: Kind | EventStep): string => t(messages[kind])

const readableQuery = (query: string): string =>
  [...new URLSearchParams(query)]
    .filter(([name]) => name !== '_at')
    .map(([name, value]) => `${name}=${value}`)
    .join(' & ')

const namedKeys = 200

function keysText({ t }: Visit, keys: readonly string[]): string {
  const named = keys.slice(0, namedKeys).join(', ')
  return keys.length > namedKeys ? `${named} ${t('bulk.andMore', { count: keys.length - namedKeys })}` : named
}

/** A query with its count tells of the values that it names, so it takes a reader from whom no field is hidden. */
async function readsEveryField(door: Door): Promise<boolean> {
  const { fields, pathRules } = door.resource
  const rules = [...[...fields.values()].map((field) => field.readable), ...pathRules.values()]
  for (const rule of rules) if ((await door.decide(rule)) !== true) return false
  return true
}

function exportedRows(visit: Visit, { query, selection, tab }: Exported): Difference[] {
  const { t } = visit
  const asked = [tab, readableQuery(query)].filter(Boolean).join(' ')
  const rows = { name: 'query', label: t('export.rows'), before: '', after: asked || t('audit.allRows') }
  if (!selection) return [rows]
  const lists = selection.queries.map((each) => readableQuery(each) || t('audit.allRows'))
  const after = [...lists, keysText(visit, selection.added)].filter(Boolean).join('; ')
  return [rows, { name: 'selection', label: t('audit.selection'), before: keysText(visit, selection.removed), after }]
}

async function describeExport(visit: Visit, event: AuditEvent, exported: Exported, door: Door | undefined) {
  // The log's own filters name people and views, which its readers know anyway.
  const showsRows = !door || isOwn(door, event) || (await readsEveryField(door))
  return {
    subject: door ? counted(visit, door.resource, exported.count ?? 0) : visit.t('audit.title'),
    how: exported.format.toUpperCase(),
    differences: showsRows ? exportedRows(visit, exported) : [],
  }
}

function grantsChanged({ t }: Visit, { kind, added = [], removed = [] }: AuditEvent): Difference[] {
  if (added.length + removed.length === 0) return []
  const label = t(kind === 'role' ? 'roles.permissions' : 'roles.title')
  return [{ name: kind, label, before: removed.join(', '), after: added.join(', ') }]
}

function tokenNamed({ t }: Visit, { tokenName }: AuditEvent): Difference[] {
  if (tokenName === undefined) return []
  return [{ name: 'tokenName', label: t('auth.name'), before: '', after: tokenName }]
}

export async function describeEvent(visit: Visit, event: AuditEvent, door: Door | undefined): Promise<Description> {
  const { kind, step, subject = '', address = '', exported } = event
  const what = kindLabel(visit, step ?? kind)
  if (exported) return { what, ...(await describeExport(visit, event, exported, door)) }
  return { what, subject, how: address, differences: [...grantsChanged(visit, event), ...tokenNamed(visit, event)] }
}
