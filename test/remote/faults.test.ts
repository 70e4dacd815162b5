import { gzipSync } from "node:zlib";
import { remoteRules, remoteValues } from "featuregate/remote";
import { describe, expect, it, onTestFinished, vi } from "vitest";
import { startScript } from "../support/processes.js";
import { builtProject } from "../support/project.js";
import { FEATURES, mockServer, ruleset, startApp } from "./mock-server.js";

function endless(response) {
  const pour = () => response.write(Buffer.alloc(1 << 20, " "));
  response.on("drain", pour);
  pour();
}

/** Makes every wait of the sources end at once, up to `longest`, and gives the waits asked for. */
function hurry(longest) {
  const [waits, real] = [[], setTimeout];
  const spy = vi.spyOn(globalThis, "setTimeout").mockImplementation((action, wait, ...rest) => {
    const isOurs = wait <= longest && new Error().stack.includes("remote/timers");
    if (isOurs) waits.push(wait);
    return real(action, isOurs ? 1 : wait, ...rest);
  });
  onTestFinished(() => spy.mockRestore());
  return waits;
}

/** Longer than any wait that a test hurries. */
const NEVER = 10_000_000;

describe.each([
  ["remoteRules", remoteRules, (value) => ruleset({ a: value })],
  ["remoteValues", remoteValues, (value) => ({ features: { a: { value, reason: "rule" } } })],
])("%s", (name, source, answer) => {
  async function following(options) {
    const server = await mockServer(answer(true));
    const app = await startApp({ remote: source({ url: server.url, ...options }) });
    await expect.poll(() => server.streams.size).toBe(1);
    return { server, ...app };
  }

  it.each([
    ["a reset mid-answer", "broke off", (response) => response.write('{"fo', () => response.destroy())],
    ["a reset before the answer", "hang up", (response) => response.destroy()],
    ["a page with status 200", "JSON", (response) => response.end("<html>Sign in</html>")],
    ["JSON of another shape", /features|format/, (response) => response.end('{"ok": true}')],
    ["a proxy's error page", /status 502$/, (response) => response.writeHead(502).end("<html>")],
    ["a redirect loop", "redirects", (response) => response.writeHead(307, { location: "?" }).end()],
    [
      "a compressed answer that is cut short",
      "broke off",
      (response) =>
        response.writeHead(200, { "content-encoding": "gzip" }).end(gzipSync("{}").subarray(0, 12)),
    ],
    ["an endless answer", "32 MiB", endless],
  ])("keeps its values through %s, reports it once, and recovers", async (_, cause, fault) => {
    hurry(30_000);
    const { server, gates, errors } = await following({ timeout: NEVER });
    server.onPoll = fault;
    server.dropStreams();
    await expect.poll(() => server.polls.length > 3 && errors.length).toBe(1);
    expect([gates.isEnabled("a"), errors]).toEqual([true, [expect.stringMatching(cause)]]);
    expect(errors[0]).toContain(server.url);
    Object.assign(server, { onPoll: undefined, body: answer(false), changed: 101 });
    await expect.poll(() => gates.isEnabled("a")).toBe(false);
    expect(errors).toHaveLength(1);
  });

  it.each([
    ["before the headers", () => {}],
    ["mid-answer", (response) => response.write("{")],
  ])("gives up an answer that stalls %s, and `ready()` resolves", async (_, stall) => {
    const server = await mockServer(answer(true));
    server.onPoll = stall;
    const { gates, errors } = await startApp({ remote: source({ url: server.url, timeout: 200 }) });
    await gates.ready();
    await expect.poll(() => errors).toEqual([expect.stringContaining("timed out")]);
    server.onPoll = undefined;
    await expect.poll(() => gates.isEnabled("a")).toBe(true);
  });

  it("reconnects and fetches again after each restart, and reports each outage", async () => {
    hurry(30_000);
    const { server, gates, errors } = await following({ timeout: NEVER });
    for (const [index, value] of [false, true].entries()) {
      server.onPoll = (response) => response.destroy();
      server.dropStreams();
      await expect.poll(() => errors.length).toBe(index + 1);
      Object.assign(server, { onPoll: undefined, body: answer(value), changed: 101 + index });
      await expect.poll(() => [gates.isEnabled("a"), server.streams.size]).toEqual([value, 1]);
    }
  });

  it("backs off with jitter, from under a second to 30 seconds", async () => {
    const waits = hurry(NEVER - 1);
    const server = await mockServer();
    server.onPoll = (response) => response.writeHead(500).end();
    await startApp({ remote: source({ url: server.url, timeout: NEVER }) });
    await expect.poll(() => waits.length).toBeGreaterThan(12);
    expect(waits[1]).toBeLessThan(1000);
    expect(Math.max(...waits)).toBeLessThanOrEqual(30_000);
    expect(new Set(waits.slice(8, 12).filter((wait) => wait >= 20_000)).size).toBe(4);
  });

  it.each([
    ["seconds", () => "120"],
    ["a date", () => new Date(Date.now() + 120_000).toUTCString()],
  ])("honours Retry-After in %s", async (_, after) => {
    const waits = hurry(NEVER - 1);
    const server = await mockServer();
    server.onPoll = (response) => response.writeHead(429, { "retry-after": after() }).end();
    await startApp({ remote: source({ url: server.url, timeout: NEVER }) });
    await expect.poll(() => waits[1]).toBeGreaterThan(60_000);
  });

  it("drops a stream that has been silent for 45 seconds", async () => {
    const waits = hurry(45_000);
    const server = await mockServer(answer(true));
    const { errors } = await startApp({ remote: source({ url: server.url, timeout: NEVER }) });
    await expect.poll(() => server.streamRequests.length).toBeGreaterThan(1);
    expect([waits.includes(45_000), errors]).toEqual([true, []]);
  });

  it.each([
    ["refused", (response) => response.writeHead(501).end()],
    ["buffered", () => {}],
    ["answered with a page", (response) => response.end("<html>")],
  ])("polls with ETags, and reports nothing, when the stream is %s", async (_, onStream) => {
    const server = Object.assign(await mockServer(answer(true)), { onStream });
    const remote = source({ url: server.url, timeout: 500, pollInterval: 20 });
    const { gates, errors } = await startApp({ remote });
    await expect.poll(() => server.polls[1]?.headers).toHaveProperty("if-none-match");
    Object.assign(server, { body: answer(false), changed: 101 });
    await expect.poll(() => gates.isEnabled("a")).toBe(false);
    expect(errors).toEqual([]);
  });

  it("refuses an older answer, and the patches that come after it", async () => {
    const { server, gates, errors } = await following();
    Object.assign(server, { body: answer(false), changed: 0 });
    server.push({ changed: 0, body: answer(false) });
    server.push({ changed: 200, patch: true, body: answer(false) });
    await expect.poll(() => server.polls.length).toBe(2);
    expect([gates.isEnabled("a"), server.streams.size]).toEqual([true, 0]);
    server.changed = 101;
    await expect.poll(() => gates.isEnabled("a")).toBe(false);
    expect(errors).toEqual([expect.stringContaining("older")]);
  });

  it.each([
    ["is not JSON", (stream) => stream.write("data: {\n\n")],
    ["has no body", (stream) => stream.write('data: {"changed": 101}\n\n')],
    ["never ends", endless],
  ])("keeps its values and reconnects when an event %s", async (_, fault) => {
    const { server, gates, errors } = await following();
    fault([...server.streams][0]);
    await expect.poll(() => server.streamRequests.length).toBe(2);
    expect([gates.isEnabled("a"), errors.length]).toEqual([true, 1]);
  });

  it("resolves `ready()` when it is closed, and reports nothing", async () => {
    const server = Object.assign(await mockServer(), { onPoll() {} });
    const { gates, errors } = await startApp({ remote: source({ url: server.url, timeout: NEVER }) });
    const ready = gates.ready();
    await expect.poll(() => server.polls.length).toBe(1);
    gates.close();
    await ready;
    expect(errors).toEqual([]);
  });

  describe("in a script that never calls `close()`", () => {
    const run = (options, rest) =>
      startScript(
        builtProject(FEATURES),
        `import { FeatureGate } from "./features.gen.js";
        import { ${name} } from "featuregate/remote";
        FeatureGate.configure({ remote: ${name}(${JSON.stringify(options)}), onError: () => console.log("error") });
        ${rest}`,
      );
    const PRINT = 'await FeatureGate.ready(); console.log(FeatureGate.isEnabled("a"));';

    it("waits for `ready()`, and exits with its stream open", async () => {
      const server = await mockServer(answer(true));
      const script = run({ url: server.url }, `${PRINT} process.stdin.resume();`);
      await expect.poll(() => server.streams.size).toBe(1);
      script.child.stdin.end();
      // The server's comments keep the stream from timing out.
      const beat = setInterval(() => [...server.streams][0]?.write(":\n\n"), 50);
      onTestFinished(() => clearInterval(beat));
      expect(await script.ended).toEqual({ status: 0, stdout: "true\n", stderr: "" });
    });

    it("exits with an answer still on its way", async () => {
      const server = Object.assign(await mockServer(), { onPoll() {} });
      const script = run({ url: server.url, timeout: NEVER }, "process.stdin.resume();");
      await expect.poll(() => server.polls.length).toBe(1);
      script.child.stdin.end();
      expect(await script.ended).toEqual({ status: 0, stdout: "", stderr: "" });
    });

    it("goes on after the time-out when an answer drips for ever", async () => {
      const server = await mockServer();
      server.onPoll = (response) => {
        const drip = setInterval(() => response.write(" "), 20);
        response.on("close", () => clearInterval(drip));
      };
      const { status, stdout } = await run({ url: server.url, timeout: 300 }, PRINT).ended;
      expect([status, stdout]).toEqual([0, expect.stringMatching(/false\n$/)]);
    });
  });
});
