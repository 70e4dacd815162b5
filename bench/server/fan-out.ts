// How long a change made on one node takes to reach 1,000 streaming clients of another, through Redis.

import { request } from "node:http";
import { setTimeout as sleep } from "node:timers/promises";
import { featureFiles, featureIds, type Row, scratchProject } from "../measure.js";
import { admin, type Running, startRedis, startServer, statePath, TOKEN } from "./processes.js";

const CLIENTS = 1000;
const CHANGES = 20;
const FEATURE = "feature-7";

export async function run(): Promise<Row[]> {
  const redis = await startRedis();
  const folder = scratchProject(featureFiles(1000));
  const writer = await startServer(folder, "--store", redis.url, "--manifest", "Features.toml");
  const reader = await startServer(folder, "--store", redis.url);
  for (const id of featureIds(1000))
    await admin(writer, "PUT", statePath(id), { rules: [{ percentage: 25, value: true }] });
  const rows = [];
  for (const kind of ["ruleset", "values"] as const) {
    const delays = await measure(kind, writer, reader);
    const at = (share: number): number => delays[Math.floor(delays.length * share)] as number;
    rows.push({
      work: `A change reaches 1,000 ${kind} streams of another node`,
      ours: `median ${at(0.5).toFixed(0)} ms`,
      peers: "",
      result: `p99 ${at(0.99).toFixed(0)} ms`,
      bar: "250 ms",
      met: at(0.99) <= 250,
    });
  }
  await Promise.all([writer.stop(), reader.stop()]);
  await redis.stop();
  return rows;
}

/** From just before the write is sent until a client has parsed the event that carries the new state. */
async function measure(kind: "ruleset" | "values", writer: Running, reader: Running): Promise<number[]> {
  const delays: number[] = [];
  let change = { sent: 0, killed: false };
  const streams = [];
  for (let client = 0; client < CLIENTS; client++) {
    streams.push(
      await follow(
        `${reader.url}/_api/v1/environments/production/${kind}/stream`,
        kind === "values" && { userId: client },
        // An address may have only 200 streams without an sdk token.
        `127.0.0.${1 + (client % 10)}`,
        (data) => {
          const { patch, body } = JSON.parse(data);
          if (patch && Boolean(body.features[FEATURE]?.killed) === change.killed)
            delays.push(performance.now() - change.sent);
        },
      ),
    );
  }
  for (let count = 1; count <= CHANGES; count++) {
    change = { sent: performance.now(), killed: !change.killed };
    await admin(writer, "POST", `${statePath(FEATURE)}/${change.killed ? "kill" : "restore"}`);
    while (delays.length < count * CLIENTS) {
      if (performance.now() - change.sent > 10_000) throw new Error("a change did not reach every client");
      await sleep(50);
    }
  }
  for (const stream of streams) stream.destroy();
  return delays.sort((a, b) => a - b);
}

/** Resolves once the first event, which holds everything, has come. */
function follow(
  url: string,
  context: object | false,
  localAddress: string,
  onData: (data: string) => void,
): Promise<{ destroy(): void }> {
  return new Promise((resolve, reject) => {
    const options = context
      ? { method: "POST", localAddress }
      : { headers: { authorization: `Bearer ${TOKEN}` } };
    const stream = request(url, { ...options, agent: false }, (response) => {
      let rest = "";
      response.setEncoding("utf8").on("data", (text) => {
        const lines = (rest + text).split("\n");
        rest = lines.pop() as string;
        for (const line of lines.filter((one) => one.startsWith("data: "))) {
          resolve(stream);
          onData(line.slice(6));
        }
      });
    });
    stream.on("error", reject).end(context ? JSON.stringify({ context }) : undefined);
  });
}
