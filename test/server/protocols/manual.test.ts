// Replays the `http` fences of docs/protocols.md: a request, a blank line, then the status and the body.

import { beforeAll, expect, it } from "vitest";
import { ROOT, read } from "../../support/project.js";
import { embeddedServer } from "../../support/server.js";
import { COLORS, DBIP, LOOPBACK } from "./callers.js";

const EXCHANGES = [...read(ROOT, "docs/protocols.md").matchAll(/^```http\n(.*?)\n(.*?)^(\d+)\n(.*?)^```/gms)];

let server;
let token;
beforeAll(async () => {
  server = await embeddedServer({ geoip: DBIP, trustProxy: LOOPBACK });
  await server.define("sidebar");
  await server.define("campaign", COLORS);
  await server.setState("sidebar", { users: { 42: true } });
  await server.setState("campaign", { rules: [{ when: { country: ["FR"] }, value: "green" }] });
  token = await server.sdkToken();
});

it.each(EXCHANGES.map((match) => match.slice(1)))(
  "answers %s as the manual says",
  async (line, rest, status, answer) => {
    const headers = [...rest.replace("<token>", token).matchAll(/^([\w-]+): (.*)/gm)].map((match) =>
      match.slice(1),
    );
    const response = await server.request(...line.split(" "), /^\{.*/m.exec(rest)?.[0], headers);
    expect([response.status, response.body]).toEqual([Number(status), JSON.parse(answer)]);
  },
);
