import { existsSync } from "node:fs";
import { createServer } from "node:http";
import { join } from "node:path";
import { remoteRules, staticRules } from "featuregate/remote";
import { describe, expect, it, onTestFinished } from "vitest";
import { featuregate } from "../../../support/processes.js";
import { builtProject, emptyFolder, importGates, manifest, project, read } from "../../../support/project.js";
import { freePort } from "../../../support/redis.js";
import { ADMIN_TOKEN, embeddedServer, serverProcess } from "../../../support/server.js";

const COLOR = { type: "variant", variants: { blue: 1, green: 2 }, defaultValue: "blue" };

/** A server with two features, whose `run` takes a command line. */
async function withFeatures() {
  const server = await embeddedServer();
  await server.define("sidebar");
  await server.define("color", COLOR);
  return { ...server, run: (line, cwd) => server.command(line.split(" "), cwd) };
}

describe("serve", () => {
  it("starts with no set-up, keeps its store out of git, and exits 0 on SIGTERM", async () => {
    const cwd = project({ "Features.toml": manifest({ a: "" }) });
    const server = await serverProcess([], {
      cwd,
      env: { FEATUREGATE_STORE: "" },
    });
    expect(await server.process.stop()).toMatchObject({
      status: 0,
      stderr: expect.stringContaining("featuregate push"),
    });
    expect([existsSync(join(cwd, ".featuregate/store.db")), read(cwd, ".featuregate/.gitignore")]).toEqual([
      true,
      "*\n",
    ]);
  });

  it("takes its settings from FEATUREGATE_* variables, and flags win", async () => {
    const cwd = project({ "own.toml": manifest({ a: "" }) });
    const env = {
      FEATUREGATE_MANIFEST: "own.toml",
      FEATUREGATE_STORE: "own.db",
      FEATUREGATE_TRUST_PROXY: "127.0.0.1/32, ::1/128",
      FEATUREGATE_RATE_LIMIT: "1",
    };
    const server = await serverProcess([], { cwd, env });
    await server.setState("a", { rules: [{ when: { country: ["FR"] }, value: true }] });
    for (const country of ["FR", "DE"])
      expect((await server.request("GET", "/a", undefined, { "cf-ipcountry": country })).body.enabled).toBe(
        country === "FR",
      );
    expect(existsSync(join(cwd, "own.db"))).toBe(true);
  });

  it.concurrent.for([
    ["--port 70000", {}, 2, "0 to 65535"],
    ["--port 0", { FEATUREGATE_RATE_LIMIT: "lots" }, 2, "FEATUREGATE_RATE_LIMIT"],
    ["--port 0 --trust-proxy everyone", {}, 2, "10.0.0.0/8"],
    ["--port 0", { FEATUREGATE_GEOIP: "nope.mmdb" }, 1, "nope.mmdb"],
    ["--manifest nope.toml", { FEATUREGATE_PORT: "tcp://127.0.0.1:1" }, 1, "nope.toml"],
  ])("refuses `%s` with %j before it makes a store", async ([line, env, status, hint], { expect }) => {
    const cwd = emptyFolder();
    const ended = await featuregate(cwd, ["serve", ...line.split(" ")], env);
    expect(ended).toEqual({ status, stdout: "", stderr: expect.stringContaining(hint) });
    expect(existsSync(join(cwd, ".featuregate"))).toBe(false);
  });

  it("exits 1 on a port that is in use, and saves the first token for a start that works", async () => {
    const [cwd, taken] = [emptyFolder(), await embeddedServer()];
    const failed = await featuregate(cwd, ["serve"], { FEATUREGATE_PORT: new URL(taken.url).port });
    expect(failed).toEqual({
      status: 1,
      stdout: "",
      stderr: expect.stringContaining("choose another --port"),
    });
    const server = await serverProcess([], { cwd, env: { FEATUREGATE_ADMIN_TOKEN: "" } });
    expect(server.process.stdout).toContain("shown this once");
  });
});

