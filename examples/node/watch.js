// Follows a prefix from a known version, so that no commit after it is missed.
import assert from 'node:assert/strict'
import { randomUUID } from 'node:crypto'
import { call, put, stream, stub } from './store.js'

const prefix = Buffer.from(`examples/${randomUUID()}/`)
const job = Buffer.from(`${prefix}1`)

let { version: seen } = await call('Commit', { mutations: [put(job, 'queued')] })
await call('Commit', { mutations: [put(job, 'running')] })

const watch = stream('Watch', { range: { prefix }, afterVersion: seen })
const { version: last } = await call('Commit', { mutations: [{ deleteKey: job }] })

const events = []
for await (const reply of watch) {
  for (const change of reply.changes) {
    if (change.kind === 'put') events.push(`${change.put.key} is ${change.put.value}`)
    if (change.kind === 'deleteKey') events.push(`${change.deleteKey} is gone`)
  }
  if (!reply.continued) seen = reply.version // After a broken connection, watch again from here.
  if (BigInt(seen) >= BigInt(last)) break
}
watch.cancel()
stub.close()

console.log(events.join('\n'))
assert.deepEqual(events, [`${job} is running`, `${job} is gone`])
