// Large writes and what they leave in the history. bench/ has how long evaluations wait meanwhile.

import fc from "fast-check";
import { describe, expect, it, vi } from "vitest";
import { keysOf, measureJson, parseJsonInSlices } from "../../../dist/src/server/sliced-json.js";
import { sortInSlices } from "../../../dist/src/server/slices.js";
import { embeddedServer, serverProcess } from "../../support/server.js";
import { onEachStore } from "../../support/stores.js";

const STATE = "/environments/production/features/a";
const crowd = (name, size, value = true) =>
  Object.fromEntries(Array.from({ length: size }, (_, at) => [`${name}'${at}?`, value]));
/** On a busy machine Redis may take a large write for so long that another node counts it as down for a moment. */
const untilCurrent = (node) =>
  expect.poll(async () => (await node.admin("GET", "/status")).store, { timeout: 100_000 }).toBe("up");

onEachStore(({ newServer, newNodes, newStore }) => {
  it("answers evaluations while 100,000 overrides are replaced, from the old state or the new and never a mix", async () => {
    const nodes = await newNodes();
    await nodes[0].define("a");
    await nodes[0].setState("a", { users: crowd("old", 100_000) });
    await untilCurrent(nodes[1]);
    // Under the old state all are on but the last, and under the new one only the last.
    const ids = ["old'0?", "old'99999?", "new'99999?"];
    const answersOf = async ({ app }) => {
      const answers = await Promise.all(
        ids.map((id) => app.inject(`/features/production/a/${encodeURIComponent(id)}`)),
      );
      return answers.map((answer) => answer.json().value).join();
    };
    let isDone = false;
    const replacing = nodes[0]
      .setState("a", { users: crowd("new", 100_000) })
      .then(() => untilCurrent(nodes[1]))
      .finally(() => {
        isDone = true;
      });
    const seen = nodes.map(() => []);
    while (!isDone) {
      for (const [at, node] of nodes.entries()) seen[at].push(await answersOf(node));
      await new Promise(setImmediate);
    }
    await replacing;
    for (const [at, node] of nodes.entries()) {
      const mixed = seen[at].filter((answers) => !["true,true,false", "false,false,true"].includes(answers));
      // The three questions of one round may fall on both sides of the change.
      expect(mixed.slice(1)).toEqual([]);
      expect(seen[at].filter((answers) => answers === "true,true,false").length).toBeGreaterThan(20);
      expect(await answersOf(node)).toBe("false,false,true");
    }
    expect((await (await embeddedServer({ store: nodes[0].store })).state("a")).users).toEqual(
      crowd("new", 100_000),
    );
  });

  it("loses neither a large write nor the small ones that another node makes meanwhile", async () => {
    const [one, other] = await newNodes();
    for (const id of "ab") await one.define(id);
    const small = Array.from({ length: 10 }, (_, at) =>
      other.admin("PUT", `/environments/production/features/b/users/${at}`, { value: true }),
    );
    await Promise.all([one.setState("a", { users: crowd("user", 20_000) }), ...small]);
    for (const node of [one, other]) {
      const { features } = await node.admin("GET", "/environments/production/features");
      expect([features.a.userCount, features.b.userCount]).toEqual([20_000, 10]);
    }
  });

  it("lists large changes as their whole edits would, under any filter, and reads little to do so", async () => {
    const server = await newServer();
    const features = Object.fromEntries(
      Array.from({ length: 2000 }, (_, at) => [`f${at}`, { type: "boolean", title: "t".repeat(500) }]),
    );
    await server.admin("PUT", "/manifest", { features: { ...features, a: { type: "boolean" } } });
    await server.setState("a", {
      users: crowd("one", 20_000),
      orgs: [{ id: "x", value: true }],
      killed: true,
    });
    await server.setState("a", { users: crowd("other", 20_000), rules: [{ value: true }] }, "staging");
    await server.admin("DELETE", "/features/a");
    const whole = await Promise.all(
      [5, 4, 3, 2, 1].map((revision) => server.admin("GET", `/history/${revision}`)),
    );

    const restarted = await embeddedServer({ store: server.store });
    for (const filter of [
      {},
      { feature: "a" },
      { feature: "f1999" },
      { environment: "staging" },
      { feature: "a", environment: "production" },
    ]) {
      const expected = whole.flatMap((change) => {
        const edits = change.edits.filter(
          ({ kind, feature, environment }) =>
            (!filter.feature || feature === filter.feature) &&
            (!filter.environment || kind === "feature" || environment === filter.environment),
        );
        return edits.length > 0 ? { ...change, edits: edits.slice(0, 50), editCount: edits.length } : [];
      });
      const parse = vi.spyOn(JSON, "parse");
      const { changes } = await restarted.admin("GET", `/history?${new URLSearchParams(filter)}`);
      const parsed = parse.mock.calls.reduce((sum, [text]) => sum + text.length, 0);
      parse.mockRestore();
      expect(changes).toEqual(expected);
      expect(parsed).toBeLessThan(200_000);
    }
  });

  it("backs up, loads and reverts a change that is filed in pieces", async () => {
    const [server, next] = [await newServer(), await newServer()];
    await server.define("a");
    await server.setState("a", { users: crowd("old", 5000) });
    await server.setState("a", { users: crowd("new", 5000), data: { pieces: 1 } });
    const backup = await server.admin("GET", "/backup");
    expect(backup.history[0].edits.length).toBeGreaterThan(10_000);
    await next.admin("PUT", "/backup", backup);
    const [{ revision }] = (await next.admin("GET", "/history?feature=a&limit=2")).changes.slice(1);
    await next.admin("POST", `/history/${revision}/revert`);
    expect((await next.state("a")).users).toEqual(crowd("old", 5000));
  });

  it("passes over a long segment in another environment's history, and shows it whole in its own", async () => {
    const server = await newServer();
    const userId = Object.keys(crowd("user", 50_000));
    await server.admin("PUT", "/environments/staging/segments/many", { userId });
    const parse = vi.spyOn(JSON, "parse");
    await server.admin("GET", "/history?environment=production");
    const parsed = parse.mock.calls.reduce((sum, [text]) => sum + text.length, 0);
    parse.mockRestore();
    expect(parsed).toBeLessThan(10_000);
    expect((await server.admin("GET", "/history?environment=staging")).changes[0].edits[0].after).toEqual({
      userId,
    });
  });

  it("refuses millions of values by a stated limit, within a heap of 512 MiB", async () => {
    const server = await serverProcess(["--store", newStore()], {
      env: { NODE_OPTIONS: "--max-old-space-size=512" },
    });
    await server.define("a");
    const many = (count, value = "{}") => `[${`${value},`.repeat(count - 1)}${value}]`;
    const put = (path, body) => server.api("PUT", path, body, { "if-match": "*" });
    for (const [path, body, limit] of [
      [STATE, `{"data":${many(11_000_000)}}`, "2,000,000 values"],
      [
        "/features/b",
        `{"type":"variant","defaultValue":"x","variants":{"x":${many(11_000_000, "[]")}}}`,
        "2,000,000 values",
      ],
      [STATE, `{"data":${many(1_999_000)}}`, "data: over the limit of 100,000 values"],
      [STATE, `{"data":${many(100_001)}}`, "data: over the limit of 100,000 values"],
    ])
      expect(await put(path, body)).toMatchObject({ status: 413, text: expect.stringContaining(limit) });
    expect((await server.admin("GET", "/status")).revision).toBe(2);
    expect((await put(STATE, `{"data":${many(100_000)}}`)).status).toBe(200);
  });

  it("still loads a backup that is past those limits, and changes its state", async () => {
    const [server, next] = [await newServer(), await newServer()];
    await server.define("a");
    await server.setState("a", { data: "placeholder" });
    const backup = (await server.api("GET", "/backup")).text.replaceAll(
      '"placeholder"',
      JSON.stringify(Array(1_100_000).fill(0)),
    );
    await next.admin("PUT", "/backup", backup);
    await next.setState("a", { ...(await next.state("a")), rules: [{ value: true }] });
    expect((await next.state("a")).data).toHaveLength(1_100_000);
  });
});

