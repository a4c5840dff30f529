import { fileURLToPath } from 'node:url'
import grpc from '@grpc/grpc-js'
import { AbstractLevel, AbstractSnapshot } from 'abstract-level'
import { createSyncFn } from 'synckit'
import { Connection, TIMEOUT_MILLIS } from './connection.js'
import { Iterator } from './iterator.js'
import { KeySpace } from './ranges.js'

const KEYS_AT_ONCE = 64
const DELETES_AT_ONCE = 1000

const SUPPORTS = {
  encodings: { buffer: true },
  permanence: true,
  createIfMissing: true,
  errorIfExists: true,
  seek: true,
  has: true,
  getSync: true,
  implicitSnapshots: true,
  explicitSnapshots: true,
  signals: { iterators: true }
}

/** An abstract-level database. The key NAME says that it exists, and its own keys are NAME/KEY. */
export class NoticeLevel extends AbstractLevel {
  #name
  #server
  #keys
  #connection

  constructor (name, { server = '127.0.0.1:7420', ...options } = {}) {
    if (typeof name !== 'string' || !/^[^/]+$/.test(name)) {
      throw new TypeError('The name must be a non-empty string with no slash')
    }
    super(SUPPORTS, options)
    this.#name = name
    this.#server = server
    this.#keys = new KeySpace(name)
  }

  async _open (options) {
    this.#connection = new Connection(this.#server)
    try {
      const existed = await this.#findOrCreate(options.createIfMissing)
      if (existed && options.errorIfExists) throw new Error(`Database ${this.#name} exists already`)
      if (!existed && !options.createIfMissing) throw new Error(`Database ${this.#name} does not exist`)
    } catch (error) {
      this.#connection.close()
      throw error
    }
  }

  async _close () {
    this.#connection.close()
  }

  async _get (key, { snapshot }) {
    return this.#read(key, snapshot?.id)
  }

  _getSync (key, { snapshot }) {
    const value = this.#block('Get', { transactionId: snapshot?.id, key: this.#keys.wrap(key) }).record?.value
    return value && Buffer.from(value)
  }

  async _getMany (keys, { snapshot }) {
    const snapshotId = snapshot?.id ?? await this.#connection.begin()
    try {
      const values = []
      for (let first = 0; first < keys.length; first += KEYS_AT_ONCE) {
        const some = keys.slice(first, first + KEYS_AT_ONCE)
        values.push(...await Promise.all(some.map((key) => this.#read(key, snapshotId))))
      }
      return values
    } finally {
      if (!snapshot) await this.#connection.end(snapshotId)
    }
  }

  async _has (key, options) {
    return await this._get(key, options) !== undefined
  }

  async _hasMany (keys, options) {
    return (await this._getMany(keys, options)).map((value) => value !== undefined)
  }

  async _put (key, value) {
    await this._batch([{ type: 'put', key, value }])
  }

  async _del (key) {
    await this._batch([{ type: 'del', key }])
  }

  async _batch (operations) {
    await this.#connection.commit(operations.map(({ type, key, value }) =>
      type === 'put' ? { put: { key: this.#keys.wrap(key), value } } : { deleteKey: this.#keys.wrap(key) }))
  }

  async _clear (options) {
    if (options.limit < 0 && !options.snapshot) {
      await this.#connection.commit([{ deleteRange: this.#keys.range(options) }])
      return
    }
    const found = this.keys({ ...options, keyEncoding: 'buffer' })
    try {
      for (let keys; (keys = await found.nextv(DELETES_AT_ONCE)).length > 0;) {
        await this._batch(keys.map((key) => ({ type: 'del', key })))
      }
    } finally {
      await found.close()
    }
  }

  _iterator (options) {
    return new Iterator(this, options, this.#connection, this.#keys)
  }

  /** Blocks, since getSync() may need the snapshot's id before the event loop turns. */
  _snapshot (options) {
    const id = Buffer.from(this.#block('Begin', { readOnly: true }).transactionId)
    return new Snapshot(options, id, this.#connection)
  }

  async #read (key, transactionId) {
    return (await this.#connection.call('Get', { transactionId, key: this.#keys.wrap(key) })).record?.value
  }

  /** Resolves to whether the database existed. */
  async #findOrCreate (create) {
    const key = Buffer.from(this.#name)
    if ((await this.#connection.call('Get', { key })).record) return true
    try {
      if (create) await this.#connection.commit([{ put: { key, value: Buffer.of() } }], [{ key, exists: false }])
      return false
    } catch (error) {
      if (error.code === grpc.status.FAILED_PRECONDITION) return true
      throw error
    }
  }

  #block (method, request) {
    const worker = fileURLToPath(new URL('blocking.js', import.meta.url))
    return createSyncFn(worker, { timeout: 2 * TIMEOUT_MILLIS })(this.#server, method, request)
  }
}

class Snapshot extends AbstractSnapshot {
  #connection

  constructor (options, id, connection) {
    super(options)
    this.id = id
    this.#connection = connection
  }

  _close () {
    return this.#connection.end(this.id)
  }
}
