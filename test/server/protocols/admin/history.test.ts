import fc from "fast-check";
import { beforeEach, describe, expect, it } from "vitest";
import { embeddedServer } from "../../../support/server.js";
import { everything } from "./served.js";

const A = "/environments/staging/features/a";
const FLAG = { type: "boolean" };
const ANY_VERSION = { "if-match": "*" };

let server;
beforeEach(async () => {
  server = await embeddedServer();
  await server.define("a");
  return () => server.app.close();
});

const history = async (query = "") => (await server.admin("GET", `/history?${query}`)).changes;
const revision = async () => (await server.admin("GET", "/status")).revision;
const revert = (number, query = "") => server.api("POST", `/history/${number}/revert?${query}`);

async function changed(method, path, body) {
  await server.admin(method, path, body, ANY_VERSION);
  return revision();
}

describe("the history", () => {
  it("says who changed what, when, from what and to what", async () => {
    const { token } = await server.admin("POST", "/tokens", { name: "release-bot", kind: "admin" });
    const rules = (percentage) => ({ rules: [{ percentage, value: true }] });
    await server.setState("a", { ...rules(5), users: { 1: true, 2: true } }, "staging");
    const began = new Date().toISOString();
    await server.admin(
      "PUT",
      A,
      { ...rules(50), users: { 1: true } },
      { ...ANY_VERSION, authorization: `Bearer ${token}` },
    );
    const [change] = await history();
    const place = { environment: "staging", feature: "a" };
    expect(change).toEqual({
      revision: await revision(),
      at: expect.toSatisfy((at) => began <= at && at <= new Date().toISOString()),
      by: "release-bot",
      action: "update-state",
      edits: [
        { kind: "user", ...place, name: "2", before: true, after: null },
        { kind: "rollout", ...place, before: rules(5), after: rules(50) },
      ],
      editCount: 2,
    });
    expect(await server.admin("GET", `/history/${change.revision}`)).toEqual(change);
  });

  it("is filtered by feature and environment, and read in pages", async () => {
    const killed = await changed("POST", `${A}/kill`);
    const defined = await changed("PUT", "/features/b", FLAG);
    await server.sdkToken("production");
    for (const user of "123")
      await changed("PUT", `/environments/production/features/b/users/${user}`, { value: true });
    const revisions = async (query) => (await history(query)).map((change) => change.revision);
    expect(await revisions("feature=a")).toEqual([killed, 2]);
    expect(await revisions("environment=staging&limit=2")).toEqual([defined, killed]);
    expect(await revisions(`environment=staging&before=${killed}`)).toEqual([2, 1]);
    for (const query of ["limit=0", "limit=501", "before=x"])
      expect((await server.api("GET", `/history?${query}`)).body.message).toMatch(
        /^(limit|before): expected/,
      );
    expect((await server.api("GET", "/history/99")).status).toBe(404);
  });

  it("lists the first 50 edits of a change, and gives all on request", async () => {
    const users = Object.fromEntries(Array.from({ length: 60 }, (_, id) => [id, true]));
    const number = await changed("PUT", A, { users });
    const [{ edits, editCount }] = await history();
    expect([edits.length, editCount]).toEqual([50, 60]);
    expect((await server.admin("GET", `/history/${number}`)).edits).toHaveLength(60);
  });
});

