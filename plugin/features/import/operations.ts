import type { Operation } from '../../web/operation.js'

export const importOperations: Operation[] = []
