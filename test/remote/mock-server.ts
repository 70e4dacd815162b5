// A server that speaks the sources' protocol and fails on demand.

import { text } from "node:stream/consumers";
import { onTestFinished } from "vitest";
import { listen } from "../support/browser.js";
import { builtProject, importGates } from "../support/project.js";

export const FEATURES = {
  a: "",
  b: "default-value = true",
  color: 'variants = {blue = {hex = "#00f"}, green = {hex = "#0a0"}}\ndefault-value = "blue"',
};

/** A ruleset that gives each feature the value for everyone. */
export function ruleset(values) {
  const states = Object.entries(values).map(([id, value]) => [id, { rules: [{ value }] }]);
  return { format: 1, features: Object.fromEntries(states) };
}

/**
 * `body` is the answer, or a function of the context that gives it. While `onPoll` or `onStream` is set, it
 * gets the response in the server's place.
 */
export async function mockServer(body) {
  const server = {
    body,
    changed: 100,
    polls: [],
    streamRequests: [],
    streams: new Set(),
    push(event) {
      for (const stream of server.streams) stream.write(`data: ${JSON.stringify(event)}\n\n`);
    },
    dropStreams() {
      for (const stream of server.streams) stream.destroy();
    },
  };
  server.url = await listen(async (request, response) => {
    const { url, method, headers } = request;
    const sent = await text(request).catch(() => "");
    const context = sent ? JSON.parse(sent).context : undefined;
    const isStream = url.endsWith("/stream");
    (isStream ? server.streamRequests : server.polls).push({ url, method, headers, context, at: Date.now() });
    response.setHeader("access-control-allow-origin", "*");
    response.setHeader("access-control-allow-headers", "authorization, if-none-match");
    response.setHeader("access-control-expose-headers", "etag, x-featuregate-changed");
    if (method === "OPTIONS") return response.end();
    const fault = isStream ? server.onStream : server.onPoll;
    if (fault) return fault(response, context);

    const { changed } = server;
    const answer = typeof server.body === "function" ? server.body(context) : server.body;
    const etag = `"${Buffer.from(JSON.stringify(answer)).toString("base64")}"`;
    const isCurrent = headers["if-none-match"] === etag;
    if (!isStream) {
      response.writeHead(isCurrent ? 304 : 200, { etag, "x-featuregate-changed": changed });
      return response.end(JSON.stringify(answer));
    }
    response.writeHead(200, { "content-type": "text/event-stream" }).write(":\n\n");
    if (!isCurrent) response.write(`data: ${JSON.stringify({ changed, etag, body: answer })}\n\n`);
    server.streams.add(response);
    response.on("close", () => server.streams.delete(response));
  });
  return server;
}

let folder;

/** A fresh app, closed when the test ends. `errors` holds the messages that reach `onError`. */
export async function startApp(options) {
  folder ??= builtProject(FEATURES);
  const gates = await importGates(folder);
  const errors = [];
  gates.configure({ onError: (error) => errors.push(error.message), ...options });
  onTestFinished(() => gates.close());
  return { gates, errors };
}
