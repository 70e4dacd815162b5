import { remoteRules, remoteValues, staticRules } from "featuregate/remote";
import { describe, expect, it, onTestFinished } from "vitest";
import { openBrowser, servePage } from "../support/browser.js";
import { recorder } from "../support/observers.js";
import { startScript } from "../support/processes.js";
import { builtProject, gatesOf, importGates } from "../support/project.js";
import { startRedis } from "../support/redis.js";
import { ADMIN_TOKEN, embeddedServer, serverProcess } from "../support/server.js";
import { describeWith } from "../support/services.js";

/** With an hour between polls, only a stream can bring a change. */
const HOUR = 3_600_000;

async function expectStreams(server, count) {
  const headers = { authorization: `Bearer ${ADMIN_TOKEN}` };
  await expect
    .poll(async () => (await server.request("GET", "/_metrics", undefined, headers)).text)
    .toContain(`\nfeaturegate_streams ${count}\n`);
}

describeWith(["chromium"], "featuregate rollout demo-feature 25 --country FR", () => {
  it("reaches the right users of a Node app and a page, who keep their values while the server is down", async () => {
    const cwd = builtProject({ "demo-feature": "", marker: "" });
    const flags = ["--manifest", "Features.toml", "--no-geoip"];
    const server = await serverProcess(flags, { cwd });
    const token = await server.sdkToken();

    const local = await importGates(cwd);
    const rules = [{ percentage: 25, value: true }];
    local.configure({ remote: staticRules({ format: 1, features: { "demo-feature": { rules } } }) });
    const ids = Array.from({ length: 50 }, (_, at) => `user-${at}`);
    const [inside, outside] = [true, false].map((isIn) =>
      ids.find((userId) => local.isEnabled("demo-feature", { userId }) === isIn),
    );
    const contexts = [
      { userId: inside, country: "FR" },
      { userId: outside, country: "FR" },
      { userId: inside, country: "DE" },
    ];

    const appSource = (source, context, options) => `import { FeatureGate } from "./features.gen.js";
      import { ${source} } from "featuregate/remote";
      FeatureGate.configure({
        context: ${JSON.stringify(context)},
        remote: ${source}(${JSON.stringify({ url: server.url, ...options })}),
        onError: () => console.log("outage, still " + FeatureGate.isEnabled("demo-feature")),
      });
      FeatureGate.addObserver("demo-feature", { onEnable: () => console.log("on"), onDisable: () => console.log("off") });
      FeatureGate.addObserver("marker", { onChange: () => console.log("marker") });
      setInterval(() => {}, ${HOUR});`;
    const apps = contexts.map((context) => startScript(cwd, appSource("remoteRules", context, { token })));
    const pages = [];
    for (const context of contexts) {
      const lines = [];
      const page = await (await openBrowser()).newPage();
      page.on("console", (message) => message.type() === "log" && lines.push(message.text()));
      await page.goto(await servePage(cwd, appSource("remoteValues", context)));
      pages.push(lines);
    }
    const heard = () => [apps.map(({ stdout }) => stdout.split("\n").slice(0, -1)), pages];
    const expected = [[], [], []];
    async function expectNext(...lines) {
      for (const [at, more] of lines.entries()) expected[at].push(...more);
      await expect.poll(heard).toEqual([expected, expected]);
    }
    await expectStreams(server, 6);

    expect((await server.command(["rollout", "demo-feature", "25", "--country", "FR"])).status).toBe(0);
    // Whoever has heard of a later change has also heard of the rollout.
    await server.setState("marker", { rules: [{ value: true }] });
    await expectNext(["on", "marker"], ["marker"], ["marker"]);

    await server.process.stop("SIGKILL");
    await expectNext(["outage, still true"], ["outage, still false"], ["outage, still false"]);

    const again = await serverProcess([...flags, "--port", server.port], { cwd });
    await expectStreams(again, 6);
    await again.command(["rollout", "demo-feature", "100", "--country", "FR"]);
    await expectNext([], ["on"], []);
    await again.command(["kill", "demo-feature"]);
    await expectNext(["off"], ["off"], []);
  });
});

/** An app, in this process, whose user is ann on the pro plan. */
async function follower(source, options) {
  const gates = await gatesOf({ a: "", b: "" });
  const [errors, observer] = [[], recorder()];
  gates.configure({
    context: { userId: "ann", plan: "pro" },
    remote: source({ pollInterval: HOUR, ...options }),
    onError: ({ message }) => errors.push(message),
  });
  onTestFinished(() => gates.close());
  gates.addObserver("a", { onChange: observer.onChange });
  await gates.ready();
  return { gates, errors, changes: observer.calls };
}

