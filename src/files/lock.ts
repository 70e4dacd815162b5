// Lets one process at a time read, change and replace a file.

import { existsSync, mkdirSync, readFileSync, readlinkSync, rmSync, statSync, writeFileSync } from "node:fs";
import { hostname } from "node:os";
import { dirname } from "node:path";

/** A holder needs milliseconds, so a lock this old is abandoned, even if its owner cannot be looked up. */
const ABANDONED_AFTER_MS = 3000;

export function withLock(path: string, action: () => void): void {
  const lock = `${path}.lock`;
  mkdirSync(dirname(path), { recursive: true });
  while (!tryAcquire(lock)) {
    if (isAbandoned(lock) && breakLock(lock)) continue;
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 1 + Math.random() * 4);
  }
  try {
    action();
  } finally {
    release(lock);
  }
}

/**
 * Removes an abandoned lock. A second lock guards this, or one waiter could remove the lock that another has just
 * taken. Returns false if the guard is busy.
 */
function breakLock(lock: string): boolean {
  const guard = `${lock}.break`;
  if (!tryAcquire(guard)) {
    if (isAbandoned(guard)) release(guard);
    return false;
  }
  if (isAbandoned(lock)) release(lock);
  release(guard);
  return true;
}

function tryAcquire(lock: string): boolean {
  try {
    writeFileSync(lock, `${process.pid} ${pidNamespace()}`, { flag: "wx" });
    return true;
  } catch (error) {
    // The first release's lock is a folder, for which Windows gives another code.
    if ((error as NodeJS.ErrnoException).code === "EEXIST" || existsSync(lock)) return false;
    throw error;
  }
}

function release(lock: string): void {
  rmSync(lock, { recursive: true, force: true });
}

function isAbandoned(lock: string): boolean {
  const stats = statSync(lock, { throwIfNoEntry: false });
  if (!stats) return false;
  return Math.abs(Date.now() - stats.mtimeMs) > ABANDONED_AFTER_MS || (stats.isFile() && hasDeadOwner(lock));
}

function hasDeadOwner(lock: string): boolean {
  try {
    const owner = readFileSync(lock, "utf8");
    const pid = Number.parseInt(owner, 10);
    if (owner !== `${pid} ${pidNamespace()}` || isRunning(pid)) return false;
    // The owner may just have released the lock and exited, and another process may have taken it.
    return readFileSync(lock, "utf8") === owner;
  } catch {
    return false;
  }
}

function isRunning(pid: number): boolean {
  try {
    return process.kill(pid, 0);
  } catch (error) {
    return (error as NodeJS.ErrnoException).code !== "ESRCH";
  }
}

/**
 * Names the scope within which process ids are unique. Containers may share a volume and a host name, and not
 * their ids.
 */
function pidNamespace(): string {
  try {
    return `${hostname()} ${readlinkSync("/proc/self/ns/pid")}`;
  } catch {
    return hostname();
  }
}
