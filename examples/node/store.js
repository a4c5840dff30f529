// A stub of the Store service, loaded straight from store.proto.
import { existsSync } from 'node:fs'
import { fileURLToPath } from 'node:url'
import { promisify } from 'node:util'
import grpc from '@grpc/grpc-js'
import loader from '@grpc/proto-loader'

const TIMEOUT_MILLIS = 30_000
const proto = ['proto', 'proto/src/main/protobuf'] // In the archive, and in a checkout.
  .map((folder) => new URL(`../../${folder}/noticedb/v1/store.proto`, import.meta.url))
  .find(existsSync)
const definition = loader.loadSync(fileURLToPath(proto), { longs: String, defaults: true, oneofs: true })
const { Store } = grpc.loadPackageDefinition(definition).noticedb.v1

export const stub = new Store(process.env.NOTICEDB_SERVER ?? '127.0.0.1:7420', grpc.credentials.createInsecure())

const options = () => ({ deadline: Date.now() + TIMEOUT_MILLIS })

/** Makes a call that has one reply, and returns its promise. */
export const call = (method, request = {}) => promisify(stub[method]).call(stub, request, options())

/** Makes a call that has many replies, and returns their stream. */
export const stream = (method, request) => stub[method](request, options())

/** Keys and values must be Buffers: the stub would read a string as Base64. */
export const put = (key, value) => ({ put: { key, value: Buffer.from(`${value}`) } })
