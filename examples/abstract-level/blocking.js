// A worker thread, which makes a call while the main thread waits for it.
import { runAsWorker } from 'synckit'
import { Connection } from './connection.js'

const connections = new Map()

runAsWorker((server, method, request) => {
  if (!connections.has(server)) connections.set(server, new Connection(server))
  return connections.get(server).call(method, request).catch(({ message, code }) => {
    throw Object.assign(new Error(message), { code }) // gRPC's own error cannot cross threads.
  })
})
