/** A `setTimeout` that does not keep a process alive. Returns the function that cancels it. */
export function later(action: () => void, milliseconds: number): () => void {
  const timer: unknown = setTimeout(action, milliseconds);
  (timer as { unref?(): void }).unref?.();
  return () => clearTimeout(timer as number);
}
