import { createSocket } from "node:dgram";
import { Resolver } from "node:dns/promises";
import { once } from "node:events";
import { join } from "node:path";
import { memoryPreferences } from "featuregate";
import { dnsRelease, filePreferences } from "featuregate/node";
import { beforeAll, describe, expect, it, onTestFinished } from "vitest";
import { startScript } from "../../support/processes.js";
import { builtProject, emptyFolder, importGates, read } from "../../support/project.js";
import { describeWith } from "../../support/services.js";
import { dnsmasqWith, dnsZone, startApp } from "./dns-setup.js";

const domain = "flags.test";
const STEPS = Array.from({ length: 21 }, (_, step) => step * 5);
const STEP_IDS = STEPS.map((percent) => `at-${percent}`);
const STEP_SETTINGS = STEPS.map((percent) => `at-${percent}=${percent}`);
const HIGHEST = 2 ** 24 - 1;

const numberAt = (percent) => Number((BigInt(percent) * BigInt(HIGHEST)) / 100n);
const addressOf = (number) => Buffer.from(`7f${number.toString(16).padStart(6, "0")}`, "hex").join(".");
const addressAt = (percent) => addressOf(numberAt(percent));
const ticket = (id) => `${id}.soft_start_ticket_number`;

const cwd = builtProject({
  ...Object.fromEntries(
    [...STEP_IDS, "here", "elsewhere", "odd", "stray", "alias", "mixed"].map((id) => [id, ""]),
  ),
  absent: "default-value = true",
  colour: 'variants = {blue = 1}\ndefault-value = "blue"',
});

const started = (options, preferences) => startApp(cwd, { domain, ...options }, preferences);

/** Serves what the command prints for `settings`. */
async function startDnsmasq(settings, extra = "") {
  return dnsmasqWith((await dnsZone(domain, ...settings, "--format", "dnsmasq")).stdout + extra);
}

/** A resolver that takes queries and answers none. */
async function silentResolver() {
  const socket = createSocket("udp4").bind(0, "127.0.0.1");
  await once(socket, "listening");
  onTestFinished(() => socket.close());
  const queries = [];
  socket.on("message", (query) => queries.push(query));
  return { servers: [`127.0.0.1:${socket.address().port}`], queries };
}

describe("featuregate dns-zone", () => {
  it("prints the address of each step of 5%, with a TTL of 600", async () => {
    const { stdout } = await dnsZone(domain, ...STEP_SETTINGS);
    expect(stdout).toBe(
      STEPS.map((percent) => `at-${percent}.softstart.${domain}. 600 IN A ${addressAt(percent)}\n`).join(""),
    );
    expect([0, 10, 45, 60, 85, 100].map(addressAt)).toEqual([
      "127.0.0.0",
      "127.25.153.153",
      "127.115.51.50",
      "127.153.153.153",
      "127.217.153.152",
      "127.255.255.255",
    ]);
  });

  it("prints geoloc records and fractions, for a domain with or without its last dot", async () => {
    expect(
      (await dnsZone(`${domain}.`, "a=on", "b=off", "a=0.01%")).stdout,
    ).toBe(`a.geoloc.flags.test. 600 IN A 127.0.0.0
b.geoloc.flags.test. 600 IN A 127.255.255.255
a.softstart.flags.test. 600 IN A 127.0.6.141
`);
  });

  it.each([
    [[domain], "setting"],
    [[domain, "a"], "id=percent"],
    [[domain, "a=101"], "0 to 100"],
    [[domain, "a=5", "A=10"], "twice"],
    [[domain, `${"a".repeat(64)}=5`], "1 to 63"],
    [["https://flags.test", "a=5"], "cannot be a DNS name"],
  ])("exits 2 and prints no record for %j", async (args, words) => {
    expect(await dnsZone(...args)).toEqual({ status: 2, stdout: "", stderr: expect.stringContaining(words) });
  });
});

