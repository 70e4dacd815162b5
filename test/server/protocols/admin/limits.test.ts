import { request } from "node:http";
import { beforeEach, expect, it } from "vitest";
import { ADMIN_TOKEN, embeddedServer } from "../../../support/server.js";

const A = "/environments/production/features/a";
const MIB = 1024 * 1024;

let server;
beforeEach(async () => {
  server = await embeddedServer();
  await server.define("a");
  return () => server.app.close();
});

const save = (state, path = A) => server.api("PUT", path, state, { "if-match": "*" });
const table = (count, value) =>
  Object.fromEntries(Array.from({ length: count }, (_, index) => [`n${index}`, value]));

function expectRefusal({ status, text }, limit) {
  expect([400, 413], text.slice(0, 200)).toContain(status);
  expect(text).toContain(limit);
}

it("takes 200 rules and no more", async () => {
  const rules = (length) => ({ rules: Array.from({ length }, () => ({ value: true })) });
  expect((await save(rules(200))).status).toBe(200);
  expectRefusal(await save(rules(201)), "200 rules");
});

it("takes 100,000 overrides, users and orgs together, and no more", async () => {
  const users = table(99_999, true);
  await server.setState("a", { users });
  await server.admin("PUT", `${A}/orgs/last`, { value: true });
  await server.admin("PUT", `${A}/users/n1`, { value: false });
  expectRefusal(await server.api("PUT", `${A}/users/over`, { value: true }), "100,000 overrides");
  expectRefusal(await save({ users: { ...users, one: true, two: true } }), "100,000 overrides");
});

it("takes an id of 1,024 bytes and no more", async () => {
  const longest = "😀".repeat(256);
  for (const send of [
    (id) => server.api("PUT", `${A}/users/${encodeURIComponent(id)}`, { value: true }),
    (id) => server.api("PUT", `${A}/orgs/${encodeURIComponent(id)}`, { value: true }),
    (id) => save({ users: { [id]: true } }),
    (id) => server.api("POST", `${A}/explain`, { context: { userId: id } }),
  ]) {
    expect((await send(longest)).status).toBe(200);
    expectRefusal(await send(`${longest}x`), "1,024 bytes");
  }
});

it("takes 50,000 features and no more", async () => {
  await server.admin("PUT", "/manifest", { features: table(49_999, { type: "boolean" }) });
  expectRefusal(await server.api("PUT", "/features/over", { type: "boolean" }), "50,000 features");
});

it("takes 32 levels of nesting and no more, and a backup of them loads", async () => {
  const nested = (levels) => `${"[".repeat(levels)}${"]".repeat(levels)}`;
  const definition = (levels) =>
    `{"type": "variant", "defaultValue": "x", "variants": {"x": ${nested(levels - 2)}}}`;
  const state = (levels) => `{"data": ${nested(levels - 1)}}`;
  await server.define("deep", definition(32));
  await server.setState("a", state(32));
  for (const levels of [33, 100_000]) {
    expectRefusal(await server.api("PUT", "/features/deep", definition(levels)), "32 levels");
    expectRefusal(await save(state(levels)), "32 levels");
  }
  const other = await embeddedServer();
  await other.admin("PUT", "/backup", await server.admin("GET", "/backup"));
  expect((await other.state("a")).data).toEqual(JSON.parse(nested(31)));
});

it("takes a request of 32 MiB, and refuses a longer one before it is sent", async () => {
  expect((await save("{}".padEnd(32 * MIB))).status).toBe(200);
  const headers = { authorization: `Bearer ${ADMIN_TOKEN}`, "content-length": 32 * MIB + 1 };
  const sending = request(`${server.url}/_api/v1${A}`, { method: "PUT", headers });
  const response = await new Promise((resolve, reject) =>
    sending.on("response", resolve).on("error", reject).flushHeaders(),
  );
  expectRefusal({ status: response.statusCode, text: (await response.toArray()).join("") }, "32 MiB");
  sending.destroy();
});

it("lets no ruleset grow past the 32 MiB that apps accept, and keeps room for a kill", async () => {
  await server.define("b");
  await server.define("c");
  await server.setState("a", { data: "x".repeat(32 * MIB - 66 * 1024) });
  const add = (user) =>
    server.api("PUT", `/environments/production/features/b/users/${user}`, { value: true });
  let added = 0;
  while (added < 1000 && (await add(added)).status === 200) added++;
  expect(added).toBeGreaterThan(0);
  expectRefusal(await add(added), "32 MiB");
  await server.admin("POST", "/environments/production/features/c/kill");
});
