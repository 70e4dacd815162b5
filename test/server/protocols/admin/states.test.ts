import { beforeEach, describe, expect, it } from "vitest";
import { embeddedServer } from "../../../support/server.js";

const A = "/environments/production/features/a";
const EMPTY = { killed: false, users: {}, orgs: [], rules: [] };
const FULL = {
  killed: false,
  users: { 42: true },
  orgs: [{ id: "acme", value: false }],
  rules: [{ when: { country: ["FR"] }, percentage: 25, value: true }],
  salt: "pepper",
  data: { note: "é" },
};

let server;
beforeEach(async () => {
  server = await embeddedServer();
  await server.define("a");
  return () => server.app.close();
});

const save = (state, version) => server.api("PUT", A, state, version ? { "if-match": version } : {});
const explain = (context) => server.admin("POST", `${A}/explain`, { context });
const ruleset = (environment = "production") => server.admin("GET", `/environments/${environment}/ruleset`);

describe("a state", () => {
  it("starts at version 0, and each change adds one", async () => {
    const first = await server.api("GET", A);
    expect([first.body, first.headers.get("etag")]).toEqual([{ ...EMPTY, version: 0 }, '"0"']);
    const saved = await save(FULL, '"0"');
    expect([saved.body, saved.headers.get("etag")]).toEqual([{ ...FULL, version: 1 }, '"1"']);
    expect((await server.admin("PUT", `${A}/users/7`, { value: true })).version).toBe(2);
    expect((await server.admin("POST", `${A}/kill`)).version).toBe(3);
    expect((await save({}, 'W/"3"')).body).toEqual({ ...EMPTY, version: 4 });
    expect((await server.state("a", "staging")).version).toBe(0);
  });

  it("needs If-Match, and a current one", async () => {
    const statuses = [];
    for (const version of [undefined, "soon", '"1"', '"5", "0"', '"0"', "*"])
      statuses.push((await save(FULL, version)).status);
    expect(statuses).toEqual([428, 412, 412, 200, 412, 200]);
  });

  it("is saved by one of several admins who read the same version", async () => {
    const answers = await Promise.all(
      [10, 20, 30].map((percentage) => save({ rules: [{ percentage, value: true }] }, '"0"')),
    );
    expect(answers.map(({ status }) => status).sort()).toEqual([200, 412, 412]);
    expect(await server.state("a")).toEqual(answers.find(({ status }) => status === 200).body);
  });

  it("is not saved over a kill that the admin has not seen", async () => {
    const read = await server.state("a");
    await server.admin("POST", `${A}/kill`);
    expect((await save(read, `"${read.version}"`)).status).toBe(412);
  });

  it("is refused for whatever an app would skip", async () => {
    for (const [state, message] of [
      [{ rule: [] }, "rule: unknown key"],
      [{ rules: [{ value: "green" }] }, "rules[0].value"],
      [{ rules: [{ value: true, percentage: 100.5 }] }, "rules[0].percentage"],
      [{ rules: [{ value: true, segment: "nope" }] }, 'rules[0].segment: there is no segment "nope"'],
      [{ rules: [{ value: true, when: { ip: { within: ["10.0.0.0/33"] } } }] }, "rules[0].when.ip.within"],
      [{ users: { 7: "on" } }, "users.7"],
      ['{"rules": [{"when": {"n": [1e999]}, "value": true}]}', "rules[0].when.n[0]"],
    ]) {
      const { status, body } = await save(state, "*");
      expect([status, body.message]).toEqual([400, expect.stringContaining(message)]);
    }
    expect((await server.state("a")).version).toBe(0);
  });

  it("is listed with its overrides counted", async () => {
    await server.define("untouched");
    await server.setState("a", FULL);
    expect((await server.admin("GET", "/environments/production/features")).features).toEqual({
      a: { killed: false, rules: FULL.rules, userCount: 1, orgCount: 1, version: 1 },
    });
  });

  it("keeps its rules and overrides through a kill and a restore", async () => {
    await server.setState("a", FULL);
    await server.admin("POST", `${A}/kill`);
    await server.admin("POST", `${A}/kill`);
    expect(await server.state("a")).toEqual({ ...FULL, killed: true, version: 2 });
    expect(await explain({ userId: 42 })).toMatchObject({ value: false, reason: "killed" });
    await server.admin("POST", `${A}/restore`);
    expect(await server.state("a")).toEqual({ ...FULL, version: 3 });
    expect(await explain({ userId: 42 })).toMatchObject({ value: true, reason: "user" });
  });
});

