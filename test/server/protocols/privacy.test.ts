import { beforeAll, describe, expect, it } from "vitest";
import { ADMIN_TOKEN, embeddedServer } from "../../support/server.js";
import { bearer } from "./callers.js";
import { listenTo } from "./listener.js";

const PRODUCTION = "/_api/v1/environments/production";
const SECRET = {
  type: "variant",
  variants: { "secret-a": "secret-payload-a", "secret-b": "secret-payload-b" },
  defaultValue: "secret-a",
  overridable: true,
  serverOnly: true,
};

/** The answer of every route that evaluates in production, with `id` where it names a feature. */
async function everyAnswer(server, id, user, headers) {
  const body = { context: { targetingKey: user, userId: user } };
  const answers = await Promise.all([
    server.request("GET", `/${id}?env=production&user=${user}&feat=-${id}`, undefined, headers),
    server.request("GET", `/?features=${id}&env=production&user=${user}`, undefined, headers),
    server.request("GET", `/features/production/${id}/${user}`, undefined, headers),
    server.request("POST", `${PRODUCTION}/values`, body, headers),
    server.request("GET", `${PRODUCTION}/ruleset?public=true`, undefined, headers),
    server.request("POST", `/ofrep/v1/evaluate/flags/${id}`, body, headers),
    server.request("POST", "/ofrep/v1/evaluate/flags", body, headers),
  ]);
  return answers.map(({ status, text, headers }) => `${status} ${headers.get("x-variant-id")} ${text}`);
}

describe("a server-only feature", () => {
  let server;
  let production;
  let staging;
  beforeAll(async () => {
    server = await embeddedServer();
    await server.define("sidebar");
    await server.define("secret", SECRET);
    await server.setState("secret", { rules: [{ value: "secret-b" }] });
    production = bearer(await server.sdkToken("production"));
    staging = bearer(await server.sdkToken("staging"));
  });

  it("cannot be told from an unknown one without a token", async () => {
    const answers = await everyAnswer(server, "secret", "1", {});
    const unknown = await everyAnswer(server, "absent", "1", {});
    expect(answers).toEqual(unknown.map((text) => text.replaceAll("absent", "secret")));
    expect(unknown.join()).not.toContain("secret");
    expect((await server.request("GET", "/_api/v1/openapi.json")).text).not.toContain("secret-");
  });

  it("is hidden from another environment's token", async () => {
    const answers = await everyAnswer(server, "secret", "1", { ...staging, "x-environment": "production" });
    expect(answers.slice(0, 5).map((text) => text.slice(0, 3))).toEqual(["404", "200", "404", "200", "403"]);
    expect(answers.slice(0, 5).join()).not.toContain("secret-");
    // OFREP answers for the token's own environment, where no rule is set.
    expect(answers.join()).not.toMatch(/secret-(payload-)?b/);
  });

  it("is given to its environment's token and an admin's, but never as values or a public ruleset", async () => {
    for (const headers of [production, bearer(ADMIN_TOKEN)]) {
      const answers = await everyAnswer(server, "secret", "1", headers);
      expect(answers.map((text) => text.includes("secret"))).toEqual([
        true,
        true,
        true,
        false,
        false,
        true,
        true,
      ]);
    }
  });

  it("is counted only in the metrics of a token that may read it", async () => {
    await server.request("GET", "/secret", undefined, production);
    const metricsFor = async (headers) => (await server.request("GET", "/_metrics", undefined, headers)).text;
    expect(await metricsFor(production)).toContain('environment="production",feature="secret"');
    expect(await metricsFor(staging)).not.toContain('environment="production",feature="secret"');
  });

  it("is never named on a stream as it is made, changed and deleted", async () => {
    const events = await listenTo(`${server.url}/ofrep/v1/events`);
    const values = await listenTo(`${server.url}${PRODUCTION}/values/stream`, { body: {} });
    await Promise.all([events.next(), values.next()]);
    for (const change of [
      () => server.define("secret-too", SECRET),
      () => server.setState("secret-too", { killed: true }),
      () => server.admin("DELETE", "/features/secret-too"),
    ]) {
      await change();
      await events.next();
    }
    await server.kill("sidebar");
    expect((await values.next()).body.features).toEqual({ sidebar: { killed: true } });
    expect(events.text + values.text).not.toContain("secret");
  });

  it("leaves a stream's values as soon as it becomes server-only", async () => {
    await server.setState("sidebar", { killed: true });
    const values = await listenTo(`${server.url}${PRODUCTION}/values/stream`, { body: {} });
    expect((await values.next()).body.features).toEqual({ sidebar: { killed: true } });
    await server.define("sidebar", { type: "boolean", serverOnly: true });
    const { patch, body } = await values.next();
    expect([patch, body]).toEqual([undefined, { features: {} }]);
  });
});

it("holds none of six targeted users' ids, nor a rule or a note, in a seventh's answers", async () => {
  const server = await embeddedServer();
  const six = [1, 2, 3, 4, 5, 6].map((number) => `private-${number}`);
  await server.define("sidebar");
  const stream = await listenTo(`${server.url}${PRODUCTION}/values/stream`, {
    body: { context: { userId: 7 } },
  });
  await stream.next();
  await server.setState("sidebar", {
    users: Object.fromEntries(six.map((id) => [id, true])),
    orgs: [{ id: "private-org", value: true }],
    rules: [{ when: { userId: six }, value: true }, { value: false }],
    data: { note: "private-note" },
  });
  await stream.next();
  const seen = [stream.text, ...(await everyAnswer(server, "sidebar", "7", {}))].join();
  expect(seen).toContain("sidebar");
  expect(seen).not.toContain("private");
});
