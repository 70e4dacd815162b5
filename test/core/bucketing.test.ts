import { gzipSync } from "node:zlib";
import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { ROOT, read } from "../support/project.js";
import { openApp, userIds } from "./app.js";

const vectors = JSON.parse(read(ROOT, "test/fixtures/bucketing.json"));
const gem = JSON.parse(read(ROOT, "test/fixtures/rollout-gem.json"));

const rollout = (percentage, salt, hash) => ({ salt, rules: [{ percentage, hash, value: true }] });

/** A gzip stream ends with the CRC-32 of its content, then its length. */
function crc32(text) {
  const stream = gzipSync(text);
  return stream.readUInt32LE(stream.length - 8);
}

describe("the frozen vectors", () => {
  it("puts each identity, in any script, in its bucket, and lets it in one step above", async () => {
    const { flag, apply } = await openApp();
    for (const { salt, id, bucket } of vectors.buckets) {
      apply({ flag: rollout(bucket / 100, salt) });
      expect(flag.explain({ userId: id })).toMatchObject({ value: false, skipped: [{ bucket }] });
      apply({ flag: rollout((bucket + 1) / 100, salt) });
      expect(flag.isEnabled({ userId: id }), `${salt} ${id}`).toBe(true);
    }
    expect.assertions(52);
  });

  it("gives each identity its variant", async () => {
    const { campaign, apply } = await openApp();
    for (const { salt, id, split, variant } of vectors.splits) {
      apply({ campaign: { salt, rules: [{ split }] } });
      expect(campaign.explain({ userId: id }), `${id}`).toMatchObject({ variant, reason: "rule" });
    }
    expect.assertions(39);
  });

  it.each(
    ["plain", "randomize_percentage"].flatMap((mode) =>
      ["chat", "new_search", "everyone", "beta", "gone"].map((name) => [name, mode]),
    ),
  )("keeps the users that the rollout gem gave %s (%s)", async (name, mode) => {
    const [percentage, named] = gem.redis[`feature:${name}`].split("|");
    const users = Object.fromEntries((named ? named.split(",") : []).map((id) => [id, true]));
    const state = rollout(Number(percentage), mode === "plain" ? "" : name, "crc32");
    const { flag } = await openApp({ flag: { ...state, users } });
    const active = gem.ids.filter((userId) => flag.isEnabled({ userId }));
    expect({ global: flag.isEnabled({}), active }).toEqual(gem.answers[mode][name]);
  });

  it.each([
    ["crc32", (sum, percentage) => sum < ((2 ** 32 - 1) / 100) * percentage],
    ["crc32-mod", (sum, percentage) => sum % 100_000 < percentage * 1000],
  ])("follows the formula of %s over zlib's checksum, at any fraction", async (hash, isIn) => {
    const { flag, apply } = await openApp();
    for (const salt of ["", "chat", "é🎉"]) {
      const sums = gem.ids.map((id) => crc32(id + salt));
      for (const percentage of [0, 0.001, 12.5, 33.3333, 99.999]) {
        apply({ flag: rollout(percentage, salt, hash) });
        expect(gem.ids.map((userId) => flag.isEnabled({ userId }))).toEqual(
          sums.map((sum) => isIn(sum, percentage)),
        );
      }
    }
  });
});

describe("identities", () => {
  it("hashes the UTF-8 bytes of any text, a lone surrogate as U+FFFD", async () => {
    const { flag } = await openApp({ flag: rollout(0, "", "crc32") });
    const unit = fc.oneof(
      fc.string({ unit: "binary", minLength: 1, maxLength: 1 }),
      fc.constantFrom("a", "é", "用", "\ud800", "\udfff"),
    );
    fc.assert(
      fc.property(fc.string({ unit, minLength: 1 }), (userId) => {
        expect(flag.explain({ userId }).skipped[0].bucket).toBe(crc32(userId));
      }),
    );
  });

  it("takes userId, else anonymousId; 0 is an identity, and empty text and null are not", async () => {
    const { flag } = await openApp({ flag: rollout(0, "hello") });
    const bucket = (context) => flag.explain(context).skipped[0].bucket;
    expect(bucket({ userId: 42n, anonymousId: "1" })).toBe(9039);
    expect(bucket({ userId: 0, anonymousId: "1" })).toBe(bucket({ userId: "0" }));
    for (const userId of [undefined, null, "", Number.NaN, {}, true]) {
      expect(bucket({ userId, anonymousId: "1" })).toBe(5953);
      expect(bucket({ userId })).toBeUndefined();
    }
  });

  it('matches userId 42 against an override for "42"', async () => {
    const { flag } = await openApp({ flag: { users: { 42: true } } });
    expect(flag.explain({ userId: 42 })).toMatchObject({ value: true, reason: "user" });
    expect(flag.isEnabled({ anonymousId: 42 })).toBe(false);
  });

  it("skips a percentage or a split when there is no identity, and says why", async () => {
    const { campaign } = await openApp({
      campaign: {
        rules: [{ percentage: 99.99, value: "a" }, { split: { b: 1 } }, { percentage: 100, value: "c" }],
      },
    });
    expect(campaign.explain({})).toMatchObject({
      variant: "c",
      skipped: [
        { rule: 0, why: expect.stringContaining("a percentage needs an identity") },
        { rule: 1, why: expect.stringContaining("a split needs an identity") },
      ],
    });
  });
});

