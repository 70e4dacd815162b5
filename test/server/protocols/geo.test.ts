import { gzipSync } from "node:zlib";
import { describe, expect, it } from "vitest";
import { featuregate } from "../../support/processes.js";
import { emptyFolder, project, ROOT, read } from "../../support/project.js";
import { ADMIN_TOKEN, embeddedServer, serverProcess } from "../../support/server.js";
import { bearer, DBIP, FRANCE, FRANCE_V6, from, GERMANY_V6, JAPAN, LOOPBACK, named } from "./callers.js";
import { fileOf, mmdb } from "./mmdb.js";

const CANDIDATES = {
  country: ["FR", "DE", "JP", "US"],
  region: ["US-CA", "FR-IDF"],
  continent: ["EU", "AS", "NA"],
  ip: ["127.0.0.1", "192.0.2.1", "10.0.0.1", "2001:db8::1"],
};

/** Gives a server a feature for each attribute, whose value is that attribute of the caller. */
async function reporting(server) {
  for (const [attribute, values] of Object.entries(CANDIDATES)) {
    const variants = Object.fromEntries(values.map((value, index) => [`v${index}`, value]));
    await server.define(attribute, {
      type: "variant",
      variants: { none: null, ...variants },
      defaultValue: "none",
    });
    const rules = values.map((value, index) => ({ when: { [attribute]: [value] }, value: `v${index}` }));
    await server.setState(attribute, { rules });
  }
  return {
    async seen(headers) {
      const { body } = await server.request(
        "GET",
        `/?features=${Object.keys(CANDIDATES)}`,
        undefined,
        headers,
      );
      return Object.fromEntries(Object.keys(CANDIDATES).map((key) => [key, body[key].value]));
    },
    async seenByOfrep(context, headers) {
      const { body } = await server.request("POST", "/ofrep/v1/evaluate/flags", { context }, headers);
      return Object.fromEntries(body.flags.map(({ key, value = null }) => [key, value]));
    },
  };
}

const behindProxy = async (options) => reporting(await embeddedServer({ trustProxy: LOOPBACK, ...options }));

describe("a database", () => {
  it("of flat records places IPv4 and IPv6 addresses", async () => {
    const { seen } = await behindProxy({ geoip: DBIP });
    for (const address of [FRANCE, FRANCE_V6, `::ffff:${FRANCE}`, `${FRANCE}:443`, `[${FRANCE_V6}]:443`])
      expect(await seen(from(address)), address).toMatchObject({
        country: "FR",
        continent: "EU",
        region: null,
      });
    expect(await seen(from(GERMANY_V6))).toMatchObject({ country: "DE", continent: "EU" });
    expect(await seen(from(JAPAN))).toMatchObject({ country: "JP", continent: "AS" });
    for (const address of ["10.0.0.1", "unknown", "1.2.3", "fe80::1%eth0", ":::"])
      expect(await seen(from(address)), address).toMatchObject({ country: null, continent: null });
  });

  it("of MaxMind's records gives the region too", async () => {
    const geoip = fileOf(
      mmdb({
        "192.0.2": {
          continent: { code: "NA" },
          country: { iso_code: "US" },
          registered_country: { iso_code: "DE" },
          subdivisions: [{ iso_code: "CA" }],
        },
        "2001:db8": { country: { iso_code: "FR" }, subdivisions: [{ iso_code: "IDF" }, { iso_code: "75" }] },
        "198.51.100": { registered_country: { iso_code: "JP" } },
        "203.0.113": Buffer.from([0, 200]),
      }),
    );
    const { seen } = await behindProxy({ geoip });
    expect(await seen(from("192.0.2.9"))).toMatchObject({ country: "US", region: "US-CA", continent: "NA" });
    expect(await seen(from("2001:db8::9"))).toMatchObject({
      country: "FR",
      region: "FR-IDF",
      continent: "EU",
    });
    expect(await seen(from("198.51.100.9"))).toMatchObject({ country: "JP", region: null });
    expect(await seen(from("192.0.3.9"))).toMatchObject({ country: null });
    expect(await seen(from("203.0.113.9")), "a damaged record").toMatchObject({ country: null });
  });

  it("of IPinfo's records gives the region too", async () => {
    const records = {
      "192.0.2": { country: "United States", country_code: "US", region_code: "CA" },
      "198.51.100": { country: "JP" },
    };
    const { seen } = await behindProxy({ geoip: fileOf(mmdb(records)) });
    expect(await seen(from("192.0.2.9"))).toMatchObject({ country: "US", region: "US-CA" });
    expect((await seen(from("198.51.100.9"))).country).toBe("JP");
  });

  it("of IPv4 alone places no IPv6 address", async () => {
    // 32.1.13 is how 2001:db8:: begins.
    const { seen } = await behindProxy({ geoip: fileOf(mmdb({ "32.1.13": { country_code: "de" } }, 4)) });
    expect((await seen(from("32.1.13.1"))).country).toBe("DE");
    expect((await seen(from("2001:db8::1"))).country).toBe(null);
  });

  it("is found among the project's packages first, when --geoip is absent", async () => {
    const cwd = project({
      "node_modules/@ip-location-db/own-country-mmdb/own-country.mmdb": mmdb({
        "192.0.2": { country_code: "JP" },
      }),
    });
    const { seen } = await reporting(await serverProcess(["--trust-proxy", "127.0.0.1"], { cwd }));
    expect((await seen(from("192.0.2.1"))).country).toBe("JP");
  });

  const whole = mmdb({ "1.1.1": { country_code: "US" } });
  it.each([
    ["missing", () => "nowhere.mmdb", "no such file"],
    ["a folder", emptyFolder, "directory"],
    ["empty", () => fileOf(""), "not an .mmdb file"],
    ["text", () => fileOf("1.0.0.0,1.0.0.255,AU\n"), "not an .mmdb file"],
    ["compressed", () => fileOf(gzipSync(whole)), "not an .mmdb file"],
    ["cut short", () => fileOf(whole.subarray(0, 500)), "damaged"],
    ["without its start", () => fileOf(whole.subarray(900)), "damaged"],
    ["without countries", () => fileOf(mmdb({ "1.1.1": { autonomous_system_number: 64500 } })), "no country"],
  ])("that is %s is refused by name", async (_, make, cause) => {
    const geoip = make();
    const { message } = await embeddedServer({ geoip }).catch((error) => error);
    expect(message).toContain(geoip);
    expect(message).toContain(cause);
  });

  it("that is refused stops the command, with no stack trace", async () => {
    const geoip = fileOf("not a database");
    const { status, stderr } = await featuregate(emptyFolder(), ["serve", "--port", "0", "--geoip", geoip]);
    expect(status).toBe(1);
    expect(stderr).toContain(`cannot read the geo database ${geoip}`);
    expect(stderr).not.toMatch(/^\s+at /m);
  });
});

