import fc from "fast-check";
import { remoteRules, staticRules } from "featuregate/remote";
import { expect, it, onTestFinished, vi } from "vitest";
import { gatesOf } from "../../support/project.js";
import { embeddedServer } from "../../support/server.js";

const STATE = "/environments/production/features/sidebar";
const IDS = ["a", "b", "c", "__proto__"];
const CONTEXTS = IDS.flatMap((id) => [{ userId: id }, ...IDS.map((other) => ({ orgs: [id, other] }))]);

async function largeState() {
  const server = await embeddedServer();
  await server.define("sidebar");
  await server.setState("sidebar", {
    users: Object.fromEntries(Array.from({ length: 1500 }, (_, id) => [id, true])),
  });
  return { server, token: await server.sdkToken() };
}

it("streams one override of a large state, and not the state", async () => {
  const { server, token } = await largeState();
  const path = "/_api/v1/environments/production/ruleset";
  const headers = { authorization: `Bearer ${token}` };
  const etag = (await server.request("GET", path, undefined, headers)).headers.get("etag");
  const { body } = await fetch(`${server.url}${path}/stream`, {
    headers: { ...headers, "if-none-match": etag },
  });
  await server.admin("PUT", `${STATE}/users/zoë`, { value: false });
  let text = "";
  for await (const chunk of body.pipeThrough(new TextDecoderStream())) {
    text += chunk;
    if (text.endsWith("}\n\n")) break;
  }
  expect(JSON.parse(/data: (.*)/.exec(text)[1]).body).toEqual({
    revision: 2,
    features: {},
    overrides: [["sidebar", "user", "zoë", false]],
  });
});

it("keeps an app in step with the ruleset through any changes to overrides, reverts included", async () => {
  const { server, token } = await largeState();
  const [app, reference, onError] = [await gatesOf({ sidebar: "" }), await gatesOf({ sidebar: "" }), vi.fn()];
  app.configure({ remote: remoteRules({ url: server.url, token }), onError });
  onTestFinished(app.close);
  const answers = (gates) => CONTEXTS.map((context) => gates.fromId("sidebar").explain(context));
  const change = fc.tuple(
    fc.constantFrom("users", "orgs", "orgs"),
    fc.constantFrom(...IDS),
    fc.constantFrom(true, false, "remove", "revert"),
  );

  async function make([kind, id, value]) {
    if (value === "remove") return server.admin("DELETE", `${STATE}/${kind}/${id}`);
    if (value !== "revert") return server.admin("PUT", `${STATE}/${kind}/${id}`, { value });
    const [last] = (await server.admin("GET", "/history?limit=1")).changes;
    if (last.action.endsWith("override"))
      await server.api("POST", `/history/${last.revision}/revert?force=true`);
  }

  for (const changes of fc.sample(fc.array(change, { minLength: 1, maxLength: 4 }), 60)) {
    await Promise.all(changes.map(make));
    const { body } = await server.api("GET", "/environments/production/ruleset");
    const { users, orgs } = await server.state("sidebar");
    expect(body.features.sidebar).toEqual({ users, ...(orgs.length > 0 && { orgs }) });
    reference.configure({ remote: staticRules(body) });
    await expect.poll(() => answers(app)).toEqual(answers(reference));
  }
  expect(onError).not.toHaveBeenCalled();
});
