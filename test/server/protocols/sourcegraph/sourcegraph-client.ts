// A server, and the calls that the tests of Sourcegraph's API make to it.

import { remoteRules } from "featuregate/remote";
import { expect, onTestFinished } from "vitest";
import { gatesOf } from "../../../support/project.js";
import { ADMIN_TOKEN, embeddedServer } from "../../../support/server.js";

export const AS_ADMIN = { authorization: `token ${ADMIN_TOKEN}` };
export const FLAG = `__typename
  ... on FeatureFlagBoolean { name value }
  ... on FeatureFlagRollout { name rolloutBasisPoints }`;
export const OVERRIDE = `id value targetFlag { ${FLAG} }
  namespace { id ... on User { username displayName } ... on Org { name } }`;
export const VARIANT = { type: "variant", variants: { blue: 1, green: 2 }, defaultValue: "blue" };

export const base64 = (text) => Buffer.from(text).toString("base64");
export const boolean = (name, value) => ({ __typename: "FeatureFlagBoolean", name, value });
export const rollout = (name, rolloutBasisPoints) => ({
  __typename: "FeatureFlagRollout",
  name,
  rolloutBasisPoints,
});

export async function sourcegraph(options) {
  const server = await embeddedServer(options);
  const post = (body, headers = AS_ADMIN) =>
    server.request("POST", "/.api/graphql", body, { "content-type": "application/json", ...headers });
  /** The answer to the one field of an operation that must succeed. */
  async function ask(query, variables, headers) {
    const { status, body } = await post({ query, variables }, { ...AS_ADMIN, ...headers });
    expect([status, body.errors]).toEqual([200, undefined]);
    return Object.values(body.data)[0];
  }
  return {
    ...server,
    post,
    ask,
    read: (name) => ask(`{ featureFlag(name: "${name}") { ${FLAG} } }`),
    create: (name, how) => ask(`mutation { createFeatureFlag(name: "${name}", ${how}) { ${FLAG} } }`),
    update: (name, how) => ask(`mutation { updateFeatureFlag(name: "${name}", ${how}) { ${FLAG} } }`),
    override: (namespace, flagName, value) =>
      ask(
        `mutation ($namespace: ID!, $flagName: String!, $value: Boolean!) {
          createFeatureFlagOverride(namespace: $namespace, flagName: $flagName, value: $value) { ${OVERRIDE} } }`,
        { namespace, flagName, value },
      ),
    history: async () => (await server.admin("GET", "/history")).changes,
    async app(features) {
      const gates = await gatesOf(features);
      gates.configure({ remote: remoteRules({ url: server.url, token: await server.sdkToken() }) });
      onTestFinished(() => gates.close());
      await gates.ready();
      return gates;
    },
  };
}
