// Bundlers inline constants only from a module without imports, so the waits stand here.

export const FIRST_RETRY_MS = 500;
export const LONGEST_RETRY_MS = 30_000;
export const LONGEST_RETRY_AFTER_MS = 3_600_000;
/** The server sends a comment every 20 seconds. */
export const STREAM_SILENCE_MS = 45_000;
/** Lets a silent request time out first, so that a script hears why before it goes on. */
export const GRACE_MS = 50;

/** A `setTimeout` that does not keep a process alive. Returns the function that cancels it. */
export function later(action: () => void, milliseconds: number): () => void {
  const timer: unknown = setTimeout(action, milliseconds);
  (timer as { unref?(): void }).unref?.();
  return () => clearTimeout(timer as number);
}