describe("an override", () => {
  const ODD = [
    "__proto__",
    "constructor",
    "a/b/../c",
    "😀",
    "100%",
    "a b+c?d#e",
    '"\\',
    "0",
    "nul\0l",
    "a;b",
  ];

  it.each(["user", "org"])("takes any text as the id of a %s", async (kind) => {
    const route = (id) => `${A}/${kind}s/${encodeURIComponent(id)}`;
    const idsIn = ({ users = {}, orgs = [] }) => [...Object.keys(users), ...orgs.map(({ id }) => id)].sort();
    for (const id of ODD) {
      await server.admin("PUT", route(id), { value: true });
      expect(await explain(kind === "user" ? { userId: id } : { orgs: [id] })).toMatchObject({
        value: true,
        reason: kind,
      });
    }
    await server.setState("a", await server.state("a"));
    expect(idsIn(await server.state("a"))).toEqual(ODD.toSorted());
    expect(idsIn((await ruleset()).features.a)).toEqual(ODD.toSorted());
    for (const id of ODD) await server.admin("DELETE", route(id));
    expect((await ruleset()).features).toEqual({});
  });

  it("is never lost among 100 that are added at once", async () => {
    await Promise.all(
      Array.from({ length: 100 }, (_, id) => server.admin("PUT", `${A}/users/${id}`, { value: true })),
    );
    const { users, version } = await server.state("a");
    expect([Object.keys(users).length, version]).toEqual([100, 100]);
  });

  it("makes its org the newest, which wins", async () => {
    const order = async () => (await ruleset()).features.a.orgs.map(({ id }) => id).join("");
    for (const id of "zam") await server.admin("PUT", `${A}/orgs/${id}`, { value: id === "m" });
    expect([await order(), (await explain({ orgs: ["m", "z"] })).value]).toEqual(["zam", true]);
    await server.admin("PUT", `${A}/orgs/z`, { value: false });
    expect([await order(), (await explain({ orgs: ["m", "z"] })).value]).toEqual(["amz", false]);
    await server.setState("a", { orgs: [..."mxza"].map((id) => ({ id, value: true })) });
    await server.admin("PUT", `${A}/orgs/b`, { value: true });
    expect(await order()).toBe("mxzab");
  });

  it("needs a value that the feature has, and a feature and an environment that exist", async () => {
    for (const [path, body, status, message] of [
      [A, { value: "green" }, 400, 'users.7: the feature has no value "green"'],
      [A, { value: null }, 400, "value: expected true, false"],
      [A, { value: true, until: "May" }, 400, "until: unknown key"],
      ["/environments/production/features/b", { value: true }, 404, 'no feature "b"'],
      ["/environments/qa/features/a", { value: true }, 404, 'no environment "qa"'],
    ]) {
      const answer = await server.api("PUT", `${path}/users/7`, body);
      expect([answer.status, answer.body.message]).toEqual([status, expect.stringContaining(message)]);
    }
  });
});

describe("a segment", () => {
  const STAFF = "/environments/production/segments/staff";

  it("belongs to one environment, and rules follow its changes", async () => {
    await server.admin("PUT", STAFF, { groups: ["staff"] });
    await server.setState("a", { rules: [{ segment: "staff", value: true }] });
    expect((await explain({ groups: ["staff"] })).value).toBe(true);
    await server.admin("PUT", STAFF, { groups: ["admins"] });
    expect((await explain({ groups: ["staff"] })).value).toBe(false);
    expect(await server.admin("GET", STAFF)).toEqual({ groups: ["admins"] });
    expect((await ruleset()).segments).toEqual({ staff: { groups: ["admins"] } });
    expect(await server.admin("GET", "/environments/staging/segments")).toEqual({ segments: {} });
  });

  it("cannot be deleted while a rule uses it", async () => {
    await server.admin("PUT", STAFF, { groups: ["staff"] });
    await server.setState("a", { rules: [{ segment: "staff", value: true }] });
    const { status, body } = await server.api("DELETE", STAFF);
    expect([status, body.message]).toEqual([409, expect.stringContaining("break a in production")]);
    await server.setState("a", {});
    await server.admin("DELETE", STAFF);
    expect((await server.api("GET", STAFF)).status).toBe(404);
  });

  it("is refused with the place of a wrong test", async () => {
    for (const body of [{ n: { matches: ".*" } }, '{"n": [1e999]}'])
      expect((await server.api("PUT", STAFF, body)).body.message).toMatch(/^segments\.staff\.n/);
  });
});

