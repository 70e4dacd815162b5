import fc from "fast-check";
import { remoteRules } from "featuregate/remote";
import { expect, it } from "vitest";
import { eventParser } from "../../dist/src/remote/events.js";
import { mockServer, ruleset, startApp } from "./mock-server.js";

const noise = fc.array(fc.constantFrom(":", ": data: 1", "event: x", "id: 7", "retry: 1", "database: 1"));
const event = fc.record({ value: fc.jsonValue({ stringUnit: "grapheme" }), noise, isSpread: fc.boolean() });

it("reads the same events whatever the line endings and however the bytes are cut", () => {
  const cuts = fc.array(fc.nat(9), { minLength: 1 }).map((sizes) => [...sizes, 1]);
  const endings = fc.array(fc.constantFrom("\n", "\r", "\r\n"), { minLength: 1 });
  fc.assert(
    fc.property(fc.array(event), endings, cuts, (events, endings, sizes) => {
      const lines = events.flatMap(({ value, noise, isSpread }) => {
        const data = JSON.stringify(value, null, isSpread ? 1 : 0).split("\n");
        return [...noise, ...data.map((line) => `data:${isSpread ? "" : " "}${line}`), "", ":", ""];
      });
      let text = "";
      for (const [index, line] of lines.entries()) {
        const ending = endings[index % endings.length];
        // A CR and then an empty line's LF would be one line ending.
        text += line + (!line && text.endsWith("\r") && ending === "\n" ? "\r" : ending);
      }
      const bytes = Buffer.from(`${text}data: "unfinished"\n`);
      const heard = [];
      const parse = eventParser((data) => heard.push(JSON.stringify(JSON.parse(data))));
      const decoder = new TextDecoder();
      for (let at = 0, turn = 0; at < bytes.length; turn++) {
        const end = at + sizes[turn % sizes.length];
        parse(decoder.decode(bytes.subarray(at, end), { stream: true }));
        at = end;
      }
      expect(heard).toEqual(events.map(({ value }) => JSON.stringify(value)));
    }),
    { numRuns: 500 },
  );
});

it("keeps an identity whole when the network cuts its characters", async () => {
  const server = await mockServer(ruleset({}));
  const { gates } = await startApp({ remote: remoteRules(server) });
  await expect.poll(() => server.streams.size).toBe(1);
  const event = { changed: 101, patch: true, body: { features: { a: { users: { "é日🙂": true } } } } };
  const [stream] = server.streams;
  for (const byte of Buffer.from(`data: ${JSON.stringify(event)}\r\n\r\n`)) {
    stream.write(Buffer.of(byte));
    await new Promise((resolve) => setTimeout(resolve));
  }
  await expect.poll(() => gates.isEnabled("a", { userId: "é日🙂" })).toBe(true);
});
