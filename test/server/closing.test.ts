import { once } from "node:events";
import { connect } from "node:net";
import { expect, it } from "vitest";
import { embeddedServer } from "../support/server.js";

it("closes an embedded server although a client holds a connection that it has not used", async () => {
  const { app, url } = await embeddedServer();
  const socket = connect(Number(new URL(url).port), "127.0.0.1").resume();
  await once(app.server, "connection");
  await app.close();
  await expect.poll(() => socket.closed).toBe(true);
});
