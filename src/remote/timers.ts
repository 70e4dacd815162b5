// Timers for background work.

/**
 * True in Cloudflare Workers and their like. There nothing may start outside a request, whatever a request
 * started stops without notice when it ends, and no other request may touch it.
 */
export const IS_REQUEST_BOUND = "WebSocketPair" in globalThis || "EdgeRuntime" in globalThis;

/**
 * A `setTimeout` that does not keep a process alive, and does nothing where timers are forbidden.
 * Returns the function that cancels it.
 */
export function backgroundTimeout(action: () => void, milliseconds: number): () => void {
  let isCancelled = false;
  let timer: NodeJS.Timeout | undefined;
  try {
    timer = setTimeout(() => isCancelled || action(), milliseconds);
    timer.unref?.();
  } catch {
    // This is the top of a Worker's module. The next `ready()` does the work.
  }
  return () => {
    isCancelled = true;
    // In a Worker, timer ids are per request, so from another request this could clear one of the app's timers.
    if (!IS_REQUEST_BOUND) clearTimeout(timer);
  };
}