describe("percentages", () => {
  it("puts 1% of users in both of two 10% features with like names", async () => {
    const { gates } = await openApp({ "flag-a": rollout(10), "flag-b": rollout(10) });
    const inA = userIds(100_000).filter((userId) => gates.isEnabled("flag-a", { userId }));
    const inBoth = inA.filter((userId) => gates.isEnabled("flag-b", { userId }));
    expect(Math.abs(inA.length - 10_000)).toBeLessThan(400);
    expect(Math.abs(inBoth.length - 1000)).toBeLessThan(130);
  });

  it("takes no one of a million at 0%, and everyone at 100%", async () => {
    const { gates } = await openApp({ "flag-a": rollout(0), "flag-b": rollout(100) });
    let [atNone, atAll] = [0, 0];
    for (let userId = 0; userId < 1_000_000; userId++) {
      atNone += gates.isEnabled("flag-a", { userId });
      atAll += gates.isEnabled("flag-b", { userId });
    }
    expect([atNone, atAll]).toEqual([0, 1_000_000]);
  });

  it("salts with the feature's id unless told otherwise", async () => {
    const { gates } = await openApp({ "flag-a": rollout(50), "flag-b": rollout(50, "flag-a") });
    const members = (id) => userIds(200).filter((userId) => gates.isEnabled(id, { userId }));
    expect(members("flag-b")).toEqual(members("flag-a"));
  });

  it("turns no one off when a percentage rises", async () => {
    const { flag, apply } = await openApp();
    const points = fc.integer({ min: 0, max: 10_000 });
    const hashes = fc.constantFrom(undefined, "crc32", "crc32-mod");
    fc.assert(
      fc.property(points, points, fc.string(), hashes, (one, other, salt, hash) => {
        apply({ flag: rollout(Math.min(one, other) / 100, salt, hash) });
        const members = userIds(300).filter((userId) => flag.isEnabled({ userId }));
        apply({ flag: rollout(Math.max(one, other) / 100, salt, hash) });
        expect(members.filter((userId) => !flag.isEnabled({ userId }))).toEqual([]);
      }),
    );
  });
});

describe("splits", () => {
  it("shares users out by weight", async () => {
    const { campaign } = await openApp({ campaign: { rules: [{ split: { a: 7, b: 2, c: 1, red: 0 } }] } });
    const counts = { a: 0, b: 0, c: 0, red: 0 };
    for (const userId of userIds(50_000)) counts[campaign.getVariant({ userId })]++;
    expect(Object.values(counts).map((count) => Math.round(count / 1000))).toEqual([35, 10, 5, 0]);
    expect(counts.red).toBe(0);
  });

  it("keeps the variant of those who stay when a 50/50 split is cut to 20%", async () => {
    const cut = (percentage) => ({ campaign: { rules: [{ percentage, split: { a: 50, b: 50 } }] } });
    const { campaign, apply } = await openApp(cut(100));
    const variants = () => userIds(20_000).map((userId) => campaign.getVariant({ userId }));
    const before = variants();
    apply(cut(20));
    const after = variants();
    expect(after.filter((variant, index) => variant !== "blue" && variant !== before[index])).toEqual([]);
    for (const variant of ["a", "b"]) {
      expect(Math.abs(after.filter((given) => given === variant).length - 2000)).toBeLessThan(170);
    }
  });

  it("moves users only to a variant that gains weight, and only from one that loses it", async () => {
    const { campaign, apply } = await openApp();
    const variants = (split, salt) => {
      apply({ campaign: { salt, rules: [{ split }] } });
      return userIds(300).map((userId) => campaign.getVariant({ userId }));
    };
    const weight = fc.nat(100);
    const splits = fc.record({ a: weight, b: weight, c: weight, red: fc.integer({ min: 1, max: 100 }) });
    const names = fc.constantFrom("a", "b", "c", "green");
    let moved = 0;
    fc.assert(
      fc.property(splits, names, weight, fc.string(), (split, name, changed, salt) => {
        const before = variants(split, salt);
        const after = variants({ ...split, [name]: changed }, salt);
        const side = changed > (split[name] ?? 0) ? after : before;
        const moves = side.filter((_, index) => before[index] !== after[index]);
        moved += moves.length;
        expect(moves.filter((variant) => variant !== name)).toEqual([]);
      }),
    );
    expect(moved).toBeGreaterThan(0);
  });
});