describe("work in slices", () => {
  /** JSON with room in it, so that small values span many pieces. */
  const padded = fc
    .tuple(fc.jsonValue({ maxDepth: 4 }), fc.jsonValue({ maxDepth: 4 }), fc.constantFrom(0, 20_000, 70_000))
    .map(([one, other, room]) => {
      const value = [one, { 'a"[\\': other, ["__proto__"]: [one, "]".repeat(room), {}], twice: 1 }];
      const text = JSON.stringify(value, null, 1).replace('"twice"', '"twice": [0], "twice"');
      return text.replaceAll("\n", " ".repeat(room / 4));
    });
  const outcomeOf = async (parse) => {
    try {
      return JSON.stringify(await parse());
    } catch {
      return "refused";
    }
  };

  it("parses what JSON.parse does, and refuses what it refuses", async () => {
    const damage = fc.tuple(
      fc.nat(),
      fc.constantFrom(undefined, "", ",", ",,", "]", "}", "[", "{", '"', ":", "1"),
    );
    await fc.assert(
      fc.asyncProperty(padded, damage, async (sound, [place, replacement]) => {
        const marks = [...sound.matchAll(/[,:{}[]|\](?!\])/g)];
        const at = marks[place % marks.length].index;
        const text =
          replacement === undefined ? sound : sound.slice(0, at) + replacement + sound.slice(at + 1);
        expect(await outcomeOf(() => parseJsonInSlices(text))).toBe(await outcomeOf(() => JSON.parse(text)));
      }),
      { numRuns: 300 },
    );
  });

  it("never gives JSON.parse a sound text whole, and knows the keys of what it read", async () => {
    const users = crowd("user", 30_000);
    const text = JSON.stringify({ list: [[users]] });
    const parse = vi.spyOn(JSON, "parse");
    const [[read]] = (await parseJsonInSlices(text)).list;
    const longest = Math.max(...parse.mock.calls.map(([piece]) => piece.length));
    parse.mockRestore();
    expect([longest < 70_000, keysOf(read)]).toEqual([true, Object.keys(users)]);
  });

  it("counts the values of a text without parsing it", () => {
    const count = (value) =>
      typeof value === "object" && value
        ? Object.values(value).reduce((sum, inner) => sum + 1 + count(inner), 0)
        : 0;
    fc.assert(
      fc.property(
        fc.jsonValue(),
        (value) => measureJson(JSON.stringify(value, null, 1)).values === count(value),
      ),
    );
  });

  it("sorts as the built-in sort does", async () => {
    for (const length of [0, 1, 2001, 9999]) {
      const numbers = fc.sample(fc.nat(500), length);
      expect(await sortInSlices(numbers, (a, b) => a - b)).toEqual(numbers.toSorted((a, b) => a - b));
    }
  });
});
