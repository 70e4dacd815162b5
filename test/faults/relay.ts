// A TCP proxy on loopback, which keeps its port while what is behind it dies and comes back.

import { connect, createServer } from "node:net";
import { onTestFinished } from "vitest";

/** Each connection goes to the next of `ports()` in turn, and is reset if there is none or while `isCut`. */
export async function startRelay(ports) {
  const sockets = new Set();
  const silenced = new WeakSet();
  /** The caller's socket, by the socket that the relay opened for it. */
  const callers = new WeakMap();
  let turn = 0;
  const server = createServer((near) => {
    const choices = ports();
    const port = choices[turn++ % choices.length];
    if (!port || relay.isCut) return near.resetAndDestroy();
    relay.connections++;
    if (relay.isSilent) return sockets.add(near.on("error", () => {}));
    const far = connect(port, "127.0.0.1");
    callers.set(far, near);
    for (const [from, to] of [
      [near, far],
      [far, near],
    ]) {
      sockets.add(from);
      from.setNoDelay().pipe(to);
      from.on("error", () => silenced.has(from) || to.destroy()).on("close", () => sockets.delete(from));
    }
  });
  await new Promise((resolve) => server.listen(0, "127.0.0.1", resolve));
  const relay = {
    address: `127.0.0.1:${server.address().port}`,
    isCut: false,
    /** While set, new connections are taken and never answered. */
    isSilent: false,
    /** How many it has taken. The sources make one for each request. */
    connections: 0,
    /** Those that are open carry nothing more, and neither end is told, as when a NAT forgets them. */
    silenceConnections() {
      for (const socket of sockets) silenced.add(socket.unpipe());
    },
    /** Holds back each answer on the connections that are now open. */
    delayAnswers(milliseconds) {
      for (const socket of sockets) {
        const caller = callers.get(socket);
        const pass = (bytes) => setTimeout(() => caller.write(bytes), milliseconds);
        if (caller) socket.unpipe().on("data", pass).resume();
      }
    },
    dropConnections() {
      for (const socket of sockets) socket.destroy();
    },
  };
  onTestFinished(() => {
    server.close();
    relay.dropConnections();
  });
  return relay;
}
