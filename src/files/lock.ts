// Lets one process at a time read, change and replace a file.

import { mkdirSync, rmSync, statSync } from "node:fs";
import { dirname } from "node:path";

/** A holder needs milliseconds, so a lock this old belongs to a process that died. */
const ABANDONED_AFTER_MS = 3000;

export function withLock(path: string, action: () => void): void {
  const lock = `${path}.lock`;
  mkdirSync(dirname(path), { recursive: true });
  while (!take(lock)) {
    if (isAbandoned(lock)) breakLock(lock);
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 1 + Math.random() * 4);
  }
  try {
    action();
  } finally {
    release(lock);
  }
}

// Under a second lock, or a waiter could remove the lock that another waiter has just taken.
function breakLock(lock: string): void {
  const guard = `${lock}.break`;
  if (take(guard)) {
    if (isAbandoned(lock)) release(lock);
    release(guard);
  } else if (isAbandoned(guard)) {
    release(guard);
  }
}

function take(lock: string): boolean {
  try {
    mkdirSync(lock);
    return true;
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === "EEXIST") return false;
    throw error;
  }
}

function release(lock: string): void {
  rmSync(lock, { recursive: true, force: true });
}

function isAbandoned(lock: string): boolean {
  const stats = statSync(lock, { throwIfNoEntry: false });
  return stats !== undefined && Math.abs(Date.now() - stats.mtimeMs) > ABANDONED_AFTER_MS;
}
