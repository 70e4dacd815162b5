// A node whose store is slow must wait for it, and one whose store is away must say that it answers from memory.

import { expect, it } from "vitest";
import { startRelay } from "../../faults/relay.js";
import { startRedis } from "../../support/redis.js";
import { ADMIN_TOKEN, embeddedServer } from "../../support/server.js";
import { describeWith } from "../../support/services.js";
import { API, bearer, signIn } from "../http/callers.js";

const ENVIRONMENT = "/environments/production";
const STORE_HEADER = "x-featuregate-store";
/** Longer than an evaluation waits for the store, and shorter than the silence that counts as an outage. */
const SLOW_MS = 1200;

/** Two nodes on one Redis. `far` reaches it through `relay`. */
async function nearAndFar() {
  const redis = await startRedis();
  const relay = await startRelay(() => [redis.port]);
  const near = await embeddedServer({ store: redis.url });
  await near.define("a");
  return { relay, near, far: await embeddedServer({ store: `redis://${relay.address}` }) };
}

describeWith(["redis"], "a node", () => {
  it("knows every change, token and sign-out that another has acknowledged, however long that takes", async () => {
    const { relay, near, far } = await nearAndFar();
    const session = await signIn(far, ADMIN_TOKEN);
    relay.delayAnswers(SLOW_MS);
    await near.kill("a");
    const token = await near.sdkToken();
    await near.request("DELETE", `${API}/session`, undefined, session);

    const [state, ruleset, withNewToken, signedOut] = await Promise.all([
      far.api("GET", `${ENVIRONMENT}/features/a`),
      far.api("GET", `${ENVIRONMENT}/ruleset`),
      far.api("GET", `${ENVIRONMENT}/ruleset`, undefined, bearer(token)),
      far.request("GET", `${API}/status`, undefined, session),
    ]);
    expect({
      state: state.body.killed,
      ruleset: ruleset.body.features.a?.killed,
      withNewToken: withNewToken.status,
      signedOut: signedOut.status,
      store: state.headers.get(STORE_HEADER),
    }).toEqual({ state: true, ruleset: true, withNewToken: 200, signedOut: 401, store: null });
  });

  it("marks even its first answer from memory when the store falls silent, and the commands warn once", async () => {
    const { relay, near, far } = await nearAndFar();
    const session = await signIn(far, ADMIN_TOKEN);
    relay.isSilent = true;
    relay.silenceConnections();
    await near.kill("a");

    const answers = await Promise.all([
      far.api("GET", `${ENVIRONMENT}/features/a`),
      far.api("GET", `${ENVIRONMENT}/ruleset`),
      far.request("GET", `${API}/status`, undefined, session),
    ]);
    for (const { status, headers } of answers)
      expect([status, headers.get(STORE_HEADER)]).toEqual([200, "down"]);
    const stale = await far.command(["export"]);
    expect([stale.status, stale.stderr]).toEqual([
      0,
      "warning: the server cannot read its store, so its answer may lack the latest changes\n",
    ]);

    relay.isSilent = false;
    relay.dropConnections();
    await expect.poll(async () => (await far.admin("GET", "/status")).store).toBe("up");
    const { stdout, stderr } = await far.command(["export"]);
    expect([JSON.parse(stdout).features.a.killed, stderr]).toEqual([true, ""]);
  });
});