it("takes an app on remoteRules through push, rollout, override, kill, restore and revert", async () => {
  const server = await embeddedServer();
  const cwd = builtProject({ sidebar: "" });
  async function run(line) {
    const { status, stdout, stderr } = await server.command(line.split(" "), cwd);
    expect(status, stderr).toBe(0);
    return stdout;
  }
  expect(await run("push")).toBe("added sidebar\n");
  const FeatureGate = await importGates(cwd);
  FeatureGate.configure({
    remote: remoteRules({ url: server.url, token: (await run("token create app")).trim() }),
  });
  onTestFinished(() => FeatureGate.close());
  const values = () =>
    [{ userId: 1, country: "FR" }, { userId: "a/b" }].map((context) =>
      FeatureGate.isEnabled("sidebar", context),
    );
  for (const [line, printed, expected] of [
    ["rollout sidebar 100 --country fr", "1. on for everyone where country is France", [true, false]],
    ["override sidebar on --user a/b", "sidebar is on for user a/b in production", [true, true]],
    ["kill sidebar", "sidebar is killed in production", [false, false]],
    ["restore sidebar", "follows its rules again", [true, true]],
    ["history --revert 4", "reverted change 4", [false, true]],
    ["override sidebar --remove --user a/b", "has no override", [false, false]],
  ]) {
    expect(await run(line)).toContain(printed);
    await expect.poll(values).toEqual(expected);
  }
});

