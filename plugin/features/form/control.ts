export type { Control } from '../../fields/control.js'
