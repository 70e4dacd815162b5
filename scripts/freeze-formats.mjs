// Writes everything that users store, as this release writes it, into a new folder of test/fixtures/stored.
// Run it once whenever a format changes: `node scripts/freeze-formats.mjs <name>`. Older folders stay.

import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { mkdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { createServer as createSocketServer } from "node:net";
import { resolve } from "node:path";
import { pathToFileURL } from "node:url";
import { build } from "featuregate/codegen";
import { filePreferences } from "featuregate/node";
import { remoteRules, remoteValues } from "featuregate/remote";
import { createServer } from "featuregate/server";

if (!process.argv[2]) throw new Error("Name the new folder, such as format-2");
const folder = resolve(import.meta.dirname, "../test/fixtures/stored", process.argv[2]);
mkdirSync(resolve(folder, ".."), { recursive: true });
mkdirSync(folder);
process.chdir(folder);

const entry = (id, more = 'type = "boolean"') =>
  `[${id}]\ntitle = "${id}"\ndescription = "About ${id}"\nbug-numbers = [1]\nrestart-required = false\n${more}\n`;
const MANIFEST = [
  "[_settings]\nlocales = false\n",
  entry("sidebar", 'type = "boolean"\nis-public = true\ndefault-value = {default = false, nightly = true}'),
  entry(
    "campaign",
    'type = "variant"\nvariants = {blue = {color = "#00f"}, green = {color = "#0a0"}}\ndefault-value = "blue"',
  ),
  entry("legacy", 'type = "boolean"\ndefault-value = true'),
  entry("tabs", 'type = "boolean"\ndefault-value = true\nrequires = ["sidebar"]'),
].join("\n");
const PADDING = Array.from({ length: 100 }, (_, number) => entry(`padding-${number}`)).join("\n");

/** Enough for a change to get excerpts, and be filed in pieces. */
const CROWD = Object.fromEntries(Array.from({ length: 2010 }, (_, number) => [`user-${number}`, true]));

const CHANGES = [
  ["PUT", "/environments/qa", { public: false }],
  ["PUT", "/features/made-again", { type: "boolean" }],
  ["PUT", "/environments/qa/features/made-again", { users: CROWD }],
  ["POST", "/erase-user", { id: "user-7" }],
  ["DELETE", "/features/made-again"],
  ["PUT", "/features/made-again", { type: "boolean" }],
  ["PUT", "/environments/production/segments/office", { ip: { within: ["192.0.2.0/24"] } }],
  [
    "PUT",
    "/environments/production/features/sidebar",
    {
      users: { zoë: true, 7: false },
      orgs: [
        { id: "acme", value: false },
        { id: "globex", value: true },
      ],
      rules: [
        { segment: "office", value: true },
        {
          when: { country: ["FR"] },
          percentage: [{ at: "2026-01-01T00:00:00Z", percentage: 50 }],
          value: true,
        },
        { percentage: 20, hash: "crc32", value: true },
      ],
      data: { note: "kept" },
    },
  ],
  [
    "PUT",
    "/environments/production/features/campaign",
    { rules: [{ split: { green: 30, blue: 70 } }], salt: "spring" },
  ],
  ["PUT", "/environments/qa/features/campaign/users/7", { value: "green" }],
  ["POST", "/environments/production/features/legacy/kill"],
];

const CONTEXTS = [
  ...Array.from({ length: 12 }, (_, userId) => ({ userId, country: userId % 2 ? "FR" : "US" })),
  { userId: "zoë" },
  { userId: 1, orgs: ["acme", "globex"] },
  { ip: "192.0.2.7" },
  { channel: "nightly" },
];

const writeJson = (name, value) => writeFileSync(name, `${JSON.stringify(value)}\n`);

/** Gives the server, and what its admin API says once it is filled. */
async function fill(store) {
  const app = await createServer({
    store,
    manifest: "Features.toml",
    adminToken: "freeze",
    log: false,
    geoip: false,
  });
  const url = await app.listen({ host: "127.0.0.1", port: 0 });
  const call = async (method, path, body) => {
    const headers = { authorization: "Bearer freeze", "if-match": "*" };
    const response = await fetch(`${url}/_api/v1${path}`, { method, headers, body: JSON.stringify(body) });
    if (!response.ok) throw new Error(await response.text());
    return response.status === 204 ? undefined : response.json();
  };
  for (const change of CHANGES) await call(...change);
  const { token } = await call("POST", "/tokens", { name: "app", kind: "sdk" });
  const client = await call("POST", "/tokens", { name: "page", kind: "client", environment: "qa" });
  const reads = [
    "/environments",
    "/environments/qa/features/made-again",
    "/history?feature=made-again",
    "/features",
    "/history",
    "/environments/production/features/sidebar",
    "/environments/qa/ruleset",
  ];
  const answers = Object.fromEntries(
    await Promise.all(reads.map(async (path) => [path, await call("GET", path)])),
  );
  return { app, url, call, facts: { token, clientToken: client.token, answers } };
}

writeFileSync("Features.toml", `${MANIFEST}\n${PADDING}`);
build({ out: "large.gen.js" });
writeFileSync("Features.toml", MANIFEST);
for (const out of ["features.gen.js", "typed.gen.ts"]) build({ out });
rmSync("large.gen.d.ts");

const sqlite = await fill("store.db");
writeJson("ruleset.json", await sqlite.call("GET", "/environments/production/ruleset"));
writeJson("backup.json", await sqlite.call("GET", "/backup"));

const { FeatureGate } = await import(pathToFileURL("features.gen.js"));
FeatureGate.configure({
  remote: remoteRules({ url: sqlite.url, token: sqlite.facts.token, cache: "rules-cache.json" }),
});
await FeatureGate.ready();
const values = CONTEXTS.map((context) => [context, FeatureGate.snapshot(context)]);

const browser = {};
globalThis.localStorage = {
  getItem: (key) => browser[key] ?? null,
  setItem: (key, value) => Object.assign(browser, { [key]: value }),
};
FeatureGate.configure({ context: { userId: "zoë" }, remote: remoteValues({ url: sqlite.url }) });
await FeatureGate.ready();
// So that the copy which the tests read is not the newest.
FeatureGate.configure({ context: { userId: 7 } });
await FeatureGate.ready();
writeJson("local-storage.json", browser);

FeatureGate.configure({
  context: undefined,
  remote: undefined,
  onExposure() {},
  preferences: filePreferences("preferences.json"),
});
FeatureGate.fromId("sidebar").setValue(true);
FeatureGate.fromId("campaign").setValue("green");
const { "featuregate.anonymousId": anonymousId } = JSON.parse(readFileSync("preferences.json", "utf8"));
FeatureGate.close();
await sqlite.app.close();

const probe = createSocketServer().listen(0, "127.0.0.1");
await once(probe, "listening");
const port = `${probe.address().port}`;
await once(probe.close(), "close");
const redisServer = spawn("redis-server", ["--bind", "127.0.0.1", "--port", port, "--save", ""], {
  stdio: "ignore",
});
try {
  const redis = await fill(`redis://127.0.0.1:${port}`);
  await redis.app.close();
  execFileSync("redis-cli", ["-p", port, "save"]);
  writeJson("expected.json", {
    url: sqlite.url,
    anonymousId,
    values,
    sqlite: sqlite.facts,
    redis: redis.facts,
  });
} finally {
  redisServer.kill();
}
