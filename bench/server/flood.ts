// How long a kill takes on a node with a small heap, while anonymous callers hold all that its limits allow.

import { type ClientRequest, request } from "node:http";
import { setTimeout as sleep } from "node:timers/promises";
import { featureFiles, featureIds, type Row, scratchProject } from "../measure.js";
import { admin, type Running, startRedis, startScript, startServerWithHeap, statePath } from "./processes.js";

const FEATURES = 200;
const KILLS = 10;
const VALUES = "/_api/v1/environments/production/values";

/** The two ways to be as large as is allowed, and the smallest, of which the most streams fit. */
const CONTEXTS = {
  "63 KB contexts": { email: "é".repeat(31_500) },
  "contexts of 10,000 values": { groups: Array.from({ length: 9990 }, (_, at) => at + 10_000) },
  "empty contexts": {},
};

export async function run(): Promise<Row[]> {
  const redis = await startRedis();
  const rows = [];
  for (const [index, [name, context]] of Object.entries(CONTEXTS).entries())
    rows.push(await measure(name, JSON.stringify({ context }), `${redis.url}/${index}`));
  await redis.stop();
  return rows;
}

async function measure(name: string, body: string, store: string): Promise<Row> {
  const server = await startServerWithHeap(
    512,
    scratchProject(featureFiles(FEATURES)),
    "--manifest",
    "Features.toml",
    "--store",
    store,
  );
  const rules = [{ groups: ["staff"] }, { email: { contains: ["@example.com"] } }].map((when) => ({
    when,
    value: true,
  }));
  for (const id of featureIds(FEATURES)) await admin(server, "PUT", statePath(id), { rules });
  const idle = await slowestKill(server);

  const streams = await fillWithStreams(server, body);
  const callers = await startScript(`
    import { request } from "node:http";
    const call = (localAddress) => request("${server.url}${VALUES}", { method: "POST", localAddress }, (answer) =>
      answer.resume().on("end", () => call(localAddress))).on("error", () => call(localAddress)).end(${JSON.stringify(body)});
    for (let caller = 0; caller < 200; caller++) call("127.0.1." + (1 + (caller % 20)));
    console.log("${server.url}");`);
  await sleep(2000);
  const slowest = await slowestKill(server);
  const open = streams.filter(({ destroyed }) => !destroyed).length;
  await callers.stop();
  for (const stream of streams) stream.destroy();
  await server.stop();
  return {
    work: `Slowest kill under a flood with ${name}`,
    ours: `${slowest.toFixed(0)} ms, ${open.toLocaleString("en")} streams`,
    peers: `with no flood ${idle.toFixed(0)} ms`,
    result: `${slowest.toFixed(0)} ms`,
    bar: "1000 ms",
    met: slowest <= 1000,
  };
}

/** Opens streams from one address after another, until the node refuses an address its first. */
async function fillWithStreams({ url }: Running, body: string): Promise<ClientRequest[]> {
  const streams: ClientRequest[] = [];
  const open = (localAddress: string): Promise<boolean> =>
    new Promise((resolve, reject) => {
      const stream = request(
        `${url}${VALUES}/stream`,
        { method: "POST", agent: false, localAddress },
        (answer) => {
          if (answer.resume().statusCode === 200) streams.push(stream);
          resolve(answer.statusCode === 200);
        },
      );
      stream.on("error", reject).end(body);
    });
  for (let host = 2; await open(`127.0.0.${host}`); host++) while (await open(`127.0.0.${host}`));
  return streams;
}

/** From just before a kill or a restore is sent until its answer, which every stream is then told of. */
async function slowestKill(server: Running): Promise<number> {
  let slowest = 0;
  for (let count = 0; count < KILLS; count++) {
    const started = performance.now();
    await admin(server, "POST", `${statePath("feature-7")}/${count % 2 ? "restore" : "kill"}`);
    slowest = Math.max(slowest, performance.now() - started);
    await sleep(100);
  }
  return slowest;
}
