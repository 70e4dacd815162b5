// The Hathor route with 1,000 features, against a bare node:http reply.

import { randomUUID } from "node:crypto";
import autocannon from "autocannon";
import { featureFiles, featureIds, median, type Row, scratchProject } from "../measure.js";
import { admin, type Running, startScript, startServer, statePath } from "./processes.js";

const ROUNDS = 7;
const SECONDS = 3;

const BARE = `import { createServer } from "node:http";
const server = createServer((request, response) => {
  response.setHeader("content-type", "application/json; charset=utf-8");
  response.end(JSON.stringify({ value: true }));
}).listen(0, "127.0.0.1", () => console.log("http://127.0.0.1:" + server.address().port));`;

export async function run(): Promise<Row[]> {
  const ids = featureIds(1000);
  const ours = await startServer(scratchProject(featureFiles(ids.length)), "--manifest", "Features.toml");
  const bare = await startScript(BARE);
  for (const id of ids) await admin(ours, "PUT", statePath(id), { rules: [{ percentage: 25, value: true }] });

  const requests = ids.map((id) => ({ path: `/features/production/${id}/${randomUUID()}` }));
  const rate = async ({ url }: Running): Promise<number> => {
    const result = await autocannon({ url, requests, connections: 50, duration: SECONDS });
    if (result.non2xx + result.errors > 0) throw new Error(`${url} failed some requests`);
    return result.requests.total / result.duration;
  };
  const rounds: [ours: number, bare: number][] = [];
  // The first round warms both up.
  for (let round = 0; round <= ROUNDS; round++) rounds.push([await rate(ours), await rate(bare)]);
  rounds.shift();
  const megabytes =
    Number(/^process_resident_memory_bytes (\d+)/m.exec(await admin(ours, "GET", "/_metrics"))?.[1]) / 1e6;
  await Promise.all([ours.stop(), bare.stop()]);

  const share = median(rounds.map(([one, other]) => one / other));
  const perSecond = (side: 0 | 1): string => `${Math.round(median(rounds.map((round) => round[side])))}/s`;
  return [
    {
      work: "Hathor route",
      ours: `${perSecond(0)}, ${megabytes.toFixed(0)} MB`,
      peers: `node:http ${perSecond(1)}`,
      result: `${Math.round(share * 100)}%`,
      bar: "70%, 200 MB",
      met: share >= 0.7 && megabytes < 200,
    },
  ];
}
