// Resolves names in a thread of its own: a query in this one would keep the process alive until it ends.

import { getServers } from "node:dns";
import { Worker } from "node:worker_threads";

/** The addresses of a name, or the code of its error. */
export type Resolution = { readonly addresses: readonly string[] } | { readonly error: string };

// Source text, so that it survives a bundler.
const WORKER_SOURCE = `
const { parentPort, workerData: { names, servers, timeout } } = require("node:worker_threads");
const resolver = new (require("node:dns").promises.Resolver)({ timeout, tries: 2 });
resolver.setServers(servers);
for (const name of names) {
  resolver.resolve4(name)
    .then((addresses) => ({ addresses }), (error) => ({ error: error.code }))
    .then((result) => parentPort.postMessage({ name, result }));
}`;

const QUERY_TIMEOUT_MS = 2000;

/** Calls `onResult` once for each name, unless the returned function is called first. */
export function resolveAll(
  names: readonly string[],
  servers: readonly string[] = getServers(),
  onResult: (name: string, result: Resolution) => void,
): () => void {
  const waiting = new Set(names);
  const settle = (name: string, result: Resolution): unknown =>
    waiting.delete(name) && onResult(name, result);
  const fail = ({ message }: Error): void => {
    for (const name of waiting) settle(name, { error: message });
  };
  let worker: Worker | undefined;
  try {
    worker = new Worker(WORKER_SOURCE, {
      eval: true,
      execArgv: [],
      env: {},
      workerData: { names, servers, timeout: QUERY_TIMEOUT_MS },
    });
    worker
      .on("message", ({ name, result }: { name: string; result: Resolution }) => settle(name, result))
      .on("error", fail);
    // After the listeners, since adding one makes the thread keep the process alive again.
    worker.unref();
  } catch (error) {
    // Node's permission model can forbid threads.
    queueMicrotask(() => fail(error as Error));
  }
  return () => {
    waiting.clear();
    void worker?.terminate();
    worker?.unref();
  };
}