describeWith(["dnsmasq"], "dnsRelease against dnsmasq", () => {
  let servers;
  beforeAll(async () => {
    ({ servers } = await startDnsmasq(
      [...STEP_SETTINGS, "here=on", "elsewhere=off", "here=50", "elsewhere=50", "mixed=100"],
      `host-record=odd.geoloc.${domain},127.0.0.1
host-record=stray.softstart.${domain},stray.geoloc.${domain},10.255.255.255
host-record=mixed.softstart.${domain},127.0.0.0
host-record=six.${domain},::1
cname=alias.softstart.${domain},alias.geoloc.${domain},six.${domain}
`,
    ));
  });

  const withTickets = (ticketAt) =>
    memoryPreferences(
      Object.fromEntries(STEPS.map((percent) => [ticket(`at-${percent}`), ticketAt(percent)])),
    );

  it("is served the address of each of the 21 steps", async () => {
    const resolver = new Resolver();
    resolver.setServers(servers);
    for (const percent of STEPS) {
      const records = await resolver.resolve4(`at-${percent}.softstart.${domain}`, { ttl: true });
      expect(records).toEqual([{ address: addressAt(percent), ttl: 600 }]);
    }
  });

  it("is off for a ticket equal to the number, and on for one below it", async () => {
    const throttled = STEP_IDS.slice(1, -1);
    const equal = await started({ throttled, servers }, withTickets(numberAt));
    const below = await started(
      { throttled, servers },
      withTickets((percent) => numberAt(percent) - 1),
    );
    expect([equal.on(throttled), below.on(throttled)]).toEqual([[], throttled]);
    expect([...equal.errors, ...below.errors]).toEqual([]);
  });

  it("is off for the lowest ticket at 0%, and on for the highest at 100%", async () => {
    const options = { throttled: STEP_IDS, servers };
    expect(
      (
        await started(
          options,
          withTickets(() => 1),
        )
      ).on(STEP_IDS),
    ).toEqual(STEP_IDS.slice(1));
    expect(
      (
        await started(
          options,
          withTickets(() => HIGHEST - 1),
        )
      ).on(STEP_IDS),
    ).toEqual(["at-100"]);
  });

  it.each([1, 256, 65_535, 10_000_000, 16_777_214])(
    "lets the ticket %i in only once a higher number is served, as Firefox Hello does",
    async (number) => {
      const served = { "at-0": number - 1, "at-5": number, "at-10": number + 1 };
      const throttled = Object.keys(served);
      const own = await dnsmasqWith(
        throttled.map((id) => `host-record=${id}.softstart.${domain},${addressOf(served[id])}\n`).join(""),
      );
      const preferences = memoryPreferences(
        Object.fromEntries(
          throttled.flatMap((id) => [
            [ticket(id), number],
            [`${id}.throttled`, true],
          ]),
        ),
      );
      expect((await started({ throttled, servers: own.servers }, preferences)).on(throttled)).toEqual([
        "at-10",
      ]);
      expect(throttled.map((id) => preferences.get(`${id}.throttled`))).toEqual([true, true, false]);
    },
  );

  it("follows a CNAME to a record under a name of the operator's own", async () => {
    const own = await dnsmasqWith(`host-record=soft-start.old.test,127.255.255.255
cname=here.softstart.${domain},soft-start.old.test
`);
    expect((await started({ throttled: ["here"], servers: own.servers })).on(["here"])).toEqual(["here"]);
  });

  it("draws a ticket once, and again only in place of one that is no ticket", async () => {
    for (const stored of [undefined, -1, 0, HIGHEST, 1.5, "7"]) {
      const preferences = memoryPreferences({ [ticket("at-0")]: stored });
      await started({ throttled: ["at-0"], servers }, preferences);
      const drawn = preferences.get(ticket("at-0"));
      expect(drawn).toSatisfy((number) => Number.isInteger(number) && number >= 1 && number < HIGHEST);
      await started({ throttled: ["at-0"], servers }, preferences);
      expect([preferences.get(ticket("at-0")), preferences.get("at-0.throttled")]).toEqual([
        drawn,
        undefined,
      ]);
    }
  });

  it("stays on once it is on, and asks no more, while geoloc goes off with DNS gone", async () => {
    const own = await startDnsmasq(["here=100", "elsewhere=on"]);
    const folder = emptyFolder();
    const restart = (options) => started(options, filePreferences(join(folder, "preferences.json")));
    const [ids, options] = [
      ["here", "elsewhere"],
      { throttled: ["here"], geoloc: ["elsewhere"], servers: own.servers },
    ];
    expect((await restart(options)).on(ids)).toEqual(ids);
    expect(JSON.parse(read(folder, "preferences.json"))).toMatchObject({ "here.throttled": false });

    await own.stop();
    const later = await restart(options);
    expect([later.on(ids), later.errors]).toEqual([["here"], [expect.stringContaining("elsewhere.geoloc")]]);
    const silent = await silentResolver();
    expect((await restart({ throttled: ["here"], servers: silent.servers })).on(ids)).toEqual(["here"]);
    expect(silent.queries).toEqual([]);
  });

  it("is on under geoloc for 127.0.0.0 alone", async () => {
    const geoloc = ["here", "elsewhere", "odd", "stray", "alias", "absent"];
    expect((await started({ geoloc, servers })).on(geoloc)).toEqual(["here"]);
  });

  it("is off for any other address or an error, whatever the default, and says why", async () => {
    const throttled = ["stray", "alias", "absent", "mixed"];
    const { on, errors } = await started({ throttled, servers });
    expect(on(throttled)).toEqual([]);
    expect(errors.sort()).toEqual([
      "cannot resolve absent.softstart.flags.test: ENOTFOUND; absent stays off",
      "cannot resolve alias.softstart.flags.test: ENODATA; alias stays off",
      "cannot resolve stray.softstart.flags.test: 10.255.255.255 is outside 127.0.0.0/8; stray stays off",
    ]);
  });

  it("needs both answers for a feature in both lists, and leaves others on their default", async () => {
    const ids = ["here", "elsewhere"];
    const preferences = memoryPreferences({ [ticket("here")]: 1, [ticket("elsewhere")]: 1 });
    const { on } = await started({ throttled: ids, geoloc: ids, servers }, preferences);
    expect(on([...ids, "absent"])).toEqual(["here", "absent"]);
  });

  it("tells observers, and gives way to the user's preference", async () => {
    const gates = await importGates(cwd);
    const heard = [];
    gates.addObserver("here", { onChange: (value) => heard.push(value) });
    gates.configure({ remote: dnsRelease({ domain, geoloc: ["here"], servers }) });
    expect(heard).toEqual([]);
    await gates.ready();
    gates.fromId("here").setValue(false);
    expect(heard).toEqual([true, false]);
  });

  it("uses a preference store that is configured after it", async () => {
    const gates = await importGates(cwd);
    const preferences = withTickets(() => 1);
    gates.configure({ remote: dnsRelease({ domain, throttled: STEP_IDS, servers }) });
    gates.configure({ preferences });
    await gates.ready();
    expect(STEP_IDS.filter((id) => gates.isEnabled(id))).toEqual(STEP_IDS.slice(1));
    expect(preferences.get("at-5.throttled")).toBe(false);
  });

  it("keeps a script alive that waits for ready, and then lets it end", async () => {
    const ended = await script(
      servers,
      'await FeatureGate.ready(); console.log(FeatureGate.isEnabled("here"));',
    ).ended;
    expect(ended).toEqual({ status: 0, stdout: "true\n", stderr: "" });
  });
});