describe("a revert", () => {
  const SEGMENT = "/environments/staging/segments/staff";

  it.each([
    ["create-feature", "PUT", "/features/b", FLAG],
    ["update-feature", "PUT", "/features/a", { ...FLAG, defaultValue: true }],
    ["delete-feature", "DELETE", "/features/a"],
    ["sync-manifest", "PUT", "/manifest", { features: { a: FLAG, b: FLAG } }],
    ["update-state", "PUT", A, { orgs: [..."yx"].map((id) => ({ id, value: true })) }],
    ["kill", "POST", `${A}/kill`],
    ["restore", "POST", "/environments/production/features/a/restore"],
    ["set-override", "PUT", `${A}/orgs/x`, { value: true }],
    ["remove-override", "DELETE", `${A}/orgs/x`],
    ["create-segment", "PUT", `${SEGMENT}2`, {}],
    ["update-segment", "PUT", SEGMENT, { groups: ["admins"] }],
    ["delete-segment", "DELETE", SEGMENT],
    ["create-environment", "PUT", "/environments/qa"],
    ["delete-environment", "DELETE", "/environments/staging"],
  ])("undoes %s, and can itself be reverted", async (action, ...request) => {
    await server.admin("PUT", SEGMENT, { groups: ["staff"] });
    await server.setState("a", { killed: true });
    const orgs = [..."xy"].map((id) => ({ id, value: true }));
    await server.setState("a", { users: { 1: true }, orgs, rules: [{ value: true }] }, "staging");
    await server.sdkToken("production");
    const before = await everything(server);
    const number = await changed(...request);
    const after = await everything(server);
    expect(after).not.toEqual(before);
    expect((await history())[0].action).toBe(action);

    expect((await revert(number)).body).toMatchObject({
      revision: number + 1,
      action: "revert",
      reverts: number,
    });
    expect(await everything(server)).toEqual(before);
    expect((await revert(number)).status).toBe(409);
    await revert(number + 1);
    expect(await everything(server)).toEqual(after);
  });

  it("keeps later changes to other things, and undoes one to the same thing only by force", async () => {
    const number = await changed("PUT", A, { rules: [{ percentage: 5, value: true }] });
    await changed("PUT", A, { rules: [{ percentage: 50, value: true }] });
    await changed("PUT", `${A}/users/7`, { value: true });
    expect(await revert(number)).toMatchObject({
      status: 412,
      text: expect.stringContaining("rules of a in staging"),
    });
    expect((await revert(2)).status).toBe(412);
    await revert(number, "force=true");
    expect(await server.state("a", "staging")).toMatchObject({ rules: [], users: { 7: true } });
  });

  it("is refused, even by force, if what it brings back no longer fits", async () => {
    await changed("PUT", `${A}/users/7`, { value: true });
    const removed = await changed("DELETE", `${A}/users/7`);
    await server.define("a", { type: "variant", variants: { x: 1 }, defaultValue: "x" });
    for (const [number, message] of [
      [removed, "break a in staging"],
      [1, "must stay"],
    ])
      expect(await revert(number, "force=true")).toMatchObject({
        status: 409,
        text: expect.stringContaining(message),
      });
  });

  it.each(["/features/a", "/environments/staging"])(
    "of deleting %s gives no old version out again",
    async (path) => {
      for (const user of "123") await changed("PUT", `${A}/users/${user}`, { value: true });
      await revert(await changed("DELETE", path));
      expect((await server.state("a", "staging")).version).toBe(4);
      expect((await server.admin("GET", "/environments/staging/ruleset")).revision).toBeGreaterThan(3);
    },
  );

  it("of each of any changes, newest first and by force, leads back through every state but for revoked tokens", async () => {
    const one = fc.constantFrom;
    const [id, environment, who] = [
      one("a", "b", "c"),
      one("production", "production", "staging", "qa"),
      one("1", "2", "__proto__"),
    ];
    const colors = (...names) => ({
      type: "variant",
      variants: Object.fromEntries(names.map((name) => [name, name])),
      defaultValue: "x",
    });
    const definition = one(FLAG, { ...FLAG, requires: ["a"] }, colors("x"), colors("x", "y"));
    const value = one(true, false, "x", "y");
    const state = value.chain((chosen) =>
      fc.record(
        {
          killed: fc.boolean(),
          users: fc.dictionary(who, fc.constant(chosen)),
          orgs: fc.array(fc.record({ id: who, value: fc.constant(chosen) }), { maxLength: 3 }),
          rules: fc.array(
            one({ value: chosen }, { value: chosen, percentage: 5 }, { value: chosen, segment: "s" }),
            { maxLength: 2 },
          ),
        },
        { requiredKeys: [] },
      ),
    );
    const path = (...parts) =>
      fc
        .tuple(...parts.map((part) => (typeof part === "string" ? fc.constant(part) : part)))
        .map((all) => `/${all.join("/")}`);
    const place = ["environments", environment, "features", id];
    const override = path(...place, one("users", "orgs"), who);
    const put = (route, body) => fc.tuple(one("PUT"), route, body);
    const request = fc.oneof(
      put(path("features", id), definition),
      put(path("manifest"), fc.record({ features: fc.dictionary(id, definition) })),
      { weight: 4, arbitrary: put(path(...place), state) },
      { weight: 3, arbitrary: put(override, fc.record({ value })) },
      put(path("environments", environment, "segments", "s"), one({}, { country: ["FR"] })),
      put(path("environments", environment), one(undefined)),
      fc.tuple(one("POST"), path(...place, one("kill", "restore"))),
      fc.tuple(one("POST"), path("tokens"), fc.record({ name: who, kind: one("sdk"), environment })),
      fc.tuple(
        one("POST"),
        path("history", fc.integer({ min: 1, max: 15 }), one("revert", "revert?force=true")),
      ),
      {
        weight: 2,
        arbitrary: fc.tuple(
          one("DELETE"),
          fc.oneof(
            override,
            path("features", id),
            path("tokens", who),
            path("environments", environment),
            path("environments", environment, "segments", "s"),
          ),
        ),
      },
    );
    const undone = new Set();
    const property = fc.asyncProperty(
      fc.array(request, { minLength: 30, maxLength: 30 }),
      async (requests) => {
        const own = await embeddedServer();
        await own.admin("PUT", "/manifest", { features: { a: FLAG, b: colors("x", "y") } });
        const states = new Map([[2, await everything(own)]]);
        for (const [method, route, body] of requests) {
          expect((await own.api(method, route, body, ANY_VERSION)).status).toBeLessThan(500);
          const [last, now] = [(await own.admin("GET", "/status")).revision, await everything(own)];
          if (states.has(last)) expect(now).toEqual(states.get(last));
          states.set(last, now);
        }
        for (const { revision, action } of (await own.admin("GET", "/history")).changes.slice(0, -2)) {
          const { tokens } = await everything(own);
          const { status, text } = await own.api("POST", `/history/${revision}/revert?force=true`);
          if (status !== 200) expect(text).toMatch(/stays revoked|already as it was/);
          const earlier = states.get(revision - 1);
          const isUnrevoked = (token) => tokens.some((one) => JSON.stringify(one) === JSON.stringify(token));
          expect(await everything(own)).toEqual({ ...earlier, tokens: earlier.tokens.filter(isUnrevoked) });
          undone.add(action);
        }
        await own.app.close();
      },
    );
    await fc.assert(property, { numRuns: 10, endOnFailure: true });
    expect(undone.size).toBeGreaterThan(10);
  });
});
