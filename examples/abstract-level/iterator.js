import { AbstractIterator } from 'abstract-level'
import { contains, successor } from './ranges.js'

const PAGE_RECORDS = 1000

/** Reads one snapshot a page at a time, and holds no stream open between pages. */
export class Iterator extends AbstractIterator {
  #connection
  #keys
  #options
  #snapshotId
  #bounds
  /** What is still to be fetched, or null if nothing is. */
  #rest
  /** What is fetched and not yet returned, with the next record last. */
  #page = []

  constructor (db, options, connection, keys) {
    super(db, options)
    this.#connection = connection
    this.#keys = keys
    this.#options = options
    this.#snapshotId = options.snapshot?.id ?? connection.begin()
    this.#bounds = this.#rest = keys.range(options)
  }

  async _next () {
    if (this.#page.length === 0 && this.#rest !== null) await this.#fetch()
    const record = this.#page.pop()
    return record && [this.#keys.unwrap(record.key), record.value]
  }

  _seek (target) {
    const key = this.#keys.wrap(target)
    const from = this.#options.reverse ? { end: successor(key) } : { start: key }
    this.#page = []
    this.#rest = contains(this.#bounds, key) ? { ...this.#bounds, ...from } : null
  }

  async _close () {
    if (!this.#options.snapshot) await this.#connection.end(this.#snapshotId)
  }

  async #fetch () {
    const { reverse, values, signal } = this.#options
    const request = {
      transactionId: await this.#snapshotId,
      range: this.#rest,
      reverse,
      limit: Math.min(PAGE_RECORDS, this.limit - this.count),
      keysOnly: values === false
    }
    const { records, complete } = await this.#connection.page(request, signal).catch((error) => {
      throw signal?.aborted ? aborted(error) : error
    })
    const last = records.at(-1)?.key
    this.#rest = complete ? null : { ...this.#rest, ...(reverse ? { end: last } : { start: successor(last) }) }
    this.#page = records.reverse()
  }
}

function aborted (cause) {
  return Object.assign(new Error('Operation has been aborted', { cause }), { name: 'AbortError', code: 'LEVEL_ABORTED' })
}
