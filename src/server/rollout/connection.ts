// A service that opens on first use, and keeps the process alive only while a call is under way.

import { Service } from "../service/service.js";

const AN_HOUR_MS = 3_600_000;

export class Connection {
  readonly #location: string;
  readonly #underWay = new Set<Promise<unknown>>();
  #service: Promise<Service> | undefined;
  #closing: Promise<void> | undefined;

  constructor(location: string) {
    this.#location = location;
  }

  /** A store that could not be opened is tried again on the next call. */
  open(): Promise<Service> {
    if (this.#closing) return Promise.reject(new Error("this Rollout is closed"));
    this.#service ??= Service.open(this.#location).then(
      (service) => {
        service.unref();
        return service;
      },
      (error: unknown) => {
        this.#service = undefined;
        throw error;
      },
    );
    return this.#service;
  }

  /** For work that waits on the store. */
  use<T>(work: (service: Service) => Promise<T>): Promise<T> {
    const result = keepProcessAlive(() => this.open().then(work)).finally(() =>
      this.#underWay.delete(result),
    );
    this.#underWay.add(result);
    return result;
  }

  /** Work that was asked for before it still ends. */
  close(): Promise<void> {
    this.#closing ??= keepProcessAlive(async () => {
      await Promise.allSettled(this.#underWay);
      await (await this.#service?.catch(() => undefined))?.close();
    });
    return this.#closing;
  }
}

async function keepProcessAlive<T>(work: () => Promise<T>): Promise<T> {
  const hold = setInterval(() => {}, AN_HOUR_MS);
  try {
    return await work();
  } finally {
    clearInterval(hold);
  }
}