describe("X-Forwarded-For", () => {
  it("gives the caller behind Google's load balancer, with the manual's setting", async () => {
    const [, setting] = /--trust-proxy (35\.191\S+)/.exec(read(ROOT, "docs/server.md"));
    const trustProxy = setting.split(",");
    const { seen } = await behindProxy({ trustProxy: [...LOOPBACK, ...trustProxy] });
    // The caller's own claim, the caller, the balancer's public address, and the balancer as it connects.
    expect((await seen(from(`10.0.0.1, 192.0.2.1, ${trustProxy.at(-1)}, 35.191.0.9`))).ip).toBe("192.0.2.1");
  });

  it("gives the last address that is not a trusted proxy", async () => {
    const { seen } = await behindProxy({ trustProxy: [...LOOPBACK, "10.0.0.0/8"] });
    for (const [header, ip] of [
      ["192.0.2.1", "192.0.2.1"],
      ["2001:db8::1, 192.0.2.1", "192.0.2.1"],
      ["192.0.2.1,2001:db8::1, 10.0.0.2 , 10.0.0.1", "2001:db8::1"],
      ["10.0.0.1, 10.0.0.2", "10.0.0.1"],
      ["192.0.2.1, unknown", null],
      ["", "127.0.0.1"],
    ])
      expect((await seen(from(header))).ip, header).toBe(ip);
  });

  it.each([[[]], [["10.0.0.0/8"]]])(
    "and CDN headers are ignored when only %j is trusted",
    async (trustProxy) => {
      const { seen, seenByOfrep } = await behindProxy({ geoip: DBIP, trustProxy });
      const nowhere = { ip: "127.0.0.1", country: null, region: null, continent: null };
      for (const headers of [
        from(FRANCE),
        from(`${FRANCE}, 10.0.0.1`),
        { "cf-ipcountry": "FR", "cf-region-code": "IDF" },
        { "cloudfront-viewer-country": "FR" },
      ]) {
        expect(await seen(headers)).toEqual(nowhere);
        expect(await seenByOfrep({}, headers)).toEqual(nowhere);
      }
    },
  );
});

describe("a trusted CDN's headers", () => {
  it("place a caller with no database", async () => {
    const { seen } = await behindProxy();
    const california = { country: "US", region: "US-CA", continent: "NA" };
    expect(await seen({ "cf-ipcountry": "US", "cf-region-code": "CA" })).toMatchObject(california);
    expect(
      await seen({ "cloudfront-viewer-country": "US", "cloudfront-viewer-country-region": "CA" }),
    ).toMatchObject(california);
    expect(await seen({ "x-vercel-ip-country": "US", "x-vercel-ip-country-region": "CA" })).toMatchObject(
      california,
    );
  });

  it("give way to those that the operator names", async () => {
    const flags = [
      "--no-geoip",
      "--trust-proxy",
      "127.0.0.1",
      "--country-header",
      "X-Land",
      "--region-header",
      "X-Part",
    ];
    const { seen } = await reporting(await serverProcess(flags));
    for (const part of ["CA", "US-CA", "USCA"])
      expect(await seen({ "x-land": "us", "x-part": part })).toMatchObject({
        country: "US",
        region: "US-CA",
      });
    expect((await seen({ "cf-ipcountry": "FR" })).country).toBe(null);
  });

  it.each([
    [{ countryHeader: "x-land", trustProxy: [] }, "set --trust-proxy"],
    [{ regionHeader: "x-part" }, "set --country-header"],
    [{ countryHeader: "x-land: FR" }, "not the name of a header"],
  ])("cannot be named as %j", async (options, cause) => {
    await expect(behindProxy(options)).rejects.toThrow(cause);
  });

  it("win over the database, unless they name no country", async () => {
    const { seen } = await behindProxy({ geoip: DBIP });
    expect((await seen(from(FRANCE, { "cf-ipcountry": "JP" }))).country).toBe("JP");
    for (const code of ["XX", "T1", "constructor"])
      expect((await seen(from(FRANCE, { "cf-ipcountry": code }))).country).toBe("FR");
  });
});

