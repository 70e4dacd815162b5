import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { onEachStore } from "../../support/stores.js";
import { API, bearer, newToken, VALUES } from "../http/callers.js";

const FLAG = { type: "boolean" };
const STATE = "/environments/staging/features/a";
const SEGMENT = "/environments/staging/segments/staff";

/** Each thing that can be edited, with two of its values. */
const THINGS = {
  "a definition": ["/features/a", FLAG, { ...FLAG, title: "A" }],
  "a segment": [SEGMENT, { groups: ["staff"] }, { groups: ["admins"] }],
  "an environment": ["/environments/staging", { public: true }, { public: false }],
  "a state": [STATE, {}, { killed: true }],
};

onEachStore(({ newServer, newNodes }) => {
  async function filled(server) {
    await server.define("a");
    await server.admin("PUT", SEGMENT, { groups: ["staff"] });
    return {
      ...server,
      etagOf: async (path) => (await server.api("GET", path)).headers.get("etag"),
      save: async (path, body, etag) => (await server.api("PUT", path, body, { "if-match": etag })).status,
      revision: async () => (await server.admin("GET", "/status")).revision,
      revert: (revision, query = "") => server.api("POST", `/history/${revision}/revert?${query}`),
    };
  }

  describe.each(Object.keys(THINGS))("%s", (name) => {
    const [path, one, other] = THINGS[name];

    it("is saved by only one of two admins who read the same version, on two nodes", async () => {
      const nodes = await newNodes();
      const etag = await (await filled(nodes[0])).etagOf(path);
      const answers = await Promise.all(
        nodes.map((node) => node.api("PUT", path, other, { "if-match": etag })),
      );
      expect(answers.map(({ status }) => status).sort()).toEqual([200, 412]);
      const saved = answers.find(({ status }) => status === 200).headers.get("etag");
      for (const node of nodes) expect((await node.api("GET", path)).headers.get("etag")).toBe(saved);
    });

    it("refuses an old version even after it has changed back, and one that it never had", async () => {
      const { etagOf, save } = await filled(await newServer());
      const etag = await etagOf(path);
      expect([await save(path, other, "*"), await save(path, one, "*")]).toEqual([200, 200]);
      for (const stale of [etag, '"abc"', "abc", 'W/""'])
        expect(await save(path, other, stale), stale).toBe(412);
    });

    it("takes its version as compressing proxies change it", async () => {
      const { etagOf, save } = await filled(await newServer());
      const marks = ["-gzip", "-br", "-zstd", "--gzip"].map(
        (mark) => (etag) => etag.replace(/"$/, `${mark}"`),
      );
      for (const changed of [...marks, (etag) => `W/${etag}`, (etag) => `"other", ${etag}`])
        expect(await save(path, one, changed(await etagOf(path)))).toBe(200);
    });
  });

  it("a definition and a segment still save without If-Match, and with * even when they are new", async () => {
    const { api, save } = await filled(await newServer());
    expect((await api("PUT", "/features/a", { ...FLAG, title: "A" })).status).toBe(200);
    expect([await save("/features/b", FLAG, "*"), await save(`${SEGMENT}2`, {}, "*")]).toEqual([200, 200]);
  });

  it.each(["/features/a", SEGMENT, "/environments/staging"])(
    "%s is not deleted under a stale version, nor saved once deleted",
    async (path) => {
      const { api, etagOf, save } = await filled(await newServer());
      const etag = await etagOf(path);
      expect((await api("DELETE", path, undefined, { "if-match": '"9.stale"' })).status).toBe(412);
      expect((await api("DELETE", path, undefined, { "if-match": etag })).status).toBe(204);
      expect(await save(path, path === "/features/a" ? FLAG : {}, etag)).toBe(412);
    },
  );

  it("refuses a save from before a feature was deleted and made again, even of an untouched state", async () => {
    const { admin, define, etagOf, save } = await filled(await newServer());
    const [definition, state] = [await etagOf("/features/a"), await etagOf(STATE)];
    await admin("DELETE", "/features/a");
    await define("a");
    expect([await save("/features/a", FLAG, definition), await save(STATE, {}, state)]).toEqual([412, 412]);
  });

  it("a restore and an override honour If-Match when it is sent, and a kill is never held up by it", async () => {
    const { api, etagOf } = await filled(await newServer());
    const stale = { "if-match": await etagOf(STATE) };
    const statuses = [];
    for (const [method, path, body] of [
      ["POST", "kill"],
      ["POST", "restore"],
      ["PUT", "users/1", { value: true }],
      ["DELETE", "orgs/1"],
      ["POST", "kill"],
    ])
      statuses.push((await api(method, `${STATE}/${path}`, body, stale)).status);
    expect(statuses).toEqual([200, 412, 412, 412, 200]);
  });

  it("a backup takes versions to a new store, also those of what is deleted", async () => {
    const [server, next] = [await filled(await newServer()), await newServer()];
    await server.define("a", { ...FLAG, title: "A" });
    const deleted = await server.etagOf(SEGMENT);
    await server.admin("DELETE", SEGMENT);
    await next.admin("PUT", "/backup", await server.admin("GET", "/backup"));
    expect((await next.api("GET", "/features/a")).headers.get("etag")).toBe(
      await server.etagOf("/features/a"),
    );
    expect((await next.api("PUT", SEGMENT, { groups: ["staff"] })).headers.get("etag")).not.toBe(deleted);
  });

  it("never gives a version out twice, through any deletes, reverts and backups", async () => {
    const paths = Object.values(THINGS).map(([path]) => path);
    const request = fc.oneof(
      {
        weight: 3,
        arbitrary: fc.constantFrom(
          ...Object.values(THINGS).flatMap(([path, ...bodies]) => bodies.map((body) => ["PUT", path, body])),
        ),
      },
      fc.constantFrom(...paths.slice(0, 3).map((path) => ["DELETE", path]), ["PUT", "/backup"]),
      fc.integer({ min: 2, max: 40 }).map((revision) => ["POST", `/history/${revision}/revert?force=true`]),
    );
    for (const requests of fc.sample(fc.array(request, { minLength: 80, maxLength: 80 }), 3)) {
      const server = await filled(await newServer());
      const backup = await server.admin("GET", "/backup");
      const seen = paths.map(() => []);
      for (const [method, path, body = path === "/backup" ? backup : undefined] of requests) {
        expect((await server.api(method, path, body, { "if-match": "*" })).status).toBeLessThan(500);
        for (const [at, etag] of (await Promise.all(paths.map(server.etagOf))).entries())
          if (seen[at].at(-1) !== etag) seen[at].push(etag);
      }
      for (const etags of seen.map((all) => all.filter(Boolean))) {
        expect(etags.length).toBeGreaterThan(2);
        expect(etags).toEqual([...new Set(etags)]);
      }
    }
  });

  it("answers 304 to If-None-Match: *, and to an ETag that a proxy has marked", async () => {
    const server = await filled(await newServer());
    const headers = bearer(await newToken(server, "admin"));
    const reads = [
      `${API}/environments/production/ruleset`,
      `${API}/features/a`,
      API + STATE,
      API + SEGMENT,
      "/_admin/app.js",
    ];
    for (const [method, path] of [
      ...reads.map((one) => ["GET", one]),
      ["POST", VALUES],
      ["POST", "/ofrep/v1/evaluate/flags"],
    ]) {
      const call = (more) => server.request(method, path, undefined, { ...headers, ...more });
      const marked = (await call()).headers.get("etag").replace(/"$/, '-gzip"');
      const statuses = [];
      for (const tag of ["*", marked, '"other-gzip"'])
        statuses.push((await call({ "if-none-match": tag })).status);
      expect(statuses, path).toEqual([304, 304, 200]);
    }
  });

  describe("a revert", () => {
    it("of a kill is refused after a restore and another kill", async () => {
      const server = await filled(await newServer());
      await server.kill("a");
      const first = await server.revision();
      await server.restore("a");
      await server.kill("a");
      expect(await server.revert(first)).toMatchObject({
        status: 412,
        text: expect.stringContaining("the kill of a in production"),
      });
      expect((await server.state("a")).killed).toBe(true);
      expect((await server.revert(first, "force=true")).status).toBe(200);
    });

    it.each(Object.keys(THINGS))(
      "of a change to %s is refused once that has changed and changed back",
      async (name) => {
        const [path, one, other] = THINGS[name];
        const { save, revision, revert } = await filled(await newServer());
        await save(path, other, "*");
        const first = await revision();
        for (const body of [one, other]) await save(path, body, "*");
        expect((await revert(first)).status).toBe(412);
      },
    );

    it.each([
      ["/features/a", FLAG],
      ["/environments/staging", {}],
    ])("is refused once %s has been deleted and made again", async (path, body) => {
      const server = await filled(await newServer());
      await server.kill("a", "staging");
      await server.restore("a", "staging");
      const restore = await server.revision();
      await server.admin("DELETE", path);
      await server.admin("PUT", path, body);
      expect((await server.revert(restore)).status).toBe(412);
    });

    it("finds such a change deep inside a large one, and passes over others' overrides there", async () => {
      const { admin, save, revision, revert } = await filled(await newServer());
      const others = Object.fromEntries(Array.from({ length: 300 }, (_, id) => [id, true]));
      await admin("PUT", `${STATE}/users/kept`, { value: true });
      await admin("PUT", `${STATE}/users/flipped`, { value: true });
      const last = await revision();
      await save(STATE, { users: { ...others, kept: true, flipped: false } }, "*");
      await save(STATE, { users: { kept: true, flipped: true } }, "*");
      expect([(await revert(last)).status, (await revert(last - 1)).status]).toEqual([412, 200]);
    });

    it("never brings back a revoked token, however it was revoked", async () => {
      const server = await filled(await newServer());
      const works = async (token) =>
        (await server.api("GET", "/environments/staging/ruleset", undefined, bearer(token))).status === 200;
      const revoked = await server.sdkToken("staging", "revoked");
      await server.admin("DELETE", "/tokens/revoked");
      const revocation = await server.revision();
      const undone = await server.sdkToken("staging", "undone");
      await server.revert(await server.revision());
      for (const revision of [revocation, await server.revision()])
        expect(await server.revert(revision, "force=true")).toMatchObject({
          status: 409,
          text: expect.stringContaining("stays revoked"),
        });
      const deleted = await server.sdkToken("staging", "deleted");
      await server.admin("DELETE", "/environments/staging");
      const { status, stderr } = await server.command(["history", "--revert", `${await server.revision()}`]);
      expect([status, stderr]).toEqual([0, 'warning: the token "deleted" stays revoked: make a new one\n']);
      expect(await server.admin("GET", SEGMENT)).toEqual({ groups: ["staff"] });
      expect(await Promise.all([revoked, undone, deleted].map(works))).toEqual([false, false, false]);
    });
  });
});
