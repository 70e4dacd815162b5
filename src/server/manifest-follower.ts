// Syncs a manifest's features each time that they change. Each version is synced once, whatever happens
// in the store afterwards, so nodes with different manifests do not keep undoing each other's work.

import { syncManifest } from "./service/features.js";
import { type FeatureDefinition, SERVER } from "./service/records.js";
import { Refusal } from "./service/refusal.js";
import type { Service } from "./service/service.js";
import type { Log } from "./service/store-health.js";

const RETRY_MS = 1000;

/** Compiled features, by id. */
export type DeclaredFeatures = Record<string, FeatureDefinition>;

/** What a manifest holds after a change: its features, or why they cannot be used. */
export type ManifestUpdate = { readonly features: DeclaredFeatures } | { readonly problem: string };

/** Calls `onUpdate` after each change to the manifest, until the returned function is called. */
export type WatchManifest = (onUpdate: (update: ManifestUpdate) => void) => () => void;

export class ManifestFollower {
  readonly #service: Service;
  readonly #log: Log;
  /** The features that this node last synced, as JSON, if it is sure of them. */
  #synced: string | undefined;
  /** The newest update, until it has been dealt with. */
  #pending: ManifestUpdate | undefined;
  /** The store's revision when it refused the pending update. Until that moves, it would refuse again. */
  #refusedAt: number | undefined;
  #isSyncing = false;
  #warning: string | undefined;
  #retryTimer: NodeJS.Timeout | undefined;
  #stopWatching: (() => void) | undefined;

  constructor(service: Service, log: Log, synced: DeclaredFeatures) {
    this.#service = service;
    this.#log = log;
    this.#synced = JSON.stringify(synced);
  }

  start(watch: WatchManifest): void {
    this.#retryTimer = setInterval(() => void this.#applyPending(), RETRY_MS).unref();
    this.#stopWatching = watch((update) => {
      this.#pending = update;
      this.#refusedAt = undefined;
      void this.#applyPending();
    });
  }

  stop(): void {
    this.#stopWatching?.();
    clearInterval(this.#retryTimer);
  }

  warnings(): string[] {
    return this.#warning ? [this.#warning] : [];
  }

  /** An update that arrives during a sync waits for the retry timer. */
  async #applyPending(): Promise<void> {
    const update = this.#pending;
    const { revision } = this.#service;
    if (!update || this.#isSyncing || this.#refusedAt === revision) return;
    this.#isSyncing = true;
    try {
      if ("features" in update) await this.#sync(update.features);
      else this.#warn(update.problem);
      if (this.#pending === update) this.#pending = undefined;
    } catch (error) {
      this.#warn((error as Error).message);
      const isStoreDown = error instanceof Refusal && error.code === "unavailable";
      // A write that timed out may still have been stored.
      if (isStoreDown) this.#synced = undefined;
      else if (this.#pending === update) this.#refusedAt = revision;
    } finally {
      this.#isSyncing = false;
    }
  }

  async #sync(features: DeclaredFeatures): Promise<void> {
    const json = JSON.stringify(features);
    // A save that changes no feature must not undo a later push, or an edit in the dashboard.
    if (json !== this.#synced) await this.#service.change(SERVER, await syncManifest(features));
    this.#synced = json;
    if (this.#warning) this.#log.info({}, "the manifest is synced again");
    this.#warning = undefined;
  }

  #warn(cause: string): void {
    const warning = `the manifest is not synced, so its last good definitions stay: ${cause}`;
    if (warning !== this.#warning) this.#log.warn(warning);
    this.#warning = warning;
  }
}
