// Preferences in a JSON file that several processes may share.

import { createHash } from "node:crypto";
import { existsSync } from "node:fs";
import { resolve } from "node:path";
import { isObject } from "../../core/rules/faults.js";
import { followLinks, replaceFiles } from "../../files/atomic.js";
import { parseJson } from "../../files/json.js";
import { withLock } from "../../files/lock.js";
import { fileStamp, poll } from "../../files/poll.js";
import { describeFileError, readBytes, strictText } from "../../files/text.js";
import type { PreferenceStore } from "../../runtime/preferences.js";

interface Subscriber {
  onChange(): void;
  onError(error: unknown): void;
}

/** Keeps preferences in the file at `path`, as a JSON object by preference name. */
export function filePreferences(path: string): PreferenceStore {
  const file = resolve(path);
  const subscribers = new Set<Subscriber>();
  /** Errors from before the first subscriber. */
  const unreported: Error[] = [];
  /** Changes that could not be saved. They apply in this process, and are included in the next write. */
  const unsaved = new Map<string, unknown>();
  let saved = new Map<string, unknown>();
  let lastStamp: string | undefined;
  let stopPolling: (() => void) | undefined;

  function report(message: string, cause?: unknown): void {
    const error = new Error(message, { cause });
    if (subscribers.size === 0) unreported.push(error);
    for (const subscriber of subscribers) subscriber.onError(error);
  }

  /** Throws when the file cannot be read, or is damaged and cannot be copied: then it must not be replaced. */
  function load(): void {
    const previous = lastStamp;
    lastStamp = fileStamp(file);
    if (!existsSync(file)) {
      saved = new Map();
      return;
    }
    const bytes = readBytes(file);
    // An editor empties a file for a moment as it saves.
    if (bytes.length === 0) return;
    try {
      saved = parse(bytes);
    } catch (error) {
      // Named by content, so that every process and every poll use the same backup file.
      const backup = `${file}.damaged-${createHash("sha256").update(bytes).digest("hex").slice(0, 8)}`;
      if (!existsSync(backup)) replaceFiles([{ path: backup, content: bytes }]);
      if (lastStamp !== previous)
        report(`${file} is damaged (${(error as Error).message}); it is kept as ${backup}`, error);
    }
  }

  function reload(): boolean {
    if (fileStamp(file) === lastStamp) return false;
    try {
      load();
    } catch (error) {
      report(`Cannot read preferences from ${file}: ${describeFileError(error)}`, error);
    }
    return true;
  }

  function save(): void {
    load();
    const values = new Map([...saved, ...unsaved]);
    replaceFiles([{ path: file, content: `${JSON.stringify(Object.fromEntries(values), null, 2)}\n` }]);
    saved = values;
    lastStamp = fileStamp(file);
    unsaved.clear();
  }

  function notifySubscribers(): void {
    for (const subscriber of [...subscribers]) subscriber.onChange();
  }

  return {
    lasting: true,
    get(name) {
      if (lastStamp === undefined) reload();
      return (unsaved.has(name) ? unsaved : saved).get(name);
    },
    set(name, value) {
      unsaved.set(name, value);
      try {
        withLock(followLinks(file), save);
      } catch (error) {
        report(`Cannot save preferences to ${file}: ${describeFileError(error)}`, error);
      }
      notifySubscribers();
    },
    subscribe(onChange, onError) {
      if (reload()) notifySubscribers();
      const subscriber = { onChange, onError };
      subscribers.add(subscriber);
      for (const error of unreported.splice(0)) onError(error);
      stopPolling ??= poll(() => reload() && notifySubscribers(), { keepAlive: false });
      return () => {
        subscribers.delete(subscriber);
        if (subscribers.size > 0) return;
        stopPolling?.();
        stopPolling = undefined;
      };
    },
  };
}

function parse(bytes: Buffer): Map<string, unknown> {
  const values = parseJson(strictText(bytes));
  if (!isObject(values)) throw new Error("it is not a JSON object");
  return new Map(Object.entries(values));
}
