// Runs abstract-level's own suite, then what it leaves out, against the server in NOTICEDB_SERVER.
import { randomUUID } from 'node:crypto'
import suite from 'abstract-level/test/index.js'
import test from 'tape'
import { NoticeLevel } from './level.js'

const server = process.env.NOTICEDB_SERVER
if (!server) throw new Error('Set NOTICEDB_SERVER to a scratch server, since the suite leaves keys behind')

const factory = (options) => new NoticeLevel(`level-${randomUUID()}`, { ...options, server })

suite({ test, factory })

test('an iterator crosses pages in both directions', async (t) => {
  const db = factory()
  const keys = Array.from({ length: 2500 }, (_, i) => `${i}`.padStart(4, '0'))
  await db.batch(keys.map((key) => ({ type: 'put', key, value: '' })))
  t.same(await db.keys().all(), keys)
  t.same(await db.keys({ reverse: true, limit: 2001 }).all(), [...keys].reverse().slice(0, 2001))
  await db.close()
})

test('a batch larger than one message applies whole, or not at all', async (t) => {
  const db = factory()
  const value = 'x'.repeat(2 << 20)
  const batch = ['a', 'b', 'c'].map((key) => ({ type: 'put', key, value }))
  const refusal = await db.batch([...batch, { type: 'put', key: 'd', value: `${value}x` }]).catch((error) => error)
  t.match(refusal.message, /over the limit/)
  t.same(await db.keys().all(), [])
  await db.batch(batch)
  t.same((await db.values().all()).map((read) => read === value), [true, true, true])
  await db.close()
})
