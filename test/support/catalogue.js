const fields = {
  live: { widget: 'toggle' },
  tags: { widget: 'tags' },
  channels: { widget: 'checkboxes', choices: ['shop', { value: '[web]', label: 'Online' }, 'phone'] },
  specs: { widget: 'keyValue' },
}
const edited = ['currency', 'live', 'checked', 'tags', 'channels', 'specs', 'data']

/** The views of the catalogue schema, with each widget in each place. */
export const catalogue = (options = {}) => [
  {
    model: 'Product',
    history: true,
    import: true,
    list: { columns: ['name', ...edited], inline: ['tags', 'channels', 'specs'] },
    form: { fields: ['name', ...edited], children: { variants: {} } },
    bulk: { edit: edited },
    ...options,
    fields: {
      ...fields,
      checked: { widget: 'toggle' },
      currency: { widget: 'radio', choices: ['USD', 'EUR'] },
      ...options.fields,
    },
  },
  { model: 'Variant', fields },
]