describe.concurrent("commands", () => {
  it("push says what changed, and sends nothing from a manifest with errors", async ({ expect }) => {
    const { run, admin } = await withFeatures();
    const push = (toml) => run("push", project({ "Features.toml": toml }));
    await push(manifest({ a: "", b: "" }));
    expect((await push(manifest({ a: 'owner = "web"' }))).stdout).toBe(
      "updated a\nb is no longer in the manifest; its state is kept until you delete it in the dashboard\n",
    );
    expect(await push(manifest({ c: "locked = 3" }))).toEqual({
      status: 1,
      stdout: "",
      stderr: expect.stringContaining("Features.toml:"),
    });
    expect((await admin("GET", "/features")).features).toHaveLength(4);
  });

  it("rollout moves its audience's rule, puts a new one before those for everyone, and keeps the rest", async ({
    expect,
  }) => {
    const { run, setState, state } = await withFeatures();
    const kept = { users: { 7: false }, salt: "s" };
    await setState("sidebar", { ...kept, rules: [{ percentage: 5, value: true }] }, "staging");
    await run("rollout sidebar 10 -e staging --country FR,DE");
    await run("rollout sidebar 12.5% -e staging --country de fr");
    expect(await state("sidebar", "staging")).toMatchObject({
      ...kept,
      rules: [
        { when: { country: ["FR", "DE"] }, percentage: 12.5, value: true },
        { percentage: 5, value: true },
      ],
    });
  });

  it("rollout loses no rule when several run at once", async ({ expect }) => {
    const { run, state } = await withFeatures();
    await Promise.all(["FR", "DE", "JP"].map((country) => run(`rollout sidebar 5 --country ${country}`)));
    expect((await state("sidebar")).rules).toHaveLength(3);
  });

  it.for([
    [
      {},
      { rules: [{ percentage: 50, value: true }] },
      "0 --country DE",
      "rule 2 still gives on to 50% of these users",
    ],
    [COLOR, { rules: [{ percentage: 10, value: "blue" }] }, "15 --variant green", "leaves 5% for rule 2"],
    [{ defaultValue: true }, {}, "10", "the default, which is also on"],
    [{ locked: { default: false, release: true } }, {}, "10", "locked on release"],
    [{}, { killed: true }, "10", "is killed"],
    [{}, {}, "10 --country FR", "cannot tell a caller's country"],
  ])(
    "rollout warns when it would not do what it seems to (%#)",
    async ([definition, state, line, warning], { expect }) => {
      const server = await withFeatures();
      await server.define("a", { type: "boolean", ...definition });
      await server.setState("a", state);
      expect(await server.run(`rollout a ${line}`)).toMatchObject({
        status: 0,
        stderr: expect.stringContaining(warning),
      });
    },
  );

  it("history prints each change with its difference, or JSON", async ({ expect }) => {
    const { run, setState } = await withFeatures();
    for (const percentage of [5, 50]) await setState("sidebar", { rules: [{ percentage, value: true }] });
    expect((await run("history sidebar --limit 1")).stdout.replace(/\S+Z/, "TIME")).toBe(
      "5  TIME  FEATUREGATE_ADMIN_TOKEN changed sidebar in production\n    - rule 1: on for 5% of users\n    + rule 1: on for 50% of users\n",
    );
    expect(JSON.parse((await run("history color --json")).stdout)).toMatchObject([
      { action: "create-feature" },
    ]);
    expect([
      (await run("history --revert 4")).status,
      (await run("history --revert 4 --force")).status,
    ]).toEqual([1, 0]);
  });

  it("token prints only the secret on stdout, lists and revokes", async ({ expect }) => {
    const { run, url } = await withFeatures();
    const { stdout } = await run("token create ci --admin");
    expect(stdout).toMatch(/^fg_admin_[\w-]{43}\n$/);
    const env = {
      FEATUREGATE_PORT: new URL(url).port,
      FEATUREGATE_TOKEN: stdout,
      FEATUREGATE_ADMIN_TOKEN: ADMIN_TOKEN,
    };
    const list = () => featuregate(emptyFolder(), ["token", "list"], env);
    expect((await list()).stdout).toMatch(/^ci +admin +all +\d{4}-/m);
    await run("token revoke ci");
    expect(await list()).toMatchObject({ status: 1, stderr: "error: the token is unknown or revoked\n" });
  });

  it("export gives a ruleset that apps read, without server-only features or notes", async ({ expect }) => {
    const { admin, define, setState, run, sdkToken } = await withFeatures();
    await define("secret", { type: "boolean", serverOnly: true });
    await admin("PUT", "/environments/production/segments/insiders", { userId: ["7"] });
    await setState("secret", { rules: [{ segment: "insiders", value: true }] });
    await setState("sidebar", { rules: [{ value: true }], data: "private" });
    const cwd = builtProject({ sidebar: "" });
    await run(`export --out rules.json --token ${await sdkToken()}`, cwd);
    expect(read(cwd, "rules.json")).not.toMatch(/secret|insiders|private/);
    const FeatureGate = await importGates(cwd);
    FeatureGate.configure({ remote: staticRules(JSON.parse(read(cwd, "rules.json"))) });
    expect(FeatureGate.isEnabled("sidebar")).toBe(true);
    expect((await run("export --server-only")).stdout).toContain("insiders");
  });

  it.for([
    ["rollout sidebar 101", 2, "0 to 100"],
    ["rollout sidebar 5 --country UK", 2, "GB"],
    ["rollout sidebar 5 --country ,", 2, "unknown country"],
    ["rollout sidebar 5 --variant green", 2, "no variants"],
    ["rollout color 5", 2, "--variant"],
    ["rollout sidebar 5 --segment nope", 1, 'no segment "nope"'],
    ["kill sidebat", 1, 'did you mean "sidebar"?'],
    ["restore checkout", 1, "featuregate push"],
    ["kill sidebar -e prod", 1, 'no environment "prod"'],
    ["override color red --user 1", 2, "blue or green"],
    ["override sidebar on", 2, "--user or --org"],
    ["kill ..", 2, '".."'],
    ["history sidebar --revert 3", 2, "a whole change"],
    ["history --force", 2, "--revert"],
    ["token create ci --admin -e staging", 2, "--admin"],
    ["token revoke nope", 1, 'no token "nope"'],
    ["export --url nonsense", 2, "https://"],
  ])("`%s` exits %i, says why and changes nothing", async ([line, status, hint], { expect }) => {
    const { run, admin } = await withFeatures();
    expect(await run(line)).toEqual({ status, stdout: "", stderr: expect.stringContaining(hint) });
    expect((await admin("GET", "/status")).revision).toBe(3);
  });
});

it("says so when there is no token, no server, or something else at the address", async () => {
  const answers = {
    moved: [301, { location: "/new/_api/v1/tokens" }],
    page: [200],
    broken: [502, { "content-type": "application/json" }],
  };
  const other = createServer(({ url }, response) =>
    response.writeHead(...answers[url.split("/")[1]]).end("<p>"),
  );
  await new Promise((resolve) => other.listen(0, "127.0.0.1", resolve));
  onTestFinished(() => other.close());
  const base = `http://127.0.0.1:${other.address().port}`;
  for (const [url, token, status, hint] of [
    [base, "", 2, "FEATUREGATE_ADMIN_TOKEN"],
    [`http://127.0.0.1:${await freePort()}`, "t", 1, "cannot reach the server"],
    [`${base}/moved`, "t", 1, "redirects to /new"],
    [`${base}/page`, "t", 1, "not as a featuregate server does"],
    [`${base}/broken`, "t", 1, "answered 502"],
  ]) {
    const ended = await featuregate(emptyFolder(), ["token", "list"], {
      FEATUREGATE_URL: url,
      FEATUREGATE_TOKEN: token,
    });
    expect(ended).toEqual({ status, stdout: "", stderr: expect.stringContaining(hint) });
  }
});
