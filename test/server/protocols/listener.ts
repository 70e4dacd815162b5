// Reads a stream of server-sent events until the test ends.

import { request } from "node:http";
import { expect, onTestFinished } from "vitest";

/** With a `body` it is a POST. `text` is all that has come, and `next` waits for one more event's data. */
export async function listenTo(url, { body, headers } = {}) {
  const outgoing = request(url, { method: body ? "POST" : "GET", headers, agent: false });
  onTestFinished(() => void outgoing.destroy());
  const response = await new Promise((resolve, reject) =>
    outgoing
      .on("response", resolve)
      .on("error", reject)
      .end(body && JSON.stringify(body)),
  );
  let taken = 0;
  const events = () => [...listener.text.matchAll(/^data: (.*)\n\n/gm)].map(([, data]) => JSON.parse(data));
  const listener = {
    response,
    headers: response.headers,
    text: "",
    isEnded: false,
    close: () => outgoing.destroy(),
    async next() {
      await expect.poll(() => events().length).toBeGreaterThan(taken);
      return events()[taken++];
    },
  };
  response
    .setEncoding("utf8")
    .on("data", (text) => {
      listener.text += text;
    })
    .on("close", () => {
      listener.isEnded = true;
    });
  return listener;
}
