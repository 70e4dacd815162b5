// Notices changed files by polling. Unlike the system's file events, that survives editors that save
// by rename, ConfigMaps that swap a link, folders that do not exist yet, and network mounts.

import { statSync } from "node:fs";

const PAUSE_MS = 150;

/** Text that differs whenever the file that `path` leads to has changed. */
export function fileStamp(path: string): string {
  try {
    const { ino, size, mtimeMs, ctimeMs } = statSync(path);
    return `${path} ${ino} ${size} ${mtimeMs} ${ctimeMs}`;
  } catch {
    return `${path} missing`;
  }
}

/** Runs `look` again and again, until the returned function is called. */
export function poll(look: () => void, { keepAlive }: { keepAlive: boolean }): () => void {
  const timer = setInterval(look, PAUSE_MS);
  if (!keepAlive) timer.unref();
  return () => clearInterval(timer);
}
