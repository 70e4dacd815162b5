import { expect, it } from "vitest";
import { startScript } from "../support/processes.js";
import { project } from "../support/project.js";
import { startRedis } from "../support/redis.js";
import { serverProcess } from "../support/server.js";
import { describeWith } from "../support/services.js";
import { startRelay } from "./relay.js";

describeWith(["redis"], "a Redis that is connected but frozen", () => {
  it("leaves no timer that would hold a Rollout script open", async () => {
    const redis = await startRedis();
    // The watch outlasts a check that gets no answer, and takes in the greeting on the next connection.
    const running = startScript(
      project(),
      `import { Rollout } from "featuregate/rollout";
       await new Rollout("${redis.url}").activate("chat");
       process.kill(${redis.process.child.pid}, "SIGSTOP");
       let held = false;
       setInterval(() => { held ||= process.getActiveResourcesInfo().includes("Timeout"); }, 50).unref();
       setTimeout(() => { console.log(held); process.stdin.destroy(); }, 4500).unref();
       process.stdin.resume();`,
    );
    expect(await running.ended).toEqual({ status: 0, stdout: "false\n", stderr: "" });
  });

  it("is given up by a node, even in the greeting, once another has taken its address", async () => {
    const [frozen, next] = await Promise.all([startRedis(), startRedis()]);
    let current = frozen;
    let connections = 0;
    const relay = await startRelay(() => {
      connections++;
      return [new URL(current.url).port];
    });
    const node = await serverProcess(["--store", `redis://${relay.address}`]);
    frozen.process.child.kill("SIGSTOP");
    connections = 0;
    relay.dropConnections();
    await expect.poll(() => connections).toBeGreaterThanOrEqual(2);
    current = next;
    const write = async () => (await node.api("PUT", "/features/a", { type: "boolean" })).status;
    await expect.poll(write, { timeout: 40_000 }).toBeLessThan(300);
  });
});
