const handler = () => {}
const transform = ({ value }) => value.toUpperCase()
const readOnly = { operations: ['list', 'detail'] }
const door = (options) => ['gate_access_code', { model: 'Door', ...readOnly, ...options }]
const card = (options) => ['Member', { model: 'Card', ...options }]
const member = (options) => [{ model: 'Member', ...options }]
const event = (options) => ['Session', { model: 'Event', ...options }]
const session = (options) => [{ model: 'Session', ...options }]

/** The views of programs that use a column which looks like a secret. A release started each, for `guessed-keys`. */
export const programs = {
  'a relation to a model without a view': ['Door'],
  'a relation to an earlier view': ['gate_access_code', 'Door'],
  'a relation to a later view': ['Door', 'gate_access_code'],
  'a many-to-many relation': ['InvitationCode', 'Group'],
  'a relation in one of two forms': [{ model: 'Door', form: { fields: { create: ['name'] } } }],
  'a filter on a relation': door({ list: { filters: ['gate'] } }),
  'a search by a relation': door({ list: { search: ['gate'] } }),
  'a sort by a relation': door({ list: { sort: 'gate' } }),
  'a path to a key': door({ list: { columns: ['gate.gate_access_code'] } }),
  "an action's relation": door({ rowActions: [{ name: 'move', fields: ['gate'], handler }] }),
  'a parent': door({ parent: 'gate', path: '/gates/:gate/doors' }),
  'children with such a key': member({ form: { children: { licences: {} } } }),
  "a child's input": member({ form: { children: { cards: { fields: ['name', 'unlockCode'] } } } }),
  'a bulk action': [{ model: 'LicenseKey', bulk: { actions: [{ name: 'renew', handler }] } }],
  'a button on the selection': [{ model: 'LicenseKey', buttons: [{ name: 'renew', selection: {}, handler }] }],
  'a path in a column': card({ list: { columns: ['member.accessCode'] } }),
  'a path in a search': card({ list: { search: ['member.accessCode'] } }),
  'a path in a filter': card({ list: { filters: [{ field: 'member.accessCode' }] } }),
  'a path in a label': card({ label: 'member.accessCode' }),
  'a path on the record page': card({ detail: { fields: ['member.accessCode'] } }),
  'a path with settings': card({ fields: { 'member.accessCode': { label: 'Code' } } }),
  'a path that a value needs': card({ computed: { code: { needs: ['member.accessCode'], value: handler } } }),
  'the sort of choices': card({ fields: { member: { options: { sort: '-accessCode' } } } }),
  "the sort of a filter's choices": card({ list: { filters: [{ field: 'member', options: { sort: 'accessCode' } }] } }),
  'a bulk edit': card({ bulk: { edit: ['unlockCode'] } }),
  "a bulk action's input": card({ bulk: { actions: [{ name: 'set', fields: ['unlockCode'], handler }] } }),
  'an import': card({ import: { fields: ['name', 'unlockCode'] } }),
  'a transform and a column': card({ fields: { unlockCode: { transform } }, list: { columns: ['unlockCode'] } }),
  'a transform and an import': card({ fields: { unlockCode: { transform } }, import: { fields: ['unlockCode'] } }),
  'a relation to a session': event({}),
  'a filter on a session': event({ ...readOnly, list: { filters: ['session'] } }),
  "a path to a session's content": event({ list: { columns: ['session.data'] } }),
  "a session's columns": session({ list: { columns: ['id', 'data'] } }),
  "a session's settings": session({ fields: { data: { label: 'Content' } } }),
  'a bulk action on sessions': session({ bulk: { actions: [{ name: 'revoke', handler }] } }),
  'a row action on sessions': session({
    rowActions: [{ name: 'revoke', handler }],
    links: { row: ['revoke', 'delete'] },
  }),
  "a session's children": session({ form: { children: { events: {} } }, detail: { related: ['events'] } }),
  'a single session': session({ singleton: true }),
  "a bulk edit of sessions' content": session({ bulk: { edit: ['data'] } }),
}
