import { expect, it } from "vitest";
import { movableClock } from "../../support/clock.js";
import { ADMIN_TOKEN } from "../../support/server.js";
import { onEachStore } from "../../support/stores.js";
import { API, bearer, from, newToken, signIn } from "./callers.js";

const GUESSER = from("192.0.2.1");

/** Each way to find out whether a token is right. */
const ORACLES = {
  "the admin API": (server, token, who) =>
    server.request("GET", `${API}/status`, undefined, { ...bearer(token), ...who }),
  "signing in": (server, token, who) =>
    server.request("POST", `${API}/session`, { token }, { origin: server.url, ...who }),
  "the metrics": (server, token, who) =>
    server.request("GET", "/_metrics", undefined, { ...bearer(token), ...who }),
  "an evaluation": (server, token, who) =>
    server.request("GET", "/secret", undefined, { ...bearer(token), ...who }),
  "X-API-Key": (server, token, who) =>
    server.request("GET", "/secret", undefined, { "x-api-key": token, ...who }),
};

onEachStore(({ newServer }) => {
  async function weakServer(options) {
    const server = await newServer({ adminToken: "x", trustProxy: ["127.0.0.1"], ...options });
    await server.admin("PUT", "/features/secret", { type: "boolean", serverOnly: true }, bearer("x"));
    return server;
  }

  async function guess(server, ask = ORACLES["the admin API"], count = 20) {
    for (let at = 0; at < count; at++) await ask(server, `guess-${at}`, GUESSER);
  }

  it("warns at the start of a token under 32 characters, without showing it", async () => {
    const warningsWith = async (adminToken) =>
      (await newServer({ adminToken })).logs.filter(({ level }) => level === "warn").map(({ msg }) => msg);
    expect(await warningsWith("z".repeat(31))).toEqual([
      expect.stringMatching(/^FEATUREGATE_ADMIN_TOKEN has under 32 characters(?!.*zzz)/),
    ]);
    expect(await warningsWith("z".repeat(32))).toEqual([]);
  });

  it.each(Object.keys(ORACLES))(
    "past the limit, %s answers the right guess as it does a wrong one",
    async (name) => {
      const setClock = movableClock();
      const [server, ask] = [await weakServer(), ORACLES[name]];
      await guess(server, ask);
      const [right, wrong] = [await ask(server, "x", GUESSER), await ask(server, "y", GUESSER)];
      expect([right.status, right.text]).toEqual([wrong.status, wrong.text]);
      expect(right.status).toBe(name === "X-API-Key" ? 404 : 429);
      expect((await ask(server, "x", from("192.0.2.2"))).status).toBeLessThan(300);
      setClock(61_000);
      expect((await ask(server, "x", GUESSER)).status).toBeLessThan(300);
    },
  );

  it("names the limit, and counts guesses that are sent all at once", async () => {
    const server = await weakServer();
    const answers = await Promise.all(
      Array.from({ length: 60 }, (_, at) => ORACLES["the admin API"](server, `guess-${at}`, GUESSER)),
    );
    expect(answers.filter(({ status }) => status === 401)).toHaveLength(20);
    const { body, headers } = answers.find(({ status }) => status === 429);
    expect([body.message, Number(headers.get("retry-after")) > 0]).toEqual([
      "over the limit of 20 wrong tokens a minute",
      true,
    ]);
  });

  it("never locks out a generated token, a long configured one or a session", async () => {
    const server = await newServer({ trustProxy: ["127.0.0.1"], rateLimit: 10 });
    await server.define("secret", { type: "boolean", serverOnly: true });
    const tokens = [
      ADMIN_TOKEN,
      await newToken(server, "admin"),
      await newToken(server, "sdk", "production"),
    ];
    const session = await signIn(server, ADMIN_TOKEN);
    await guess(server, undefined, 30);
    for (const token of tokens)
      expect((await ORACLES["an evaluation"](server, token, GUESSER)).status).toBe(200);
    expect((await server.request("GET", `${API}/status`, undefined, { ...session, ...GUESSER })).status).toBe(
      200,
    );
  });

  it("does not take one revoked token, sent again and again, for guessing", async () => {
    const server = await weakServer();
    for (let count = 0; count < 40; count++)
      await ORACLES["the admin API"](server, "fg_sdk_revoked", GUESSER);
    expect((await ORACLES["the admin API"](server, "x", GUESSER)).status).toBe(200);
  });

  it("stops trying the token where a low rate limit already refuses wrong ones", async () => {
    const server = await weakServer({ rateLimit: 3 });
    await guess(server, undefined, 4);
    expect((await ORACLES["the admin API"](server, "x", GUESSER)).status).toBe(429);
  });
});
