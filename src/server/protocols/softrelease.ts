// Mozilla SoftRelease: one answer, or a batch, each with an id that names it.

import { createHash } from "node:crypto";
import type { FastifyInstance, FastifyRequest } from "fastify";
import { type Behaviour, type Choice, valueFor } from "../../core/definition.js";
import { MAX_FEATURES_NAMED } from "../../core/limits.js";
import { isObject } from "../../core/rules/faults.js";
import { environmentNameOf } from "../http/access.js";
import { callerFromRequest } from "../http/caller.js";
import { Evaluation } from "../http/evaluation.js";
import { documentRoute } from "../http/openapi.js";
import { parameter } from "../http/parameters.js";
import type { Parts } from "../http/parts.js";
import { Refusal, refuseMissing } from "../service/refusal.js";

/** Users' analytics hold the ids made from it, so it can never change. */
const NAMESPACE = Buffer.from("6f0c1d5e8a3b4c27b9e4f1a27d5c3e90", "hex");

interface Answer {
  readonly id: string;
  readonly body: object;
}

const answers = new WeakMap<Behaviour, Map<Choice, Answer>>();

export function softRelease(app: FastifyInstance, parts: Parts): void {
  const query = ["user", "env", "channel", "feat"];

  function startEvaluation(request: FastifyRequest): Evaluation {
    const caller = callerFromRequest(
      parts,
      request,
      parameter(request, "user"),
      parameter(request, "channel"),
    );
    return new Evaluation(
      parts,
      request,
      parts.service.model.environment(environmentNameOf(request)),
      caller,
    );
  }

  const single = documentRoute("SoftRelease", "One feature's answer", { query, answer: "object" });
  app.get<{ Params: { id: string } }>("/:id", single, (request, reply) => {
    const { id } = request.params;
    const evaluation = startEvaluation(request);
    const answer = answerFor(id, evaluation.get(id) ?? refuseMissing("feature", id), evaluation.choose(id));
    reply.header("x-variant-id", answer.id).send(answer.body);
  });

  const batch = documentRoute("SoftRelease", "Several features' answers, by id", {
    query: ["features", ...query],
    answer: "object",
  });
  app.get<{ Querystring: { features?: string | string[] } }>("/", batch, (request, reply) => {
    const { features } = request.query;
    if (features === undefined) {
      if (request.headers.accept?.includes("text/html")) return void reply.redirect("_admin/");
      throw new Refusal("invalid", "name the features, as in /?features=a,b; the dashboard is at /_admin/");
    }
    const ids = `${features}`
      .split(",")
      .map((id) => id.trim())
      .filter(Boolean);
    if (ids.length > MAX_FEATURES_NAMED)
      throw new Refusal("invalid", "over the limit of 1,000 features a request");
    const evaluation = startEvaluation(request);
    const found = [...new Set(ids)].flatMap((id) => {
      const feature = evaluation.get(id);
      return feature ? [[id, answerFor(id, feature, evaluation.choose(id)).body]] : [];
    });
    reply.send(Object.fromEntries(found));
  });
}

function answerFor(feature: string, definition: Behaviour, choice: Choice): Answer {
  const known = answers.get(definition)?.get(choice);
  if (known) return known;
  const value = valueFor(definition, choice);
  const id = uuidV5(JSON.stringify([feature, choice, value], withSortedKeys));
  const fields = definition.variants ? (isObject(value) ? value : { value }) : { enabled: value };
  const answer = { id, body: Object.hasOwn(fields, "id") ? fields : { ...fields, id } };
  answers.set(definition, (answers.get(definition) ?? new Map()).set(choice, answer));
  return answer;
}

function withSortedKeys(_: string, value: unknown): unknown {
  return isObject(value)
    ? Object.fromEntries(Object.entries(value).sort(([a], [b]) => (a < b ? -1 : 1)))
    : value;
}

/** A version 5 UUID. */
function uuidV5(name: string): string {
  const bytes = createHash("sha1").update(NAMESPACE).update(name).digest();
  bytes.writeUInt8((bytes.readUInt8(6) & 0x0f) | 0x50, 6);
  bytes.writeUInt8((bytes.readUInt8(8) & 0x3f) | 0x80, 8);
  return bytes.toString("hex", 0, 16).replace(/(.{8})(.{4})(.{4})(.{4})/, "$1-$2-$3-$4-");
}
