import { remoteValues } from "featuregate/remote";
import { expect, it } from "vitest";
import { mockServer, startApp } from "./mock-server.js";

const ON = { value: true, reason: "user" };
const forAnn = ({ userId }) => ({ features: { b: { killed: true }, ...(userId === "ann" && { a: ON }) } });

async function asAnn(options) {
  const server = await mockServer(forAnn);
  const app = await startApp({ context: { userId: "ann" }, remote: remoteValues({ ...server, ...options }) });
  return { server, ...app };
}

it("sends the context with the target, as a simple request with no token", async () => {
  const server = await mockServer({ features: { color: { value: "green", reason: "org" } } });
  const context = { userId: 2n ** 64n, orgs: ["acme"] };
  const { gates } = await startApp({ context, channel: "beta", os: "ios", remote: remoteValues(server) });
  await gates.ready();
  expect(server.polls[0]).toMatchObject({ method: "POST", url: "/_api/v1/environments/production/values" });
  expect(server.polls[0].headers["content-type"]).toMatch(/^text\/plain/);
  expect(server.polls[0].context).toEqual({
    userId: "18446744073709551616",
    orgs: ["acme"],
    channel: "beta",
    os: "ios",
  });
  expect(gates.fromId("color").explain()).toEqual({
    value: { hex: "#0a0" },
    variant: "green",
    reason: "org",
  });
  expect(gates.fromId("b").explain()).toMatchObject({ value: true, reason: "default" });
});

it("goes on sending its token after the context changes", async () => {
  const { server, gates } = await asAnn({ token: "fg_client_1" });
  await gates.ready();
  gates.configure({ context: { userId: "bob" } });
  const request = { context: { userId: "bob" }, headers: { authorization: "Bearer fg_client_1" } };
  await expect
    .poll(() => [server.polls.at(-1), server.streamRequests.at(-1)])
    .toMatchObject([request, request]);
});

it("reports an attribute that cannot be sent, and sends the rest", async () => {
  const server = await mockServer(forAnn);
  const loop = {};
  loop.self = loop;
  const { gates, errors } = await startApp({
    context: { userId: "ann", loop },
    remote: remoteValues(server),
  });
  await gates.ready();
  expect([gates.isEnabled("a"), errors]).toEqual([true, [expect.stringContaining("circular")]]);
});

it("ignores values that the app's definitions do not accept", async () => {
  const features = { a: { value: "true" }, b: null, color: { value: "constructor" }, other: ON };
  const { gates } = await startApp({ remote: remoteValues(await mockServer({ features })) });
  await gates.ready();
  expect(gates.snapshot()).toEqual({ a: false, b: true, color: { hex: "#00f" } });
});

it("never gives one identity's values to another, and keeps kills for all", async () => {
  const { gates } = await asAnn();
  await gates.ready();
  expect(gates.snapshot({ userId: "ann", country: "FR" })).toMatchObject({ a: true, b: false });
  for (const context of [{ userId: "bob" }, {}]) {
    expect(gates.snapshot(context)).toMatchObject({ a: false, b: false });
  }
  gates.configure({ context: { userId: "bob" } });
  expect(gates.snapshot()).toMatchObject({ a: false, b: false });
});

it.each([{ context: { userId: "ann", plan: "pro" } }, { channel: "beta" }, { os: "ios" }])(
  "keeps the old values after configure(%j) until `ready()` brings the new, however old they are",
  async (changes) => {
    const { server, gates, errors } = await asAnn();
    await gates.ready();
    Object.assign(server, { body: { features: {} }, changed: 1 });
    gates.configure(changes);
    expect(gates.isEnabled("a")).toBe(true);
    await gates.ready();
    expect([gates.isEnabled("a"), errors]).toEqual([false, []]);
  },
);

it("does not ask again when the context is configured to what it was", async () => {
  const { server, gates } = await asAnn();
  await expect.poll(() => server.streams.size).toBe(1);
  gates.configure({ context: { userId: "ann" } });
  await gates.ready();
  server.push({ changed: 101, patch: true, body: { features: { b: null } } });
  await expect.poll(() => gates.snapshot()).toMatchObject({ a: true, b: true });
  expect(server.polls).toHaveLength(1);
});

it("drops the old user's answer when the context changes while it is on its way", async () => {
  const { server, gates, errors } = await asAnn();
  const held = await new Promise((resolve) => {
    server.onPoll = resolve;
  });
  const ready = gates.ready();
  server.onPoll = undefined;
  held.end(JSON.stringify({ features: { a: ON, color: { killed: true } } }));
  gates.configure({ context: { userId: "bob" } });
  await ready;
  expect([gates.isEnabled("a"), gates.isEnabled("b"), errors]).toEqual([false, false, []]);
  expect(gates.fromId("color").explain().reason).toBe("default");
});

it("waits for the new answer when an observer changes the context", async () => {
  const { server, gates } = await asAnn();
  await new Promise((resolve) => {
    const onEnable = () => {
      server.body = { features: { color: { value: "green", reason: "rule" } } };
      gates.configure({ context: { userId: "bob" } });
      resolve(gates.ready());
    };
    gates.addObserver("a", { onEnable });
  });
  expect(gates.fromId("color").getVariant()).toBe("green");
});

it("starts from the server's snapshot, which stands until the first answer", async () => {
  const initial = { a: false, b: true, color: { hex: "#0a0" } };
  const { gates } = await asAnn({ initial });
  expect([gates.snapshot(), gates.fromId("color").getVariant()]).toEqual([initial, "green"]);
  expect(gates.getValue("color", { userId: "bob" })).toEqual({ hex: "#00f" });
  await gates.ready();
  expect(gates.snapshot()).toEqual({ a: true, b: false, color: { hex: "#00f" } });
});
