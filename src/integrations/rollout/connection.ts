// A service that opens on first use, and keeps the process alive only while a call is under way.

import { Service } from "../../server/service/service.js";

const AN_HOUR_MS = 3_600_000;

export class Connection {
  readonly #location: string;
  #opening: Promise<Service> | undefined;
  #service: Service | undefined;
  #isClosed = false;

  constructor(location: string) {
    this.#location = location;
  }

  /** A store that could not be opened is tried again on the next call. */
  async open(): Promise<Service> {
    if (this.#isClosed) throw new Error("this Rollout is closed");
    if (this.#service) return this.#service;
    this.#opening ??= Service.open(this.#location).finally(() => {
      this.#opening = undefined;
    });
    this.#service = await this.#opening;
    this.#service.unref();
    return this.#service;
  }

  /** For work that waits on the store. */
  use<T>(work: (service: Service) => Promise<T>): Promise<T> {
    return alive(async () => work(await this.open()));
  }

  async close(): Promise<void> {
    this.#isClosed = true;
    const service = this.#service ?? (await this.#opening?.catch(() => undefined));
    await alive(async () => service?.close());
  }
}

async function alive<T>(work: () => Promise<T>): Promise<T> {
  const hold = setInterval(() => {}, AN_HOUR_MS);
  try {
    return await work();
  } finally {
    clearInterval(hold);
  }
}