it.each([
  ["RU", "EU", "AS"],
  ["TR", "AS", "EU"],
])("puts %s in %s, whichever source gives the country", async (country, continent, other) => {
  const records = {
    "192.0.2": { country: { iso_code: country }, continent: { code: other } },
    "198.51.100": { country_code: country },
  };
  const { seen, seenByOfrep } = await behindProxy({ geoip: fileOf(mmdb(records)) });
  const answers = [
    await seen(from("192.0.2.9")),
    await seen(from("198.51.100.9")),
    await seen({ "cf-ipcountry": country, "cf-ipcontinent": other }),
    await seen({ "cloudfront-viewer-country": country }),
    await seenByOfrep({ country }),
  ];
  expect(answers.map((answer) => answer.continent)).toEqual(Array(5).fill(continent));
});

describe("a context", () => {
  it("that names a country wins over the address, and one that holds null does not", async () => {
    const { seenByOfrep } = await behindProxy({ geoip: DBIP });
    expect(await seenByOfrep({ country: "jp" }, from(FRANCE))).toMatchObject({
      country: "JP",
      continent: "AS",
    });
    expect(await seenByOfrep({ country: null }, from(FRANCE))).toMatchObject({ country: "FR" });
  });

  it("speaks for another address only with a token", async () => {
    const { seenByOfrep } = await behindProxy({ geoip: DBIP });
    const token = bearer(ADMIN_TOKEN);
    expect((await seenByOfrep({ ip: "10.0.0.1" })).ip).toBe("127.0.0.1");
    expect((await seenByOfrep({ ip: FRANCE })).country).toBe(null);
    expect((await seenByOfrep({ ip: "10.0.0.1" }, token)).ip).toBe("10.0.0.1");
    for (const ip of [FRANCE, `::ffff:${FRANCE}`])
      expect((await seenByOfrep({ ip }, token)).country).toBe("FR");
  });
});

describe("the warning that nothing can supply a country", () => {
  const warningsOf = ({ logs }) => logs.filter(({ level }) => level === "warn").map(({ msg }) => msg);
  async function withGeoRule(options) {
    const server = await embeddedServer(options);
    await server.define("campaign", named("blue", "green"));
    expect(warningsOf(server)).toEqual([]);
    for (const country of ["FR", "DE"])
      await server.setState("campaign", { rules: [{ when: { country: [country] }, value: "green" }] });
    return server;
  }

  it("comes once, with the first geo rule, and again at the next start", async () => {
    const store = `${emptyFolder()}/store.db`;
    const warning = expect.stringMatching(/^campaign has a geo rule.*--geoip/);
    expect(warningsOf(await withGeoRule({ store }))).toEqual([warning]);
    expect(warningsOf(await embeddedServer({ store }))).toEqual([warning]);
  });

  const statusOf = async (server) => (await server.admin("GET", "/status")).warnings;

  it("stands behind a trusted proxy for as long as its callers get none", async () => {
    const server = await withGeoRule({ trustProxy: LOOPBACK });
    expect([await statusOf(server), warningsOf(server)]).toEqual([
      [expect.stringContaining("no caller")],
      [],
    ]);
    await server.request("GET", "/campaign");
    expect(warningsOf(server)).toEqual([expect.stringContaining("--country-header")]);
    await server.request("GET", "/campaign", undefined, { "cf-ipcountry": "FR" });
    await server.request("GET", "/campaign");
    expect(await statusOf(server)).toEqual([]);
    for (let count = 0; count < 100; count++) await server.request("GET", "/campaign");
    expect(await statusOf(server)).toHaveLength(1);
  });

  it("comes with a database when an untrusted proxy hides every caller", async () => {
    const server = await withGeoRule({ geoip: DBIP });
    await server.request("GET", "/campaign", undefined, from(FRANCE));
    expect(await statusOf(server)).toEqual([expect.stringContaining("give its networks as --trust-proxy")]);
  });

  it("does not come with a database", async () => {
    expect(warningsOf(await withGeoRule({ geoip: DBIP }))).toEqual([]);
  });
});
