// How long evaluations wait while a feature that has 100,000 overrides gets one more, or 100,000 others.

import { randomUUID } from "node:crypto";
import { once } from "node:events";
import { get } from "node:http";
import { setTimeout as sleep } from "node:timers/promises";
import { featureFiles, type Row, scratchProject } from "../measure.js";
import { admin, type Running, startRedis, startScript, startServer, statePath, TOKEN } from "./processes.js";

const ADDED = 20;
const REPLACED = 3;
const FEATURE = "feature-7";

export async function run(): Promise<Row[]> {
  const redis = await startRedis();
  const rows = [
    await measure("SQLite", []),
    await measure("Redis", ["--store", `${redis.url}/0`]),
    await measureReplacing("SQLite", []),
    await measureReplacing("Redis", ["--store", `${redis.url}/1`]),
  ];
  await redis.stop();
  return rows;
}

async function measure(store: string, flags: string[]): Promise<Row> {
  const server = await startServer(
    scratchProject(featureFiles(1000)),
    "--manifest",
    "Features.toml",
    ...flags,
  );
  const users = Object.fromEntries(Array.from({ length: 100_000 - ADDED }, () => [randomUUID(), true]));
  await admin(server, "PUT", statePath(FEATURE), { users });
  const app = await startFollower(server);
  await slowestEvaluation(server, () => sleep(2000));

  const idle = await slowestEvaluation(server, () => sleep(ADDED * 100));
  const slowest = await slowestEvaluation(server, async () => {
    for (let count = 0; count < ADDED; count++) {
      await admin(server, "PUT", `${statePath(FEATURE)}/users/${randomUUID()}`, { value: true });
      await sleep(100);
    }
  });
  await app.stop();
  await server.stop();
  return {
    work: `Slowest evaluation while overrides join 100,000, on ${store}`,
    ours: `${slowest.toFixed(0)} ms`,
    peers: `with no change ${idle.toFixed(0)} ms`,
    result: `${slowest.toFixed(0)} ms`,
    bar: "50 ms",
    met: slowest <= 50,
  };
}

/** On the node that takes the write, and on another that shares its store. */
async function measureReplacing(store: string, flags: string[]): Promise<Row> {
  const folder = scratchProject(featureFiles(1000));
  const writer = await startServer(folder, "--manifest", "Features.toml", ...flags);
  const reader = await startServer(folder, ...flags);
  const app = await startFollower(writer);
  const onBoth = (work: Promise<unknown>): Promise<number[]> =>
    Promise.all([writer, reader].map((node) => slowestEvaluation(node, () => work)));
  await onBoth(sleep(2000));
  const idle = Math.max(...(await onBoth(sleep(2000))));
  // In a process of its own, so that making the bodies does not count as the server's time.
  const replacing = startScript(`
    const headers = { authorization: "Bearer ${TOKEN}", "if-match": "*" };
    for (let count = 0; count <= ${REPLACED}; count++) {
      const users = Object.fromEntries(Array.from({ length: 100_000 }, () => [crypto.randomUUID(), true]));
      const answer = await fetch("${writer.url}${statePath(FEATURE)}", { method: "PUT", headers, body: JSON.stringify({ users }) });
      if (!answer.ok) throw new Error(await answer.text());
      await answer.arrayBuffer();
      await fetch("${reader.url}/_api/v1/status", { headers });
    }
    console.log("${writer.url}");`);
  const [own = 0, other = 0] = await onBoth(replacing.then(() => sleep(1000)));
  await Promise.all([app, writer, reader].map((running) => running.stop()));
  const slowest = Math.max(own, other);
  return {
    work: `Slowest evaluation while 100,000 overrides are replaced, on ${store}`,
    ours: `${own.toFixed(0)} ms, and ${other.toFixed(0)} ms on another node`,
    peers: `with no change ${idle.toFixed(0)} ms`,
    result: `${slowest.toFixed(0)} ms`,
    bar: "100 ms",
    met: slowest <= 100,
  };
}

/** An app that follows the ruleset, so that writing the new state out is measured too. */
function startFollower(server: Running): Promise<Running> {
  return startScript(`
    const url = "${server.url}/_api/v1/environments/production/ruleset/stream";
    const { body } = await fetch(url, { headers: { authorization: "Bearer ${TOKEN}" } });
    console.log(url);
    for await (const _ of body);`);
}

/** Asks again and again, one request at a time, for as long as `work` takes. */
async function slowestEvaluation({ url }: Running, work: () => Promise<unknown>): Promise<number> {
  let slowest = 0;
  let isDone = false;
  const working = work().finally(() => {
    isDone = true;
  });
  while (!isDone) {
    const started = performance.now();
    // Not `fetch`, whose own pauses would count as the server's.
    const [response] = await once(get(`${url}/features/production/${FEATURE}/someone`), "response");
    await once(response.resume(), "end");
    slowest = Math.max(slowest, performance.now() - started);
  }
  await working;
  return slowest;
}