function script(servers, lines, timeout = 3_600_000) {
  return startScript(
    cwd,
    `import { dnsRelease } from "featuregate/node";
     import { FeatureGate } from "./features.gen.js";
     FeatureGate.configure({ remote: dnsRelease(${JSON.stringify({ domain, geoloc: ["here"], servers, timeout })}) });
     ${lines}`,
  );
}

describe("a resolver that never answers", () => {
  // A query that ran its course would be sent a second time, and its failure would show on stderr.
  it.each(["", "FeatureGate.close();"])("delays neither start-up nor exit %s", async (last) => {
    const { servers, queries } = await silentResolver();
    const running = script(
      servers,
      `console.log(FeatureGate.isEnabled("here")); for await (const _ of process.stdin); ${last}`,
    );
    await expect.poll(() => [running.stdout, queries.length]).toEqual(["false\n", 1]);
    running.child.stdin.end();
    expect(await running.ended).toEqual({ status: 0, stdout: "false\n", stderr: "" });
    expect(queries).toHaveLength(1);
  });

  it("lets ready resolve at its timeout, before the query fails", async () => {
    const { servers } = await silentResolver();
    const ended = await script(
      servers,
      'await FeatureGate.ready(); console.log(FeatureGate.isEnabled("here"));',
      50,
    ).ended;
    expect(ended).toEqual({ status: 0, stdout: "false\n", stderr: "" });
  });
});

describe("bad options", () => {
  it("reports an unknown feature, one with variants and a server that is no address", async () => {
    const { errors, on } = await started({ geoloc: ["hera", "colour", "here"], servers: ["not an address"] });
    expect(on(["here"])).toEqual([]);
    expect(errors).toEqual(
      [/"hera".*"here"/, /has variants/, /not an address/].map((words) => expect.stringMatching(words)),
    );
  });

  it("reports an option that it does not have", async () => {
    expect((await started({ throttle: ["absent"] })).errors).toEqual([
      'dnsRelease has no option "throttle": it takes domain, throttled, geoloc, servers, timeout',
    ]);
  });

  it("throws for what could never resolve", () => {
    expect(() => dnsRelease({ domain: "https://flags.test" })).toThrow("needs a domain");
    expect(() => dnsRelease({ domain, throttled: "here" })).toThrow("lists of feature ids");
    expect(() => dnsRelease({ domain, servers: [] })).toThrow("one or more addresses");
  });
});
