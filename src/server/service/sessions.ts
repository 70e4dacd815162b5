// The dashboard's sessions, which every node shares through the store. It keeps only the hash of an id.

import { createHmac, randomBytes } from "node:crypto";
import type { Store } from "../stores/store.js";
import { TaskQueue } from "./task-queue.js";
import { hashSecret } from "./tokens.js";

export const SESSION_SECONDS = 12 * 60 * 60;
/** Past this many, signing in ends the oldest. */
const MAX_SESSIONS = 1000;

interface Session {
  /** The id of the token that signed in. */
  readonly token: string;
  /**
   * Ties the session to the token's secret. It is an HMAC keyed by the session's id, so it cannot be used to
   * guess a weak secret.
   */
  readonly proof: string;
  readonly expires: number;
}

export type SessionStore = Pick<Store, "sessions" | "writeSessions">;

export class Sessions {
  readonly #store: SessionStore;
  /** As last read, by the hash of the id. */
  #known = new Map<string, Session>();

  constructor(store: SessionStore) {
    this.#store = store;
  }

  /** Takes in other nodes' sign-ins and sign-outs. */
  readonly refresh = new TaskQueue().coalesce(async () => {
    const stored = await this.#store.sessions();
    this.#known = new Map(stored.map(([hash, text]) => [hash, JSON.parse(text) as Session]));
  });

  /** Gives the new session's id. */
  async begin(token: string, tokenHash: string): Promise<string> {
    await this.refresh();
    const id = randomBytes(32).toString("base64url");
    const session: Session = {
      token,
      proof: sessionProof(id, tokenHash),
      expires: Date.now() + SESSION_SECONDS * 1000,
    };
    const ended = [...this.#known]
      .sort(([, a], [, b]) => b.expires - a.expires)
      .filter(([, { expires }], rank) => expires <= Date.now() || rank + 1 >= MAX_SESSIONS);
    await this.#store.writeSessions([
      ...ended.map(([hash]) => [hash, null] as const),
      [hashSecret(id), JSON.stringify(session)],
    ]);
    this.#known.set(hashSecret(id), session);
    return id;
  }

  has(id: string): boolean {
    return this.#known.has(hashSecret(id));
  }

  /** Gives whether there was such a session. */
  async end(id: string): Promise<boolean> {
    try {
      await this.refresh();
      if (!this.has(id)) return false;
      await this.#store.writeSessions([[hashSecret(id), null]]);
      return true;
    } finally {
      this.#known.delete(hashSecret(id));
    }
  }

  /** The id of the token that the session stands for, unless either has ended. */
  findTokenId(id: string, hashOfToken: (token: string) => string | undefined): string | undefined {
    const session = this.#known.get(hashSecret(id));
    const tokenHash = session && session.expires > Date.now() && hashOfToken(session.token);
    return tokenHash && session.proof === sessionProof(id, tokenHash) ? session.token : undefined;
  }
}

function sessionProof(id: string, tokenHash: string): string {
  return createHmac("sha256", id).update(tokenHash).digest("base64url");
}