describe.each([
  ["remoteRules", remoteRules],
  ["remoteValues", remoteValues],
])("%s over a stream", (_, source) => {
  async function following() {
    const server = await embeddedServer();
    for (const id of ["a", "b"]) await server.define(id);
    await server.setState("b", { rules: [{ value: true }] });
    const app = await follower(source, { url: server.url, token: await server.sdkToken() });
    await expectStreams(server, 1);
    const changes = [];
    async function expectChange(value) {
      changes.push(value);
      await expect.poll(() => app.changes).toEqual(changes);
      expect([app.gates.isEnabled("b"), app.errors]).toEqual([true, []]);
    }
    return { server, expectChange };
  }

  it("follows overrides, kills and deletions, and keeps the other features", async () => {
    const { server, expectChange } = await following();
    const path = "/environments/production/features/a";
    await server.setState("a", { rules: [{ value: true }] }, "staging");
    for (const [value, ...request] of [
      [true, "PUT", `${path}/users/ann`, { value: true }],
      [false, "POST", `${path}/kill`],
      [true, "POST", `${path}/restore`],
      [false, "DELETE", `${path}/users/ann`],
      [true, "PUT", `${path}/users/ann`, { value: true }],
      [false, "DELETE", "/features/a"],
    ]) {
      await server.admin(...request);
      await expectChange(value);
    }
  });

  it("follows a change to a segment", async () => {
    const { server, expectChange } = await following();
    const putSegment = (plan) =>
      server.admin("PUT", "/environments/production/segments/paying", { plan: [plan] });
    await putSegment("pro");
    await server.setState("a", { rules: [{ segment: "paying", value: true }] });
    await expectChange(true);
    await putSegment("team");
    await expectChange(false);
  });

  it("takes a ramp's step with no change made", async () => {
    const { server, expectChange } = await following();
    const step = (milliseconds, percentage) => ({
      at: new Date(Date.now() + milliseconds).toISOString(),
      percentage,
    });
    await server.setState("a", { rules: [{ percentage: [step(-HOUR, 100), step(1500, 0)], value: true }] });
    await expectChange(true);
    await expectChange(false);
  });
});

it("ends the stream of a revoked token, and the app keeps its values and reports it", async () => {
  const server = await embeddedServer();
  await server.define("a");
  await server.setState("a", { users: { ann: true } });
  const { gates, errors } = await follower(remoteRules, { url: server.url, token: await server.sdkToken() });
  await expectStreams(server, 1);
  await server.admin("DELETE", "/tokens/sdk-production");
  await server.setState("a", {});
  await expect.poll(() => errors).toEqual([expect.stringContaining("status 401")]);
  await expectStreams(server, 0);
  expect(gates.isEnabled("a")).toBe(true);
});

describeWith(["redis"], "apps on Redis", () => {
  it("follow a change through another node, keep their values when all is lost, and follow a backup", async () => {
    const redis = await startRedis();
    const flags = ["--store", redis.url, "--no-geoip"];
    const [writer, reader] = await Promise.all([serverProcess(flags), serverProcess(flags)]);
    await writer.define("a");
    const cwd = builtProject({ a: "" });
    const apps = [
      ["remoteValues", undefined],
      ["remoteRules", ADMIN_TOKEN],
      ["remoteRules", await writer.sdkToken()],
    ].map(([source, token]) =>
      startScript(
        cwd,
        `import { FeatureGate } from "./features.gen.js";
        import { ${source} } from "featuregate/remote";
        FeatureGate.configure({
          context: { userId: "ann" },
          remote: ${source}(${JSON.stringify({ url: reader.url, token })}),
          onError: (error) => console.error(error.message),
        });
        FeatureGate.addObserver("a", { onChange: (value) => console.log(String(value)) });
        setInterval(() => {}, ${HOUR});`,
      ),
    );
    const changes = () => apps.map(({ stdout }) => stdout);
    await expectStreams(reader, 3);
    await writer.setState("a", { users: { ann: true } });
    await expect.poll(changes).toEqual(Array(3).fill("true\n"));
    const backup = await writer.admin("GET", "/backup");

    // The apps sleep through the restart, so that the first thing that they meet is the empty store.
    for (const { child } of apps) child.kill("SIGSTOP");
    await Promise.all([writer.process.stop("SIGKILL"), reader.process.stop("SIGKILL")]);
    await redis.call("FLUSHALL");
    const empty = await serverProcess([...flags, "--port", reader.port]);
    for (const { child } of apps) child.kill("SIGCONT");
    await expect
      .poll(() => apps.map(({ stderr }) => stderr))
      .toEqual(["is older", "is older", "status 401"].map((cause) => expect.stringContaining(cause)));

    await empty.admin("PUT", "/backup", backup);
    await expectStreams(empty, 3);
    expect(changes()).toEqual(Array(3).fill("true\n"));
    await empty.setState("a", {});
    await expect.poll(changes).toEqual(Array(3).fill("true\nfalse\n"));
  });
});