describe("an environment", () => {
  const names = async () => (await server.admin("GET", "/environments")).environments.map(({ name }) => name);

  it("is added beside the first three, and deleted with its states and tokens", async () => {
    await server.admin("PUT", "/environments/qa");
    await server.setState("a", FULL, "qa");
    await server.admin("PUT", "/environments/qa");
    expect(await names()).toEqual(["production", "staging", "development", "qa"]);
    expect(await ruleset("qa")).toMatchObject({ revision: 1, features: { a: { users: FULL.users } } });
    const authorization = `Bearer ${await server.sdkToken("qa")}`;
    await server.admin("DELETE", "/environments/qa");
    expect(await names()).toHaveLength(3);
    await server.admin("PUT", "/environments/qa");
    expect((await ruleset("qa")).features).toEqual({});
    expect((await server.api("GET", "/environments/qa/ruleset", undefined, { authorization })).status).toBe(
      401,
    );
  });

  it("needs a name, and production always stays", async () => {
    expect((await server.api("PUT", "/environments/a%20b")).status).toBe(400);
    expect((await server.api("DELETE", "/environments/nope")).status).toBe(404);
    expect((await server.api("DELETE", "/environments/production")).status).toBe(409);
  });
});

describe("explain", () => {
  it("gives the value, the reason, the rules passed over and the context that it used", async () => {
    await server.setState("a", {
      rules: [
        { when: { groups: ["staff"] }, value: false },
        { when: { continent: ["EU"] }, value: true },
      ],
    });
    expect(await explain({ userId: 1, country: "FR" })).toMatchObject({
      value: true,
      reason: "rule",
      rule: 1,
      because: expect.stringContaining("rule 2"),
      skipped: [{ rule: 0, why: expect.stringContaining("groups") }],
      context: { continent: "EU", channel: "release" },
    });
  });

  it("follows the context's channel, and refuses a context that is not under its key", async () => {
    await server.define("a", { type: "boolean", defaultValue: { default: false, nightly: true } });
    expect(await explain({ channel: "nightly" })).toMatchObject({ value: true, reason: "default" });
    expect((await server.api("POST", `${A}/explain`, { userId: 1 })).body.message).toContain("use context");
  });
});

describe("preview", () => {
  it("estimates who would flip in each audience, and saves nothing", async () => {
    const rule = (country, percentage) => ({ when: { country }, percentage, value: true });
    const saved = await server.setState("a", { rules: [rule(["FR", "DE"], 10)] });
    const { audiences } = await server.admin("POST", `${A}/preview`, { rules: [rule(["FR"], 50)] });
    expect(audiences).toEqual([
      { context: {}, flips: [] },
      { context: { country: "DE" }, flips: [{ from: true, to: false, share: expect.closeTo(0.1, 1) }] },
      { context: { country: "FR" }, flips: [{ from: false, to: true, share: expect.closeTo(0.4, 1) }] },
    ]);
    expect(await server.state("a")).toEqual(saved);
  });

  it("copes with a rule of very many long tests", async () => {
    const values = Array.from({ length: 300 }, (_, index) => index);
    const when = Object.fromEntries(Array.from({ length: 1000 }, (_, index) => [`key${index}`, values]));
    const { audiences } = await server.admin("POST", `${A}/preview`, {
      rules: [{ when: { ...when, userId: ["7"] }, value: true }],
    });
    expect(audiences[1].flips).toEqual([{ from: false, to: true, share: 1 }]);
  });
});
