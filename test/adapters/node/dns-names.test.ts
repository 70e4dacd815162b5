// Ids and domains that are not plain host names, from the command through real DNS tools to an app.

import { join } from "node:path";
import { domainToASCII } from "node:url";
import fc from "fast-check";
import { dnsRelease } from "featuregate/node";
import { describe, expect, it } from "vitest";
import { start } from "../../support/processes.js";
import { builtProject, emptyFolder, write } from "../../support/project.js";
import { describeWith, services } from "../../support/services.js";
import { dnsmasqWith, dnsZone, startApp } from "./dns-setup.js";

const domain = "flags.test";
const LONG_DOMAIN = `${Array(4).fill("d".repeat(56)).join(".")}.test`;

const piece = fc.constantFrom("a", "Z", "7", "_", "-", "--", ".b", ".-", "._", "xn--", "c".repeat(29));
const anyId = fc
  .tuple(fc.constantFrom("a", "Q", "0", "xn--", "Xn--bcher-kva"), fc.array(piece, { maxLength: 6 }))
  .map(([first, rest]) => first + rest.join(""))
  .filter((id) => id.length <= 128 && id.split(".").every((part) => part.length <= 63));
const CHOSEN_IDS = ["new_checkout", "new-checkout", "new__checkout", "Up-", "Ab--c", "_".padStart(63, "L")];
// One run of each program takes all the ids, which is quicker than a run for each, and lets them collide.
const ids = [
  ...new Map([...fc.sample(anyId, 150), ...CHOSEN_IDS].map((id) => [id.toLowerCase(), id])).values(),
];
const cwd = builtProject(Object.fromEntries(ids.map((id) => [id, ""])));

const wanted = ids.filter((_, index) => index % 3 > 0);
const settings = ids.flatMap((id) =>
  wanted.includes(id) ? [`${id}=100`, `${id}=on`] : [`${id}=0`, `${id}=off`],
);

/** Loads `records` as BIND loads a primary zone. What it holds then is in `stdout`. */
function checkZone(origin, records, checkNames = "fail") {
  const folder = emptyFolder();
  write(folder, {
    zone: `@ 600 IN SOA ns.invalid. admin.invalid. 1 1 1 1 1\n@ 600 IN NS ns.invalid.\n${records}`,
  });
  // Without `-i local`, it would ask the machine's resolver about the name server.
  const flags = ["-i", "local", "-k", checkNames, "-D", "-o", "-"];
  return start(services["named-checkzone"], [...flags, origin, join(folder, "zone")]).ended;
}

function asDnsmasqRecords(zone) {
  const records = zone.matchAll(/^(\S+)\.\s+600\s+IN\s+(A|CNAME)\s+(\S+?)\.?$/gm);
  return [...records]
    .map(([, name, type, data]) =>
      `${type === "A" ? "host-record" : "cname"}=${name},${data}\n`.toLowerCase(),
    )
    .join("");
}

/** Each feature has its own answer, unless the command warned that no app can look it up. */
async function expectAnswers(given, records, warnings) {
  const { servers } = await dnsmasqWith(records);
  const warned = new Set([...warnings.matchAll(/, so (\S+) stays off/g)].map(([, id]) => id));
  expect(warned.size).toBeLessThan(ids.length / 2);
  for (const list of ["throttled", "geoloc"]) {
    const { on, errors } = await startApp(cwd, { domain: given, [list]: ids, servers, timeout: 60_000 });
    expect(on(ids)).toEqual(wanted.filter((id) => !warned.has(id)));
    expect(errors).toEqual([...warned].map(() => expect.stringContaining("is not Punycode")));
  }
}

const DOMAINS = [domain, "Flags.TEST.", "Bücher.test", "xn--bcher-kva.test", "ab--c.1.test"];

describeWith(["named-checkzone", "dnsmasq"], "any id, in a zone file", () => {
  it.each(DOMAINS)("is taken by BIND, and reaches an app, under %s", async (given) => {
    const { stdout, stderr } = await dnsZone(given, ...settings);
    const loaded = await checkZone(domainToASCII(given), stdout);
    expect(loaded).toMatchObject({ status: 0 });
    expect(stderr).not.toContain("BIND");
    await expectAnswers(given, asDnsmasqRecords(loaded.stdout), stderr);
  });
});

