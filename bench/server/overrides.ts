// How long evaluations wait while one override is added to a feature that has 100,000.

import { randomUUID } from "node:crypto";
import { once } from "node:events";
import { get } from "node:http";
import { setTimeout as sleep } from "node:timers/promises";
import { featureFiles, type Row, scratchProject } from "../measure.js";
import { admin, type Running, startRedis, startScript, startServer, statePath, TOKEN } from "./processes.js";

const ADDED = 20;
const FEATURE = "feature-7";

export async function run(): Promise<Row[]> {
  const redis = await startRedis();
  const rows = [await measure("SQLite", []), await measure("Redis", ["--store", redis.url])];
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
  // An app that follows the ruleset, so that writing the new state out is measured too.
  const app = await startScript(`
    const url = "${server.url}/_api/v1/environments/production/ruleset/stream";
    const { body } = await fetch(url, { headers: { authorization: "Bearer ${TOKEN}" } });
    console.log(url);
    for await (const _ of body);`);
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
