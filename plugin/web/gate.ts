// The checks that every request passes before its operation runs, and what is answered when that fails.

import type { FastifyReply } from 'fastify'
import { limits } from '../base/limits.js'
import { isLocal } from '../access/local.js'
import { Invalid, Refusal } from '../base/errors.js'
import type { Resource } from '../config/model/resource.js'
import { ruleName } from '../config/operations/declaration.js'
import { refusalFor } from '../data/core/errors.js'
import { forbidden, notFound } from '../data/core/refusals.js'
import { UnknownOutcome } from '../data/core/transaction.js'
import { requireParent } from '../data/read/parent.js'
import { isUnread, readRest } from './body.js'
import { visitOf } from './open-visit.js'
import type { Operation } from './operation.js'
import { isCrossSite, sendRefusal } from './refusals.js'
import { loadTemplateExtras } from './template-extras.js'
import { hasLeft, isPost, type Post, type Visit } from './visit.js'

class StaleToken extends Refusal {}

type Problem = Invalid | Refusal

async function admit(operation: Operation, visit: Visit): Promise<void> {
  const { door, resource, request, t } = visit
  if (resource.localOnly && !isLocal(request)) throw new Refusal(403, t('error.localOnly'))
  const isAllowed = await (operation.admits?.(visit) ?? door.offers(ruleName(operation)))
  if (!isAllowed) throw forbidden(door)
}

function largestFile({ fields, form }: Resource, { fileBytes }: Operation): number {
  const all = [...fields.values(), ...form.children.flatMap((children) => children.fields)]
  return fileBytes ?? Math.max(0, ...all.map((field) => field.upload?.maxBytes ?? 0))
}

/** A large body is read only once its sender has been let in. */
async function withWholeBody(operation: Operation, { app, door, resource, request, reply }: Visit): Promise<Visit> {
  await readRest(request, largestFile(resource, operation))
  return visitOf(app, door, request, reply)
}

function runGet(operation: Operation, visit: Visit): Promise<FastifyReply> {
  if (!operation.get) throw notFound(visit.door)
  if (operation.interruptible) visit.door.actor.hasLeft = () => hasLeft(visit.request)
  return operation.get(visit)
}

function runPost(operation: Operation, visit: Post): Promise<FastifyReply> {
  const { body, request, session, t } = visit
  if (body.size > limits.formInputs) throw new Refusal(413, t('error.tooLarge'))
  const tokens = [body.get('_csrf'), request.headers['x-csrf-token'], request.headers['crud-token']]
  const hasValidToken = tokens.some((token) => typeof token === 'string' && session.accepts(token))
  if (!hasValidToken) throw new StaleToken(403, t('error.token'))
  if (!operation.post) throw notFound(visit.door)
  return operation.post(visit)
}

/** An error that the user can do something about. Any other is thrown on to the host. */
function explain({ door, request }: Visit, error: unknown): Problem {
  const problem = error instanceof Invalid ? error : refusalFor(error, door.language)
  if (!problem) throw error
  if (problem.cause) request.log.error({ err: problem.cause }, problem.message)
  return problem
}

function mayShowFormAgain(visit: Post, problem: Problem): boolean {
  if (isUnread(visit.request)) return false
  if (problem instanceof StaleToken) return !isCrossSite(visit)
  if (problem instanceof Invalid) return true
  return problem.statusCode !== 403 && visit.body.size <= limits.formInputs
}

function asRefusal(visit: Visit, problem: Problem): Refusal {
  if (problem instanceof Refusal) return problem
  return new Refusal(isPost(visit) ? 422 : 400, problem.message)
}

async function sendFailure(
  operation: Operation,
  visit: Visit,
  error: unknown,
  admitted: boolean,
): Promise<FastifyReply> {
  // Otherwise Node would go on receiving the body, only to drop it.
  if (isUnread(visit.request)) visit.reply.header('connection', 'close')
  let problem = explain(visit, error)
  if (admitted && operation.reshow && isPost(visit) && mayShowFormAgain(visit, problem)) {
    try {
      return await operation.reshow(visit, problem)
    } catch (secondError) {
      const secondProblem = explain(visit, secondError)
      // A row that is missing now may be the very one that the write has deleted.
      if (!(problem instanceof UnknownOutcome)) problem = secondProblem
    }
  }
  return sendRefusal(visit, asRefusal(visit, problem), admitted)
}

export async function serve(operation: Operation, visit: Visit): Promise<FastifyReply> {
  let admitted = false
  try {
    await admit(operation, visit)
    admitted = true
    if (operation.usesRows !== false) await visit.door.connect()
    await requireParent(visit.door)
    if (isUnread(visit.request)) visit = await withWholeBody(operation, visit)
    await loadTemplateExtras(visit)
    if (isPost(visit)) return await runPost(operation, visit)
    return await runGet(operation, visit)
  } catch (error) {
    return sendFailure(operation, visit, error, admitted)
  }
}
