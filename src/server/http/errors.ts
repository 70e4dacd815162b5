// Every failure as `{error, message}`, with a status that says whose fault it is.

import type { Duplex } from "node:stream";
import type { FastifyError, FastifyReply, FastifyRequest } from "fastify";
import { MAX_EVALUATION_BYTES } from "../../core/limits.js";
import { REFUSAL_STATUS, Refusal } from "../service/refusal.js";

export interface Failure {
  readonly status: number;
  readonly error: string;
  readonly message: string;
}

/** Gives the status and body for an error, and sets the headers that go with that status. */
export function prepareFailure(thrown: FastifyError | Refusal, reply: FastifyReply): Failure {
  const { request } = reply;
  const refusal = thrown instanceof Refusal ? thrown : refusalForFastifyError(thrown, request);
  if (refusal?.code === "unavailable") reply.header("retry-after", 1);
  if (refusal?.code === "unauthorized") reply.header("www-authenticate", "Bearer");
  if (refusal) return { status: REFUSAL_STATUS[refusal.code], error: refusal.code, message: refusal.message };
  request.log.error({ err: thrown, route: request.routeOptions.url }, "a request failed");
  return { status: 500, error: "internal", message: "the server failed: see its log" };
}

export function sendFailure(
  thrown: FastifyError | Refusal,
  request: FastifyRequest,
  reply: FastifyReply,
): void {
  const { status, ...body } = prepareFailure(thrown, reply);
  // No route matched, so no hook has set the CORS header that a page needs in order to read this error.
  if (request.routeOptions.url === undefined) reply.header("access-control-allow-origin", "*");
  reply.removeHeader("etag").code(status).type("application/json").send(body);
}

/** For what Node refuses before there is a request. */
export function refuseConnection({ code }: { code: string }, socket: Duplex): void {
  if (code === "HPE_HEADER_OVERFLOW")
    endWith(
      socket,
      "431 Request Header Fields Too Large",
      "too-large",
      "the address and headers are over the limit of 64 KiB",
    );
  else if (code === "ERR_HTTP_REQUEST_TIMEOUT")
    endWith(socket, "408 Request Timeout", "invalid", "the request took too long to arrive");
  else endWith(socket, "400 Bad Request", "invalid", "the request is not valid HTTP");
}

/** Answers on a bare socket, and closes it. */
export function endWith(socket: Duplex, status: string, error: string, message: string): void {
  const body = JSON.stringify({ error, message });
  const head = [
    `HTTP/1.1 ${status}`,
    "content-type: application/json",
    `content-length: ${body.length}`,
    "access-control-allow-origin: *",
    "connection: close",
  ].join("\r\n");
  if (socket.writable) socket.end(`${head}\r\n\r\n${body}`, () => socket.destroy());
  else socket.destroy();
}

function refusalForFastifyError(
  { code, statusCode = 500, message }: FastifyError,
  request: FastifyRequest,
): Refusal | undefined {
  if (code === "FST_ERR_BAD_URL") return new Refusal("invalid", "the address has a broken percent-encoding");
  if (code === "FST_ERR_CTP_BODY_TOO_LARGE") {
    const limit = request.routeOptions.bodyLimit === MAX_EVALUATION_BYTES ? "64 KiB" : "32 MiB";
    return new Refusal("too-large", `the request is over the limit of ${limit}`);
  }
  return statusCode < 500 ? new Refusal("invalid", message) : undefined;
}
