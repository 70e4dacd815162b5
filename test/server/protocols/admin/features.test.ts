import { join } from "node:path";
import { beforeEach, describe, expect, it } from "vitest";
import { manifest, project } from "../../../support/project.js";
import { embeddedServer, sqliteStore } from "../../../support/server.js";

const FLAG = { type: "boolean" };
const COLOR = { type: "variant", variants: { blue: "#00f", green: { hex: "#0a0" } }, defaultValue: "blue" };

let server;
beforeEach(async () => {
  server = await embeddedServer();
  return () => server.app.close();
});

describe("a definition", () => {
  it("is made, read, listed, replaced and deleted", async () => {
    expect(await server.define("color", COLOR)).toEqual({ id: "color", ...COLOR, source: "server" });
    await server.define("constructor");
    const read = await server.admin("GET", "/features/color");
    await server.define("color", { ...read, title: "Couleur <b>" });
    expect((await server.admin("GET", "/features")).features).toEqual([
      { ...read, title: "Couleur <b>" },
      { id: "constructor", ...FLAG, source: "server" },
    ]);
    expect((await server.api("DELETE", "/features/color")).status).toBe(204);
    for (const method of ["GET", "DELETE"])
      expect((await server.api(method, "/features/color")).status).toBe(404);
  });

  it("takes its state in every environment with it when deleted", async () => {
    await server.define("a");
    await server.setState("a", { killed: true, users: { 1: true } }, "staging");
    await server.admin("DELETE", "/features/a");
    await server.define("a");
    expect(await server.state("a", "staging")).toEqual({
      killed: false,
      users: {},
      orgs: [],
      rules: [],
      version: 2,
    });
  });

  it("is not replaced under If-None-Match: *", async () => {
    const create = (body) => server.api("PUT", "/features/a", body, { "if-none-match": "*" });
    expect([(await create(FLAG)).status, (await create(COLOR)).status]).toEqual([200, 412]);
    expect((await server.admin("GET", "/features/a")).type).toBe("boolean");
  });

  it("has its targeted values spelt as the compiler spells them", async () => {
    const { defaultValue } = await server.define("a", {
      ...FLAG,
      defaultValue: { default: false, "win, beta": true },
    });
    expect(defaultValue).toEqual({ default: false, "beta,win": true });
  });

  it("is refused with the place and the cause", async () => {
    for (const [body, message] of [
      [{}, "type: it is missing"],
      [{ type: "number" }, "type: use one of boolean, variant"],
      [{ ...FLAG, defaultvalue: true }, "defaultvalue: unknown key"],
      [{ ...FLAG, variants: { a: 1 } }, "variants: a boolean feature has none"],
      [{ type: "variant", variants: { a: 1 } }, '"defaultValue"'],
      [{ ...COLOR, defaultValue: "red" }, 'defaultValue: the feature has no value "red"'],
      [{ ...COLOR, variants: { "a b": 1 } }, 'variants["a b"]: start with a letter'],
      [{ ...FLAG, defaultValue: { default: false, nightly: true, win: false } }, 'add "nightly,win"'],
      [{ ...FLAG, locked: { default: false, "win,mac": true } }, "never hold together"],
      [{ ...FLAG, expires: "2027-02-30" }, "expires: expected a date"],
      [{ ...FLAG, descriptionLinks: { docs: " Java\tScript:alert(1)" } }, "descriptionLinks.docs"],
      ['{"type": "variant", "variants": {"a": [1e999]}, "defaultValue": "a"}', "variants.a[0]: the number"],
      ['{"type": boolean}', "line 1"],
    ]) {
      expect(await server.api("PUT", "/features/a", body)).toMatchObject({
        status: 400,
        body: { error: "invalid", message: expect.stringContaining(message) },
      });
    }
    for (const id of ["_health", "__proto__", "a%2Fb", "a".repeat(129)])
      expect((await server.api("PUT", `/features/${id}`, FLAG)).text).toContain("cannot name a feature");
    expect((await server.admin("GET", "/features")).features).toEqual([]);
  });

  it("keeps ids distinct in any case, and prerequisites whole", async () => {
    await server.define("a");
    await server.define("b", { ...FLAG, requires: ["a"] });
    for (const [method, id, body, message] of [
      ["PUT", "A", FLAG, "differ only in case"],
      ["PUT", "c", { ...FLAG, requires: ["nope"] }, 'c requires "nope"'],
      ["PUT", "a", { ...FLAG, requires: ["b"] }, "cannot require each other"],
      ["PUT", "a", COLOR, 'b requires "a"'],
      ["DELETE", "a", undefined, 'b requires "a"'],
    ]) {
      const { status, body: answer } = await server.api(method, `/features/${id}`, body);
      expect([status, answer.message]).toEqual([409, expect.stringContaining(message)]);
    }
  });
});

