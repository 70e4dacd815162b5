// Connections to Redis, set up so that a failure shows at once and with its real cause.

import { isIP, type Socket } from "node:net";
import { Command, Redis } from "ioredis";
import { mapInSlices } from "../slices.js";

const FIRST_CONNECTION_TIMEOUT_MS = 5000;
export const COMMAND_TIMEOUT_MS = 10_000;
const LINE_END = Buffer.from("\r\n");
export const NO_ANSWER = "it does not answer";

/**
 * A client that fails at once while Redis is away, never sends a write twice, and keeps reconnecting.
 * The store gives no `commandTimeout` and times its own commands: the driver's timers would keep a process alive.
 */
export async function connectRedis(url: string, timing: { commandTimeout?: number } = {}): Promise<Redis> {
  const address = URL.canParse(url) ? new URL(url) : undefined;
  // The driver would take what it can of a broken address, and connect to another host or database.
  if (!address?.hostname || address.hash || !/^(\/\d*)?$/.test(address.pathname))
    throw new Error(
      "expected redis://[user:password@]host[:port][/number], with the password percent-encoded",
    );
  const client = new Redis(url, {
    enableOfflineQueue: false,
    autoResendUnfulfilledCommands: false,
    autoResubscribe: false,
    maxRetriesPerRequest: 0,
    connectTimeout: 3000,
    ...timing,
    disconnectTimeout: 200,
    retryStrategy: (attempt) => Math.min(attempt * 50, 500),
    // A host that routes by name needs SNI, which Node sends only when asked, and never for an address.
    ...(address.protocol === "rediss:" &&
      !isIP(address.hostname.replace(/^\[|\]$/g, "")) && { tls: { servername: address.hostname } }),
  });
  // If SELECT fails, the driver would carry on in database 0, so the connection is dropped.
  client.on("error", (error: Error & { command?: { name: string } }) => {
    if (error.command?.name !== "select") return;
    error.message = `${error.message} (in answer to SELECT ${client.options.db})`;
    client.stream.destroy();
  });
  // A connection whose greeting gets no answer is dropped, and made again.
  client.on("connect", () => {
    const { stream } = client;
    stream.setTimeout(COMMAND_TIMEOUT_MS, () => stream.destroy(new Error(NO_ANSWER)));
  });
  client.on("ready", () => client.stream.setTimeout(0));
  let timer: NodeJS.Timeout | undefined;
  try {
    await new Promise((resolve, reject) => {
      let cause = new Error(NO_ANSWER);
      timer = setTimeout(() => reject(cause), FIRST_CONNECTION_TIMEOUT_MS);
      // This listener stays: later failures show in the commands that they fail.
      client.once("ready", resolve).on("error", (error: Error) => {
        // A name with several addresses fails with one error for each, and no message of its own.
        cause = error instanceof AggregateError ? error.errors[0] : error;
        if (error.name === "ReplyError") reject(error);
      });
    });
    return client;
  } catch (error) {
    client.disconnect();
    throw error;
  } finally {
    clearTimeout(timer);
  }
}

/** The driver would join all the arguments at once, which holds up a node for 100 ms when they are 30 MB. */
export class EncodedCommand extends Command {
  readonly #parts: readonly Buffer[];

  static async from(name: string, values: readonly string[]): Promise<EncodedCommand> {
    const parts = await mapInSlices([name, ...values], (value) => {
      const bytes = Buffer.from(value);
      return [Buffer.from(`$${bytes.length}\r\n`), bytes, LINE_END];
    });
    return new EncodedCommand(name, [Buffer.from(`*${parts.length}\r\n`), ...parts.flat()]);
  }

  private constructor(name: string, parts: readonly Buffer[]) {
    super(name, [], { replyEncoding: "utf8" });
    this.#parts = parts;
  }

  /** It writes the parts itself, and leaves the driver nothing to write. */
  override toWritable(socket: Socket): string {
    socket.cork();
    for (const part of this.#parts) socket.write(part);
    socket.uncork();
    return "";
  }
}
