// Notices changed files by polling. Unlike the system's file events, that survives editors that save
// by rename, ConfigMaps that swap a link, folders that do not exist yet, and network mounts.

import { statSync } from "node:fs";

const INTERVAL_MS = 150;

/** Text that differs whenever the file that `path` leads to has changed. */
export function fileStamp(path: string): string {
  try {
    const { ino, size, mtimeMs, ctimeMs } = statSync(path);
    return `${path} ${ino} ${size} ${mtimeMs} ${ctimeMs}`;
  } catch {
    return `${path} missing`;
  }
}

/** Runs `check` at intervals, until the returned function is called. */
export function poll(check: () => void, { keepAlive }: { keepAlive: boolean }): () => void {
  const timer = setInterval(check, INTERVAL_MS);
  if (!keepAlive) timer.unref();
  return () => clearInterval(timer);
}
