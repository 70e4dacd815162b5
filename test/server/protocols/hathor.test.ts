import { beforeAll, expect, it } from "vitest";
import { embeddedServer } from "../../support/server.js";
import { COLORS } from "./callers.js";

let server;
const get = (path) => server.request("GET", `/features/${path}`);

beforeAll(async () => {
  server = await embeddedServer();
  await server.define("sidebar", { type: "boolean", overridable: true });
});

it("gives one identifier's value in one environment", async () => {
  await server.setState("sidebar", { users: { 42: true } });
  const { status, text, headers } = await get("production/sidebar/42");
  expect([status, text]).toEqual([200, '{"value":true}']);
  expect(headers.get("content-type")).toBe("application/json; charset=utf-8");
  expect((await get("production/sidebar/43")).body).toEqual({ value: false });
  expect((await get("staging/sidebar/42")).body).toEqual({ value: false });
});

it("gives a variant's payload", async () => {
  await server.define("campaign", COLORS);
  expect((await get("production/campaign/42")).body).toEqual({ value: { color: "blue" } });
});

it("takes a channel and a request's overrides", async () => {
  await server.define("early", { type: "boolean", defaultValue: { default: false, nightly: true } });
  expect((await get("staging/early/1?channel=nightly")).body).toEqual({ value: true });
  expect((await get("staging/early/1")).body).toEqual({ value: false });
  expect((await get("staging/sidebar/1?feat=sidebar")).body).toEqual({ value: true });
});

it.each([
  "0",
  "a/b",
  "a b+c",
  "50%",
  "%41",
  "a?b#c;d",
  "ada@example.com",
  "用户😀",
  "__proto__",
  "constructor",
  "\0\n",
  "*:",
])("takes %j as an identifier, exactly", async (identifier) => {
  const path = `production/sidebar/${encodeURIComponent(identifier)}`;
  await server.setState("sidebar", { users: { A: true } });
  expect((await get(path)).body).toEqual({ value: false });
  await server.setState("sidebar", { users: Object.fromEntries([[identifier, true]]) });
  expect((await get(path)).body).toEqual({ value: true });
});

it.each(["production/nothing/1", "moon/sidebar/1", "constructor/__proto__/1", "production/SIDEBAR/1"])(
  "answers %s with an empty 404",
  async (path) => expect(await get(path)).toMatchObject({ status: 404, text: "" }),
);

it("answers for a feature in every environment, once that environment is added", async () => {
  const path = "testnet/mobile-wallet_service_rollout/WYLW8ujPemSuLJwbeNvvH6y7nakaJ6cEwT";
  await server.define("mobile-wallet_service_rollout");
  await server.setState("mobile-wallet_service_rollout", { rules: [{ value: true }] });
  expect(await get(path)).toMatchObject({ status: 404, text: "" });
  await server.admin("PUT", "/environments/testnet", {});
  expect(await get(path)).toMatchObject({ status: 200, text: '{"value":false}' });
});

it("buckets an empty identifier by address and user agent, as SoftRelease's route does", async () => {
  await server.setState("sidebar", { rules: [{ percentage: 50, value: true }] });
  const agents = Array.from({ length: 20 }, (_, index) => ({ "user-agent": `wallet/${index}` }));
  const bodiesOf = (path) =>
    Promise.all(agents.map(async (agent) => (await server.request("GET", path, undefined, agent)).body));
  const values = (await bodiesOf("/features/production/sidebar/")).map(({ value }) => value);
  expect(values).toEqual((await bodiesOf("/sidebar")).map(({ enabled }) => enabled));
  expect(new Set(values).size).toBe(2);
});

it("turns no one off when a percentage rises", async () => {
  const usersAt = async (percentage) => {
    await server.setState("sidebar", { rules: [{ percentage, value: true }] });
    const users = Array.from({ length: 100 }, (_, index) => index);
    const answers = await Promise.all(users.map((user) => get(`production/sidebar/${user}`)));
    return users.filter((user) => answers[user].body.value);
  };
  const [few, more] = [await usersAt(20), await usersAt(60)];
  expect(few.length).toBeGreaterThan(5);
  expect(more.length).toBeGreaterThan(few.length);
  expect(more).toEqual(expect.arrayContaining(few));
});
