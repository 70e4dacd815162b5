import type { FastifyInstance } from "fastify";
import { API } from "../../defaults.js";
import { CONFIGURED_TOKEN } from "../../http/credentials.js";
import { requiredParameter } from "../../http/parameters.js";
import { SERVER } from "../../service/records.js";
import { Refusal } from "../../service/refusal.js";
import { createToken, newSecret, readTokenFacts, revokeToken, withoutHash } from "../../service/tokens.js";
import { type AdminParts, routeDocumenter } from "./parts.js";

const about = routeDocumenter("Tokens");

export function tokenRoutes(app: FastifyInstance, { service, access, change }: AdminParts): void {
  function refuseConfigured(name: string): void {
    if (name === CONFIGURED_TOKEN.name)
      throw new Refusal("conflict", `${name} belongs to the server's settings: change it there`);
  }

  app.get(`${API}/tokens`, about("Every token, without its secret", { answer: "tokens" }), () => {
    const stored = [...service.model.tokens.values()]
      .sort((a, b) => (a.name < b.name ? -1 : 1))
      .map(withoutHash);
    return { tokens: access.hasConfiguredToken ? [CONFIGURED_TOKEN, ...stored] : stored };
  });

  app.post(
    `${API}/tokens`,
    about("Make a token", { body: "newToken", answer: "token", status: 201 }),
    async (request, reply) => {
      const facts = readTokenFacts(request.body);
      refuseConfigured(facts.name);
      if (facts.name === SERVER)
        throw new Refusal("conflict", `the history calls the server itself ${SERVER}: choose another name`);
      const token = newSecret(facts.kind);
      await change(request, createToken(facts, token));
      return reply.code(201).send({ ...facts, token });
    },
  );

  const forms = {
    [`${API}/tokens/:name`]: about("Revoke a token"),
    [`${API}/tokens`]: about("Revoke a token, by a name that a proxy would change in a path", {
      query: ["name"],
    }),
  };
  for (const [url, options] of Object.entries(forms)) {
    app.delete<{ Params: { name?: string } }>(url, options, async (request, reply) => {
      const name = request.params.name ?? requiredParameter(request, "name");
      refuseConfigured(name);
      await change(request, revokeToken(name, access.hasConfiguredToken));
      return reply.code(204).send();
    });
  }
}
