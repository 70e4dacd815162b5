// The servers of the fault run, and what can happen to them. A fault takes `outage`, waits for it, and heals.

import { CLI, start } from "../support/processes.js";
import { emptyFolder } from "../support/project.js";
import { startRedis } from "../support/redis.js";
import { ADMIN_TOKEN, sqliteStore } from "../support/server.js";
import { startRelay } from "./relay.js";

/** `featuregate serve`, started again until it finds its store, as a supervisor would. */
async function startNode(store) {
  let running;
  const node = { port: undefined, crashes: [] };
  node.url = `http://${(await startRelay(() => [node.port])).address}`;

  async function boot() {
    const flags = ["--port", "0", "--rate-limit", "0", "--no-geoip", "--store", store];
    running = start(process.execPath, [CLI, "serve", ...flags], {
      cwd: emptyFolder(),
      env: { FEATUREGATE_ADMIN_TOKEN: ADMIN_TOKEN },
    });
    const listening = new Promise((resolve) =>
      running.child.stdout.on("data", () => running.stdout.includes("Dashboard") && resolve()),
    );
    const failure = await Promise.race([listening, running.ended]);
    if (failure) {
      if (!/^error: .*the store redis:/m.test(failure.stderr)) throw new Error(failure.stderr);
      return boot();
    }
    node.port = new URL(/http:\S+/.exec(running.stdout)[0]).port;
    running.ended.then(({ stderr }) => node.port && node.crashes.push(stderr));
  }

  node.kill = async (outage) => {
    node.port = undefined;
    await running.stop("SIGKILL");
    await outage();
    await boot();
  };
  await boot();
  return node;
}

export async function onSqlite() {
  const node = await startNode(sqliteStore());
  return { name: "SQLite", nodes: [node], appUrls: [node.url], faults: { "node killed": node.kill } };
}

export async function onRedis() {
  const redis = await startRedis();
  let redisPort = new URL(redis.url).port;
  const links = [await startRelay(() => [redisPort]), await startRelay(() => [redisPort])];
  const nodes = await Promise.all(links.map(({ address }) => startNode(`redis://${address}`)));
  const balancer = await startRelay(() => nodes.map(({ port }) => port));
  const balanced = `http://${balancer.address}`;

  /** Kills alone leave a node behind for too short a time for an app to meet its older answers. */
  const isolate = (link) => async (outage) => {
    link.isCut = true;
    link.dropConnections();
    await outage();
    balancer.dropConnections();
    await outage();
    link.isCut = false;
  };

  return {
    name: "Redis",
    nodes,
    appUrls: [nodes[0].url, balanced, balanced],
    faults: {
      "node 1 killed": nodes[0].kill,
      "node 2 killed": nodes[1].kill,
      "node 1 cut off": isolate(links[0]),
      "node 2 cut off": isolate(links[1]),
      async "Redis killed"(outage) {
        redisPort = undefined;
        await redis.kill();
        await outage();
        await redis.start();
        redisPort = new URL(redis.url).port;
      },
    },
  };
}
