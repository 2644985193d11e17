// This folder says who may do what. This file has the rules, each of which gives a `Condition`: all rows, none, or
// those of a Prisma `where`. `where.ts`, `normalise.ts` and `negate.ts` combine, check and invert conditions.

import { listOf, unique } from '../base/collections.js'
import type { Model } from '../schema/model.js'
import type { Context, MaybePromise, User } from './context.js'
import { idOf, withoutId } from './identity.js'
import { negate } from './negate.js'
import { normalise, UnsafeWhere } from './normalise.js'
import { allOf, anyOf, type Condition, type Where } from './where.js'

/** What a rule is asked about. */
export interface RuleQuestion {
  context: Context
  model: Model
  /** Told why a rule failed closed. */
  report(problem: string): void
  /** Whether the user's roles let them list a view, its rules aside. */
  mayList(view: object): boolean
  /** The answer to another rule, of this view or of another. It is worked out once for the request. */
  ask(rule: Rule, view?: object): Promise<Condition>
}

type Decide = (question: RuleQuestion, negated: boolean) => MaybePromise<Condition>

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
    /** @internal Set where it is or contains `rows()`: the rows that pass by a part that names the user, such as a role. */
    readonly personal?: Decide,
  ) {}
}

const nobody: Decide = () => false

/** Passes when the test of the request is true. */
export const when = (test: (context: Context) => MaybePromise<unknown>): Rule =>
  new Rule(async ({ context }, negated) => Boolean(await test(context)) !== negated)

/** Everyone may. */
export const allow = new Rule((_, negated) => !negated)

/** Nobody may. */
export const deny = new Rule((_, negated) => negated)

/** Any signed-in user may. */
export const signedIn = when(({ user }) => user)

const openRules = new WeakSet<Rule>([allow, signedIn])

/** Whether it is plain from how a rule was built that every signed-in user passes it, on every row. */
export const admitsAnyUser = (rule: Rule | undefined): boolean => rule !== undefined && openRules.has(rule)

function holds(member: 'roles' | 'permissions', names: string[]): Rule {
  const singular = member.slice(0, -1)
  return new Rule(({ context, report }, negated) => {
    const user: User | undefined = context.user
    if (user?.[member] === undefined && user?.[singular] !== undefined)
      report(
        `the user has a "${singular}" but no "${member}". Map it with the option ` +
          `user: ({ request }) => request.user && { ...request.user, ${member}: [request.user.${singular}] }`,
      )
    return listOf<string>(user?.[member]).some((name) => names.includes(name)) !== negated
  })
}

/** A user with any of these in `user.roles` may. */
export const hasRole = (...roles: string[]): Rule => holds('roles', roles)

/** A user with any of these in `user.permissions` may. */
export const hasPermission = (...permissions: string[]): Rule => holds('permissions', permissions)

/** Passes for the rows of a Prisma `where`. One that holds `undefined` or an empty nested object passes for none. */
export function rows(where: (context: Context) => MaybePromise<Where | boolean>): Rule {
  return new Rule(
    async (question, negated) => {
      const given = await where(question.context)
      try {
        const condition = normalise(question.model, given, true)
        return negated ? negate(question.model, condition) : condition
      } catch (error) {
        if (!(error instanceof UnsafeWhere)) throw error
        question.report(error.message)
        return false
      }
    },
    [],
    nobody,
  )
}

/** Passes for the rows whose field, or path such as `order.customerId`, holds the user's id. */
export function owner(path: string): Rule {
  return new Rule(
    (question, negated) => {
      const { user } = question.context
      const id = idOf(user)
      if (user && id === undefined) question.report(withoutId)
      if (id === undefined) return false
      return rows(() => equalTo(question.model, path.split('.'), id)).decide(question, negated)
    },
    [path],
  )
}

function equalTo(model: Model, [name = '', ...rest]: string[], id: unknown): Where {
  const member = model.members.get(name)
  if (member?.is !== 'relation') return { [name]: { equals: id } }
  const inner = equalTo(
    member.target,
    rest.length > 0 ? rest : member.target.key.slice(0, 1).map((column) => column.name),
    id,
  )
  return { [name]: { [member.list ? 'some' : 'is']: inner } }
}

function combine(every: boolean, rules: Rule[]): Rule {
  if (rules.length === 0 || !rules.every((rule) => rule instanceof Rule))
    throw new TypeError('and() and or() take one or more rules')
  // Negated, an `and` is an `or` of its negated parts, and the other way round.
  const needsOnlyOne = (negated: boolean) => every === negated

  const decide: Decide = async (question, negated) => {
    const isAny = needsOnlyOne(negated)
    const conditions: Condition[] = []
    for (const rule of rules) {
      const condition = await rule.decide(question, negated)
      conditions.push(condition)
      // A later rule may count on an earlier one: `and(signedIn, rows(({ user }) => ...))`.
      const decidesAll = condition === isAny
      if (decidesAll) break
    }
    return isAny ? anyOf(...conditions) : allOf(...conditions)
  }

  const personal: Decide = async (question, negated) => {
    const bounds = needsOnlyOne(negated) || (await decide(question, negated))
    if (bounds === false) return false
    const conditions: Condition[] = []
    for (const rule of rules) {
      conditions.push(await (rule.personal ?? rule.decide)(question, negated))
      if (conditions.at(-1) === true) break
    }
    return allOf(bounds, anyOf(...conditions))
  }

  const paths = rules.flatMap((rule) => rule.paths)
  const combined = new Rule(decide, paths, personalPart(rules, personal))
  const isOpen = every ? rules.every(admitsAnyUser) : rules.some(admitsAnyUser)
  if (isOpen) openRules.add(combined)
  return combined
}

/** The `personal` of a combination. It has to be worked out only where `rows()` is mixed with other rules. */
function personalPart(rules: readonly Rule[], mixed: Decide): Decide | undefined {
  if (rules.every(({ personal }) => personal === nobody)) return nobody
  return rules.some(({ personal }) => personal) ? mixed : undefined
}

/** Passes when all of the rules do. They are tried in order, until one fails outright. */
export const and = (...rules: Rule[]): Rule => combine(true, rules)

/** Passes when any of the rules does. They are tried in order, until one passes outright. */
export const or = (...rules: Rule[]): Rule => combine(false, rules)

/** Passes where the rule does not, on rows with nulls too. */
export function not({ decide, paths, personal }: Rule): Rule {
  function opposite(given: Decide): Decide {
    if (given === nobody) return nobody
    return (question, negated) => given(question, !negated)
  }
  return new Rule(opposite(decide), paths, personal && opposite(personal))
}

/**
 * Limits the `rows()` parts of an operation's rule to the rows that one of the `knowing` rules shows the user. So
 * `rows(() => ({ status: 'DRAFT' }))` lets nobody edit a draft that they cannot see, while a role passes as written.
 */
export function amongKnown(rule: Rule, knowing: readonly Rule[]): Rule {
  const { personal, paths } = rule
  if (!personal || knowing.includes(rule)) return rule
  const decide: Decide = async (question) => {
    let known: Condition = false
    for (const each of unique(knowing)) {
      known = anyOf(known, await question.ask(each))
      if (known === true) return question.ask(rule)
    }
    const byWhoTheyAre = await personal(question, false)
    if (known === false) return byWhoTheyAre
    return anyOf(byWhoTheyAre, allOf(known, await question.ask(rule)))
  }
  return new Rule(decide, paths)
}
