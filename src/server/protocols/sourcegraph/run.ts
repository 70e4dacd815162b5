// Runs one GraphQL request.

import {
  buildSchema,
  type DocumentNode,
  type ExecutionResult,
  execute,
  GraphQLError,
  locatedError,
  parse,
  validate,
} from "graphql";
import { expectObject, expectString } from "../../../core/rules/faults.js";
import { Refusal, refuseIfInvalid } from "../../service/refusal.js";
import { budgetedResolver, checkSize, MAX_TOKENS } from "./limits.js";
import { SCHEMA } from "./schema.js";

const schema = buildSchema(SCHEMA);

/**
 * A result without `data` is a request that was refused before it ran.
 * `complete` finishes an answer's data. If it fails, the data goes out with that error.
 */
export async function run(
  body: unknown,
  rootValue: object,
  complete: () => Promise<void>,
): Promise<ExecutionResult> {
  const { query, variableValues, operationName } = refuseIfInvalid(() => {
    const given = expectObject([], body);
    return {
      query: expectString(["query"], given.query),
      variableValues: expectObject(["variables"], given.variables ?? {}),
      operationName: expectString(["operationName"], given.operationName ?? "") || undefined,
    };
  });
  let document: DocumentNode;
  try {
    document = parse(query, { maxTokens: MAX_TOKENS });
    checkSize(document);
  } catch (error) {
    // Any other error is a stack overflow, which deeply nested brackets can cause.
    return {
      errors: [error instanceof GraphQLError ? error : new GraphQLError("the query is nested too deeply")],
    };
  }
  const errors = validate(schema, document);
  if (errors.length > 0) return { errors };
  const result = await execute({
    schema,
    document,
    rootValue,
    variableValues,
    operationName,
    fieldResolver: budgetedResolver(),
  });
  try {
    if (result.data) await complete();
  } catch (error) {
    result.errors = [...(result.errors ?? []), locatedError(error, undefined)];
  }
  for (const { originalError, extensions } of result.errors ?? []) {
    if (originalError instanceof Refusal) extensions.code = originalError.code;
  }
  return result;
}
