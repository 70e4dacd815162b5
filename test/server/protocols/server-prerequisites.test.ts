// Features that a browser knows, and that require one that it is told nothing of.

import { remoteValues, staticRules } from "featuregate/remote";
import { expect, it, onTestFinished } from "vitest";
import { builtProject, importGates } from "../../support/project.js";
import { embeddedServer } from "../../support/server.js";
import { listenTo } from "./listener.js";

const ENVIRONMENT = "/_api/v1/environments/production";

async function setUp({ isOnByDefault = true } = {}) {
  const folder = builtProject({
    secret: `server-only = true\ndefault-value = ${isOnByDefault}`,
    child: 'requires = ["secret"]\ndefault-value = true\nis-public = true',
    grandchild: 'requires = ["child"]\ndefault-value = true',
  });
  const server = await embeddedServer({ manifest: `${folder}/Features.toml` });
  async function app(options) {
    const gates = await importGates(folder);
    onTestFinished(() => gates.close());
    gates.configure({ context: { userId: "ann" }, remote: remoteValues({ url: server.url }), ...options });
    await gates.ready();
    return { gates, both: () => [gates.isEnabled("child"), gates.isEnabled("grandchild")] };
  }
  return { server, app };
}

it("are off while it is killed, whatever the user prefers, and its id is never sent", async () => {
  const { server, app } = await setUp();
  const stream = await listenTo(`${server.url}${ENVIRONMENT}/values/stream`, { body: {} });
  const { gates, both } = await app();
  gates.fromId("child").setValue(true);
  expect(both()).toEqual([true, true]);
  await server.kill("secret");
  await expect.poll(both).toEqual([false, false]);
  await expect.poll(() => stream.text).toContain("killed");
  expect(stream.text + (await server.request("POST", `${ENVIRONMENT}/values`)).text).not.toContain("secret");
  await server.restore("secret");
  await expect.poll(both).toEqual([true, true]);
});

it.each([true, false])("follow an override of it, when its default is %s", async (isOnByDefault) => {
  const { server, app } = await setUp({ isOnByDefault });
  await server.setState("secret", { users: { ann: !isOnByDefault } });
  const [ann, bob] = [await app(), await app({ context: { userId: "bob" } })];
  ann.gates.fromId("child").setValue(true);
  expect([ann.both(), bob.both()]).toEqual([Array(2).fill(!isOnByDefault), Array(2).fill(isOnByDefault)]);
  expect((isOnByDefault ? ann : bob).gates.fromId("child").explain().reason).toBe("prerequisite");
});

it("are off as soon as a new definition puts a killed one under them", async () => {
  const server = await embeddedServer();
  await server.define("secret", { type: "boolean", serverOnly: true });
  await server.define("child");
  await server.define("grandchild", { type: "boolean", requires: ["child"] });
  await server.kill("secret");
  const stream = await listenTo(`${server.url}${ENVIRONMENT}/values/stream`, { body: {} });
  await stream.next();
  await server.define("child", { type: "boolean", requires: ["secret"] });
  expect((await stream.next()).body.features).toEqual({
    child: { killed: true },
    grandchild: { killed: true },
  });
});

it("are killed with it in an exported ruleset", async () => {
  const { server, app } = await setUp();
  await server.kill("secret");
  const { stdout, stderr } = await server.command(["export"]);
  expect((await app({ remote: staticRules(JSON.parse(stdout)) })).both()).toEqual([false, false]);
  expect([stdout.includes("secret"), stderr]).toEqual([false, ""]);
});

it("are named by `export` when it has rules that the file cannot carry", async () => {
  const { server } = await setUp();
  await server.setState("secret", { users: { ann: false } });
  expect((await server.command(["export"])).stderr).toMatch(
    /^warning: child requires secret.*\nwarning: grandchild /,
  );
  expect((await server.command(["export", "--server-only"])).stderr).toBe("");
});
