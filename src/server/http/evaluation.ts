// One caller's view of one environment, which the evaluation protocols share.

import type { FastifyRequest } from "fastify";
import type { Choice } from "../../core/definition.js";
import type { Evaluator, Trace } from "../../core/evaluator.js";
import { parseRequested, requestedText } from "../../core/requested.js";
import type { Environment } from "../service/environment.js";
import type { StoredFeature } from "../service/records.js";
import { tokenOf } from "./access.js";
import type { Caller } from "./caller.js";
import type { Parts } from "./parts.js";
import { mayReadRules } from "./permissions.js";

export class Evaluation {
  readonly #parts: Parts;
  readonly #environment: Environment;
  readonly #caller: Caller;
  readonly #evaluator: Evaluator;
  readonly #seesServerOnly: boolean;

  constructor(parts: Parts, request: FastifyRequest, environment: Environment, caller: Caller) {
    this.#parts = parts;
    this.#environment = environment;
    this.#caller = caller;
    this.#seesServerOnly = mayReadRules(tokenOf(request), environment.name);
    environment.advanceRamps();
    const text = requestedText(request.url, request.headers);
    this.#evaluator = environment.evaluator(caller.target, text ? parseRequested(text, this) : undefined);
  }

  /** The feature, if this caller may know of it. */
  get(id: string): StoredFeature | undefined {
    const feature = this.#parts.service.model.features.get(id);
    return feature?.serverOnly && !this.#seesServerOnly ? undefined : feature;
  }

  choose(id: string, trace?: Trace): Choice {
    const choice = this.#evaluator(id)(this.#caller.context, trace);
    this.#parts.metrics.countEvaluation(this.#environment.name, id, choice);
    return choice;
  }
}
