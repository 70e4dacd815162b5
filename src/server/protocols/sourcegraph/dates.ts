// When a flag was made and last changed. No record holds that, so it is read from the history.

import { excerptIndex } from "../../service/log-entries.js";
import type { Service } from "../../service/service.js";

/** Each is absent once its change has been pruned. */
interface Dates {
  createdAt?: string;
  updatedAt?: string;
}

interface Wanted {
  readonly name: string;
  /**
   * The store's revision when the field was resolved, so that a later mutation of the same request does not
   * count.
   */
  readonly revision: number;
  readonly dates: Dates;
}

/**
 * The dates of one answer. They are filled in after the query has run: if a field in a list were a promise,
 * graphql would leave its rejection unhandled when a later item fails at once, as it does past the limit of fields.
 */
export class FlagDates {
  readonly #service: Service;
  readonly #environment: string;
  readonly #wanted = new Map<string, Wanted>();

  constructor(service: Service, environment: string) {
    this.#service = service;
    this.#environment = environment;
  }

  /** Stands in the answer for a date, and is written as that date once `fill` has run. */
  placeholder(name: string, field: keyof Dates): { toJSON(): string | null } {
    const { revision } = this.#service;
    const key = `${revision} ${name}`;
    const wanted = this.#wanted.get(key) ?? { name, revision, dates: {} };
    this.#wanted.set(key, wanted);
    return { toJSON: () => wanted.dates[field] ?? null };
  }

  async fill(): Promise<void> {
    for (const wanted of this.#wanted.values()) await this.#fillOne(wanted);
  }

  async #fillOne({ name, revision, dates }: Wanted): Promise<void> {
    const query = { subject: name, before: revision + 1, excerpt: excerptIndex(name) };
    for await (const { at, action, edits } of this.#service.log.changes(query)) {
      const definition = edits.find(({ key }) => key.kind === "feature" && key.feature === name);
      const isCreation = definition?.before === null;
      // A flag that a backup brings, even after its deletion, keeps the dates that it had.
      if (definition?.after === null || (isCreation && action === "load-backup")) continue;
      const changesRules = edits.some(
        ({ key }) => key.kind === "rollout" && key.environment === this.#environment && key.feature === name,
      );
      if (definition || changesRules) dates.updatedAt ??= inWholeSeconds(at);
      if (!isCreation) continue;
      dates.createdAt = inWholeSeconds(at);
      return;
    }
  }
}

/** As Sourcegraph writes a time. Some readers, such as jq's `fromdate`, take no fraction. */
function inWholeSeconds(time: string): string {
  return time.replace(/\.\d+/, "");
}
