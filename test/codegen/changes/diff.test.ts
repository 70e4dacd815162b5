import { symlinkSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { check } from "featuregate/codegen";
import { expect, it } from "vitest";
import { featuregate, start } from "../../support/processes.js";
import { emptyFolder, gatesOf, manifest, write } from "../../support/project.js";

const SETTINGS = 'conditions = ["corp", "kiosk"]';
const on = (...sets) => `{default = false, ${sets.map((set) => `"${set}" = true`).join(", ")}}`;
const value = (...sets) => `default-value = ${on(...sets)}`;

async function commit(cwd) {
  const git = "git -c user.name=Test -c user.email=test@example.com -c commit.gpgsign=false";
  const { status } = await start("sh", ["-c", `git init -q && git add . && ${git} commit -qm Start`], { cwd })
    .ended;
  expect(status).toBe(0);
}

async function repository(before, after) {
  const cwd = emptyFolder();
  write(cwd, before);
  await commit(cwd);
  write(cwd, after);
  return cwd;
}

async function diffOf(before, after, args = [], settings = SETTINGS) {
  const files = (features) => ({ "Features.toml": manifest(features, settings) });
  const result = await featuregate(await repository(files(before), files(after)), ["diff", "HEAD", ...args]);
  expect(result).toMatchObject({ status: 0, stderr: "" });
  return result.stdout;
}

it("says where each value changes", async () => {
  const changes = {
    sidebar: [value("nightly"), value("nightly", "beta,win"), "turns on for beta on win"],
    all: ["", "default-value = true", "turns on everywhere"],
    back: [value("beta", "nightly"), "", "turns off for beta and nightly"],
    systems: ["", value("win", "mac"), "turns on for every channel on win and mac"],
    rest: [value("beta,win"), value("beta"), "turns on for beta on every system but win"],
    either: ["", value("nightly", "ios"), "turns on for every channel on ios, and for nightly"],
    corp: [
      value("esr,kiosk"),
      value("esr,kiosk", "esr,corp"),
      "turns on for esr with corp but without kiosk",
    ],
    early: [
      value("nightly"),
      value("early_beta_or_earlier"),
      "turns on for release, beta, dev-edition and esr with early_beta_or_earlier",
    ],
    offer: ["", `is-public = ${on("beta")}`, "is offered to users for beta"],
    lock: [`locked = ${on("release")}`, "", "is no longer locked for release"],
    request: ["", "overridable = true", "can be overridden by a request everywhere"],
    secret: ["server-only = true", "", "is no longer server-only, so anyone can read it"],
  };
  const side = (index) => Object.fromEntries(Object.entries(changes).map(([id, one]) => [id, one[index]]));
  expect(await diffOf(side(0), side(1))).toBe(
    Object.entries(side(2))
      .map(([id, text]) => `${id}: ${text}\n`)
      .join(""),
  );
});

it("names added and removed features, and renamed preferences", async () => {
  const before = { moved: "", old: 'default-value = true\npreference = "kept"' };
  const after = { moved: 'preference = "app.moved"', fresh: value("nightly"), heir: 'preference = "kept"' };
  expect((await diffOf(before, after)).split("\n")).toEqual([
    "moved: its preference is renamed from features.moved.enabled to app.moved, which orphans users' choices",
    "fresh: is added: on for nightly",
    "heir: is added: off everywhere",
    "old: is removed; it was on everywhere; heir takes over its preference",
    "",
  ]);
});

it("follows prerequisites and variants", async () => {
  const child = 'default-value = true\nrequires = ["base"]';
  const before = {
    base: value("nightly"),
    child,
    other: value("esr"),
    theme: 'variants = {a = 1, b = 2, c = 3}\ndefault-value = "a"',
  };
  const after = {
    base: value("nightly", "beta"),
    child,
    other: `${value("esr")}\nrequires = ["base"]`,
    theme: 'variants = {a = 0, d = 4}\ndefault-value = {default = "a", beta = "d"}',
  };
  expect((await diffOf(before, after)).split("\n")).toEqual([
    "base: turns on for beta",
    "child: turns on for beta",
    "other: turns off for esr",
    "other: now requires base",
    "theme: changes from a to d for beta",
    "theme: gains the variant d",
    "theme: loses the variants b and c, so choices of them are ignored",
    "theme: the payload of a changes",
    "",
  ]);
});

it("says nothing of a change that users cannot tell", async () => {
  const after = { a: `${value("win,beta", "nightly", "nightly,mac")}\nowner = "Search"` };
  expect(await diffOf({ a: value("nightly", "beta,win") }, after)).toBe("Nothing changes for users.\n");
});

it("does not spell out more than eight conditions", async () => {
  const names = Array.from({ length: 30 }, (_, index) => `c${index}`);
  const text = await diffOf(
    { a: value(...names.slice(1)) },
    { a: value(...names) },
    [],
    `conditions = ${JSON.stringify(names)}`,
  );
  expect(text).toBe("a: turns on for some targets, of the many that 30 conditions make\n");
});

it("writes Markdown in which the manifest's text stays text", async () => {
  const after = { a: 'default-value = true\npreference = "x|<b>_y_"' };
  expect((await diffOf({ a: "" }, after, ["--format", "markdown"])).split("\n")).toEqual([
    "### Feature changes",
    "",
    "| Feature | Effect |",
    "| --- | --- |",
    "| `a` | turns on everywhere |",
    "| `a` | **Warning:** its preference is renamed from features.a.enabled to x\\|\\<b\\>\\_y\\_, which orphans users' choices |",
    "",
  ]);
});

it("reads a manifest in a subfolder, from there, from above and through a link", async () => {
  const files = (lines) => ({
    "apps/my app/Features.toml": `\uFEFF${manifest({ a: lines }).replaceAll("\n", "\r\n")}`,
  });
  const cwd = await repository(files(""), {});
  symlinkSync("apps/my app/Features.toml", join(cwd, "Features.toml"));
  await commit(cwd);
  write(cwd, files(value("beta")));
  const results = await Promise.all([
    featuregate(join(cwd, "apps/my app"), ["diff", "HEAD"]),
    featuregate(cwd, ["diff", "HEAD~1", "--manifest", "apps/my app/Features.toml"]),
    featuregate(cwd, ["diff", "HEAD"]),
  ]);
  for (const { stdout } of results) expect(stdout).toBe("a: turns on for beta\n");
});

it("takes every feature of a new manifest as added", async () => {
  const cwd = await repository({ "README.md": "" }, { "Features.toml": manifest({ a: "" }) });
  expect((await featuregate(cwd, ["diff", "HEAD"])).stdout).toBe("a: is added: off everywhere\n");
});

it("names the cause when it cannot compare", async () => {
  const sound = { "Features.toml": manifest({ a: "" }) };
  const [cwd, outside] = [
    await repository({ "Features.toml": manifest({ a: "colour = 1" }) }, sound),
    emptyFolder(),
  ];
  write(outside, sound);
  for (const [folder, ref, cause] of [
    [cwd, "origin/main", /knows no commit "origin\/main".*fetch/],
    [cwd, "HEAD", /has errors at HEAD.*unknown-field/s],
    [outside, "HEAD", /cannot read Features\.toml at "HEAD": not a git repository/],
  ]) {
    const result = await featuregate(folder, ["diff", ref], { LC_ALL: "C" });
    expect(result).toMatchObject({ status: 1, stdout: "", stderr: expect.stringMatching(cause) });
  }
});

const CHANNELS = ["release", "beta", "dev-edition", "nightly", "esr"];
const SYSTEMS = ["win", "mac", "linux", "android", "ios"];
const FREE = ["corp", "kiosk", "early_beta_or_earlier"];

/** Reads a phrase as a person would. */
function names(phrase, { channel, os, conditions }) {
  if (phrase === "everywhere") return true;
  const holds = (name) => conditions.includes(name) || (name === FREE[2] && channel === "nightly");
  const words = (list) => list?.split(/, | and | or /) ?? [];
  return phrase.split(", and ").some((part) => {
    const [, channels, but, systems, present, absent] =
      /^for (.+?)(?: on (every system but )?(.+?))?(?: with (.+?))?(?: (?:but )?without (.+))?$/.exec(part);
    return (
      (channels === "every channel" || words(channels).includes(channel)) &&
      (!systems || words(systems).includes(os) !== Boolean(but)) &&
      words(present).every(holds) &&
      !words(absent).some(holds)
    );
  });
}

it("names exactly the targets on which the runtime's answer changes", async () => {
  const maybe = (choices) => fc.option(fc.constantFrom(...choices), { freq: 2 });
  const set = fc
    .tuple(maybe(CHANNELS), maybe(SYSTEMS), fc.subarray(FREE, { maxLength: 2 }))
    .map((parts) => parts.flat().filter(Boolean).join(","))
    .filter(Boolean);
  const table = fc
    .tuple(fc.boolean(), fc.dictionary(set, fc.boolean(), { maxKeys: 4 }))
    .map(
      ([rest, rows]) =>
        `{${Object.entries({ default: rest, ...rows }).map(([key, row]) => `"${key}" = ${row}`)}}`,
    );
  const scratch = emptyFolder();
  const pair = (id, [base, own, requires, locked]) => ({
    [`${id}-base`]: `default-value = ${base}`,
    [id]: `default-value = ${own}\nlocked = ${locked ?? false}\nrequires = ${requires ? `["${id}-base"]` : "[]"}`,
  });
  const sound = fc.tuple(table, table, fc.boolean(), fc.option(table, { freq: 2 })).filter((parts) => {
    write(scratch, { "Features.toml": manifest(pair("a", parts), SETTINGS) });
    return check({ cwd: scratch }).ok;
  });
  const side = (pairs) => Object.assign({}, ...pairs.map((parts, index) => pair(`f${index}`, parts)));
  const drawn = fc.sample(sound, 200);
  const sides = [side(drawn.slice(0, 100)), side(drawn.slice(100))];

  const { effects } = JSON.parse(await diffOf(...sides, ["--format", "json"]));
  const sentences = effects.filter(({ kind }) => kind === "value");
  expect(sentences.length).toBeGreaterThan(100);
  const gates = await Promise.all(sides.map((features) => gatesOf(features, { settings: SETTINGS })));
  for (let bits = 0; bits < 2 ** FREE.length; bits++) {
    const conditions = FREE.filter((_, index) => bits & (1 << index));
    for (const target of CHANNELS.flatMap((channel) =>
      [...SYSTEMS, "other"].map((os) => ({ channel, os, conditions })),
    )) {
      // "other" stands for a system that has no name, which the runtime reports.
      for (const one of gates) one.configure({ ...target, onError() {} });
      const [before, after] = gates.map((one) => one.snapshot());
      const happens = Object.keys(after).filter((id) => before[id] !== after[id]);
      const said = sentences.filter(({ text }) => names(text.replace(/^turns \w+ /, ""), target));
      expect(
        said.map(({ id, text }) => [id, text.startsWith("turns on")]),
        JSON.stringify(target),
      ).toEqual(happens.map((id) => [id, after[id]]));
    }
  }
});
