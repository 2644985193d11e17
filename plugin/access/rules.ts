import { listOf } from '../base/collections.js'
import type { Model } from '../schema/model.js'
import type { Context, MaybePromise } from './context.js'
import { negate } from './negate.js'
import { normalise, UnsafeWhere } from './normalise.js'
import { allOf, anyOf, type Condition, type Where } from './where.js'

/** What a rule is asked about. */
export interface Question {
  context: Context
  model: Model
  /** Told why a rule failed closed. */
  report(error: UnsafeWhere): void
}

type Decide = (question: Question, negated: boolean) => MaybePromise<Condition>

/**
 * Says which rows a user may touch. Negation is passed down to the leaves, so that a leaf which cannot be decided
 * matches nothing, whether or not it stands under a `not`.
 */
export class Rule {
  constructor(
    /** @internal */
    readonly decide: Decide,
    /** @internal The field paths that it names, to be checked at start-up. */
    readonly paths: readonly string[] = [],
  ) {}
}

/** Passes when the test of the request is true. */
export const when = (test: (context: Context) => MaybePromise<unknown>): Rule =>
  new Rule(async ({ context }, negated) => Boolean(await test(context)) !== negated)

/** Everyone may. */
export const allow = new Rule((_, negated) => !negated)

/** Nobody may. */
export const deny = new Rule((_, negated) => negated)

/** Any signed-in user may. */
export const signedIn = when(({ user }) => user)

const holds = (member: 'roles' | 'permissions', names: string[]): Rule =>
  when(({ user }) => listOf<string>(user?.[member]).some((name) => names.includes(name)))

/** A user with any of these in `user.roles` may. */
export const hasRole = (...roles: string[]): Rule => holds('roles', roles)

/** A user with any of these in `user.permissions` may. */
export const hasPermission = (...permissions: string[]): Rule => holds('permissions', permissions)

/** Passes for the rows of a Prisma `where`. One that holds `undefined` or an empty nested object passes for none. */
export function rows(where: (context: Context) => MaybePromise<Where | boolean>): Rule {
  return new Rule(async (question, negated) => {
    const given = await where(question.context)
    try {
      const condition = normalise(question.model, given, true)
      return negated ? negate(question.model, condition) : condition
    } catch (error) {
      if (!(error instanceof UnsafeWhere)) throw error
      question.report(error)
      return false
    }
  })
}

/** Passes for the rows whose field, or path such as `order.customerId`, holds the user's id. */
export function owner(path: string): Rule {
  return new Rule(
    (question, negated) => {
      const id: unknown = question.context.user?.id
      if (id === undefined || id === null) return false
      return rows(() => equalTo(question.model, path.split('.'), id)).decide(question, negated)
    },
    [path],
  )
}

function equalTo(model: Model, [name = '', ...rest]: string[], id: unknown): Where {
  const member = model.members.get(name)
  if (member?.is !== 'relation') return { [name]: { equals: id } }
  const inner = equalTo(member.target, rest.length > 0 ? rest : [member.target.key[0]!.name], id)
  return { [name]: { [member.list ? 'some' : 'is']: inner } }
}

function combine(every: boolean, rules: Rule[]): Rule {
  if (rules.length === 0 || !rules.every((rule) => rule instanceof Rule))
    throw new TypeError('and() and or() take one or more rules')
  return new Rule(
    async (question, negated) => {
      const join = every === negated ? anyOf : allOf
      const conditions: Condition[] = []
      for (const rule of rules) {
        conditions.push(await rule.decide(question, negated))
        // A later rule may count on an earlier one: `and(signedIn, rows(({ user }) => ...))`.
        if (conditions.at(-1) === (every === negated)) break
      }
      return join(...conditions)
    },
    rules.flatMap((rule) => rule.paths),
  )
}

/** Passes when all of the rules do. They are tried in order, until one fails outright. */
export const and = (...rules: Rule[]): Rule => combine(true, rules)

/** Passes when any of the rules does. They are tried in order, until one passes outright. */
export const or = (...rules: Rule[]): Rule => combine(false, rules)

/** Passes where the rule does not, on rows with nulls too. */
export const not = (rule: Rule): Rule => new Rule((question, negated) => rule.decide(question, !negated), rule.paths)
