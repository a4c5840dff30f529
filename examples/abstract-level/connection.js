import { existsSync } from 'node:fs'
import { fileURLToPath } from 'node:url'
import { promisify } from 'node:util'
import grpc from '@grpc/grpc-js'
import loader from '@grpc/proto-loader'

export const TIMEOUT_MILLIS = 30_000

/** About what one request or one page holds, well under gRPC's 4 MiB. */
const CHUNK_BYTES = 1 << 20

const proto = ['proto', 'proto/src/main/protobuf'] // In the archive, and in a checkout.
  .map((folder) => new URL(`../../${folder}/noticedb/v1/store.proto`, import.meta.url))
  .find(existsSync)
const definition = loader.loadSync(fileURLToPath(proto), { longs: String, defaults: true, oneofs: true })
const { Store } = grpc.loadPackageDefinition(definition).noticedb.v1

/** The calls of store.proto, as promises. */
export class Connection {
  #stub
  #beginning = new Set()

  constructor (server) {
    this.#stub = new Store(server, grpc.credentials.createInsecure())
  }

  call (method, request) {
    return promisify(this.#stub[method]).call(this.#stub, request, deadline())
  }

  /** Resolves to the id of a snapshot that holds no commit which is asked for after this call. */
  begin () {
    const id = this.call('Begin', { readOnly: true }).then((reply) => reply.transactionId)
    const settled = id.catch(() => {}).then(() => this.#beginning.delete(settled))
    this.#beginning.add(settled)
    return id
  }

  /** Frees a transaction, given its id or a promise of one. If that fails, it will expire. */
  async end (id) {
    try {
      await this.call('Rollback', { transactionId: await id })
    } catch {}
  }

  /** Applies all of the mutations or none, however many requests they need. */
  async commit (mutations, conditions = []) {
    await Promise.all(this.#beginning)
    const chunks = split(mutations)
    if (chunks.length === 1) return this.call('Commit', { mutations, conditions })

    const { transactionId } = await this.call('Begin', {})
    try {
      for (const chunk of chunks) await this.call('Write', { transactionId, mutations: chunk })
      return await this.call('Commit', { transactionId, conditions })
    } catch (error) {
      await this.end(transactionId)
      throw error
    }
  }

  /** Resolves to the first records of a scan, and whether they are all that the range holds. */
  async page (request, signal) {
    signal?.throwIfAborted()
    const replies = this.#stub.Scan(request, deadline())
    const cancel = () => replies.cancel()
    signal?.addEventListener('abort', cancel)
    try {
      const records = []
      let bytes = 0
      for await (const reply of replies) {
        for (const record of reply.records) {
          records.push(record)
          bytes += record.key.length + record.value.length
        }
        if (bytes >= CHUNK_BYTES) return { records, complete: false }
      }
      return { records, complete: records.length < request.limit }
    } finally {
      signal?.removeEventListener('abort', cancel)
      cancel()
    }
  }

  close () {
    this.#stub.close()
  }
}

function deadline () {
  return { deadline: Date.now() + TIMEOUT_MILLIS }
}

function split (mutations) {
  const chunks = [[]]
  let bytes = 0
  for (const mutation of mutations) {
    if (bytes >= CHUNK_BYTES) {
      chunks.push([])
      bytes = 0
    }
    chunks.at(-1).push(mutation)
    const { put, deleteKey } = mutation
    bytes += put ? put.key.length + put.value.length : deleteKey?.length ?? 0
  }
  return chunks
}
