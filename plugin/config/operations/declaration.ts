import type { Declaration } from '../model/resource.js'

export type { Declaration, Screen } from '../model/resource.js'

export const hasOwnRule = ({ name }: Declaration): boolean => !name.includes('.')

/** The operation whose rule a route goes by. */
export const ruleName = ({ name }: Pick<Declaration, 'name'>): string => name.replace(/\..*/, '')
