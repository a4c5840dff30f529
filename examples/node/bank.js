// Moves money between two accounts, with several transfers under way at once.
import assert from 'node:assert/strict'
import { randomUUID } from 'node:crypto'
import { setTimeout } from 'node:timers/promises'
import grpc from '@grpc/grpc-js'
import { call, put, stream, stub } from './store.js'

const ATTEMPTS = 20

/** Commits the mutations that body(transactionId) returns. ABORTED means: run it again. */
async function transact (body) {
  for (let attempt = 1; ; attempt++) {
    const { transactionId } = await call('Begin')
    try {
      const mutations = await body(transactionId)
      await call('Commit', { transactionId, mutations })
      return mutations
    } catch (error) {
      await call('Rollback', { transactionId }).catch(() => {}) // It would expire anyway.
      if (error.code !== grpc.status.ABORTED || attempt === ATTEMPTS) throw error
    }
    await setTimeout(Math.random() * Math.min(1000, 5 * 2 ** attempt))
  }
}

async function transfer (from, to, amount) {
  const mutations = await transact(async (transactionId) => {
    const balance = Number((await call('Get', { transactionId, key: from })).record.value)
    return balance < amount ? [] : [put(from, balance - amount), { add: { key: to, delta: amount } }]
  })
  return mutations.length > 0
}

const bank = `examples/${randomUUID()}/`
const [prefix, alice, bob] = ['', 'alice', 'bob'].map((name) => Buffer.from(bank + name))
await call('Commit', { mutations: [put(alice, 100)] })

// There is money for only ten of the twelve.
const outcomes = await Promise.all(Array.from({ length: 12 }, () => transfer(alice, bob, 10)))
const paid = outcomes.filter(Boolean).length

const replies = await stream('Scan', { range: { prefix } }).toArray()
const balances = replies.flatMap((reply) => reply.records).map((record) => Number(record.value))
await call('Commit', { mutations: [{ deleteRange: { prefix } }] })
stub.close()

console.log(`${paid} transfers left [${balances.join(', ')}]`)
assert.deepEqual({ paid, balances }, { paid: 10, balances: [0, 100] })