describe("syncing a manifest", () => {
  const sync = (features) => server.api("PUT", "/manifest", { features });

  it("says what it added and updated, and records nothing when nothing differs", async () => {
    expect((await sync({ a: FLAG })).body).toEqual({ added: ["a"], updated: [], left: [] });
    const next = { a: { ...FLAG, owner: "web" }, color: COLOR };
    expect((await sync(next)).body).toEqual({ added: ["color"], updated: ["a"], left: [] });
    const { revision } = await server.admin("GET", "/status");
    expect((await sync(next)).body).toEqual({ added: [], updated: [], left: [] });
    expect((await server.admin("GET", "/status")).revision).toBe(revision);
  });

  it("only marks a feature that left it, and leaves alone those made on the server", async () => {
    await sync({ a: FLAG });
    await server.define("own");
    const state = await server.setState("a", { users: { 7: true }, rules: [{ percentage: 5, value: true }] });
    const sources = async () => (await server.admin("GET", "/features")).features.map(({ source }) => source);
    expect((await sync({})).body.left).toEqual(["a"]);
    expect(await sources()).toEqual(["left-manifest", "server"]);
    expect((await server.request("GET", "/features/production/a/7")).body).toEqual({ value: true });
    await sync({ a: FLAG });
    expect([await sources(), await server.state("a")]).toEqual([["manifest", "server"], state]);
  });

  it.each([
    ["a rule", { rules: [{ value: "green" }] }, "rules[0].value"],
    ["a split", { rules: [{ split: { green: 1, blue: 1 } }] }, "rules[0].split.green"],
    ["a user's override", { users: { 7: "green" } }, "users.7"],
    ["an org's override", { orgs: [{ id: "acme", value: "green" }] }, "orgs.acme"],
  ])("is refused whole if it would break %s", async (_, state, place) => {
    await sync({ color: COLOR });
    await server.setState("color", state, "staging");
    const before = await server.admin("GET", "/features");
    for (const color of [{ ...COLOR, variants: { blue: 1 } }, FLAG]) {
      const { status, body } = await sync({ fresh: FLAG, color });
      expect([status, body.message]).toEqual([409, expect.stringContaining(`color in staging: ${place}`)]);
    }
    expect(await server.admin("GET", "/features")).toEqual(before);
  });

  it("refuses a key that it does not know, and names the feature at fault", async () => {
    expect((await server.api("PUT", "/manifest", { features: {}, dryRun: true })).text).toContain("dryRun");
    expect((await sync({ a: FLAG, b: { type: 1 } })).body.message).toMatch(/^features\.b\.type/);
  });

  it("at the start, stops a server whose manifest would break a rule, and says how to go on", async () => {
    const store = sqliteStore();
    const startWith = (variants) => {
      const toml = manifest({ color: `variants = ${variants}\ndefault-value = "blue"` });
      return embeddedServer({ store, manifest: join(project({ "Features.toml": toml }), "Features.toml") });
    };
    const first = await startWith("{blue = 1, green = 2}");
    expect(await first.admin("GET", "/features/color")).toMatchObject({
      title: "Title of color",
      source: "manifest",
    });
    await first.setState("color", { rules: [{ value: "green" }] });
    await first.app.close();
    await expect(startWith("{blue = 1}")).rejects.toThrow(
      /break color in production.*\nStart without the manifest/,
    );
  });
});
