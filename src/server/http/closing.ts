// Lets `close()` finish once the requests under way are answered.

import type { Socket } from "node:net";
import type { FastifyInstance } from "fastify";

/** After this, requests that are still open are cut off. */
const GRACE_PERIOD_MS = 10_000;
const SWEEP_MS = 50;

/** Node closes only connections that are idle at that moment, and none that has yet to carry a request. */
export function closePromptly(app: FastifyInstance): void {
  const { server } = app;
  const sockets = new Set<Socket>();
  server.on("connection", (socket: Socket) => {
    sockets.add(socket.once("close", () => sockets.delete(socket)));
  });
  app.addHook("preClose", async () => {
    if (!server.listening) return;
    const cutOff = setTimeout(() => server.closeAllConnections(), GRACE_PERIOD_MS).unref();
    const sweep = setInterval(() => {
      server.closeIdleConnections();
      for (const socket of sockets) if (socket.bytesRead === 0) socket.destroy();
    }, SWEEP_MS).unref();
    server.once("close", () => {
      clearTimeout(cutOff);
      clearInterval(sweep);
    });
  });
}