describeWith(["dnsmasq"], "any id, in dnsmasq's format", () => {
  it.each([...DOMAINS, "_flags.test", "Flags-.test"])("reaches an app under %s", async (given) => {
    const { stdout, stderr } = await dnsZone(given, ...settings, "--format", "dnsmasq");
    await expectAnswers(given, stdout, stderr);
  });

  it("stays off under .onion, and both the command and the app say why", async () => {
    const { stdout, stderr } = await dnsZone("flags.onion", "new-checkout=on", "--format", "dnsmasq");
    const { servers } = await dnsmasqWith(stdout);
    const { errors } = await startApp(cwd, { domain: "flags.onion", geoloc: ["new-checkout"], servers });
    expect([stderr, ...errors]).toEqual(Array(2).fill(expect.stringContaining("never sent to DNS")));
  });

  it("stays off if DNS cannot hold it, and the app says why", async () => {
    const geoloc = ["a.", "a..b", "a".repeat(64)];
    const app = builtProject(Object.fromEntries(geoloc.map((id) => [id, "default-value = true"])));
    const { servers } = await dnsmasqWith("");
    const { on, errors } = await startApp(app, { domain, geoloc, servers });
    expect([on(geoloc), errors]).toEqual([[], geoloc.map(() => expect.stringContaining("1 to 63"))]);
  });
});

describeWith(["named-checkzone"], "a zone file", () => {
  it("is taken by BIND for new_checkout=45, with the name that apps ask for as an alias", async () => {
    const printed = await dnsZone("example.test", "new_checkout=45");
    expect(printed).toEqual({
      status: 0,
      stdout: `new_checkout.softstart.example.test. 600 IN CNAME new-checkout-1b72c6a1.softstart.example.test.
new-checkout-1b72c6a1.softstart.example.test. 600 IN A 127.115.51.50
`,
      stderr: "",
    });
    expect(await checkZone("softstart.example.test", printed.stdout)).toMatchObject({ status: 0 });
  });

  it.each([
    ["_flags.test", "_flags.test is no host name"],
    ["flags-.test", "flags-.test is no host name"],
    ["a.-flags.test", "a.-flags.test is no host name"],
    [LONG_DOMAIN, "too long for an alias"],
  ])("that BIND refuses comes with one warning, whose advice works: %s", async (given, cause) => {
    const { status, stdout, stderr } = await dnsZone(given, "a=5", "a_b=5");
    expect([status, stderr.trimEnd().split("\n")]).toEqual([0, [expect.stringContaining(cause)]]);
    expect(stderr).toContain("check-names ignore");
    expect((await checkZone(given, stdout)).status).toBe(1);
    expect((await checkZone(given, stdout, "ignore")).status).toBe(0);
  });
});

describe("featuregate dns-zone", () => {
  it("spells an id for dnsmasq as it is given", async () => {
    expect((await dnsZone(domain, "New_checkout=45", "--format", "dnsmasq")).stdout).toBe(
      "host-record=New_checkout.softstart.flags.test,127.115.51.50,600\n",
    );
  });

  it.each([
    [[domain, "a.=5"], "1 to 63"],
    [[domain, "a..b=5"], "1 to 63"],
    [[LONG_DOMAIN, `${"a".repeat(11)}=5`], "up to 253"],
    [[`${domain}..`, "a=5"], "cannot be a DNS name"],
    [["bücher.test/flags", "a=5"], "cannot be a DNS name"],
    [[domain, "a_b=5", "A_B=10"], "twice, by a_b and by A_B"],
    [[domain, "new_checkout=5", "new-checkout-1b72c6a1=10"], "twice, by new_checkout and by new-checkout-"],
  ])("exits 2 and prints no record for %j", async (args, words) => {
    expect(await dnsZone(...args)).toEqual({ status: 2, stdout: "", stderr: expect.stringContaining(words) });
  });
});

it.each(["bücher.test/flags", "bücher.test:53", "ü@flags.test", "bü cher.test", "bücher..test"])(
  "dnsRelease throws for the domain %j",
  (given) => expect(() => dnsRelease({ domain: given })).toThrow("needs a domain"),
);
