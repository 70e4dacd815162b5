// What the runtime can tell about its platform without importing anything.

import type { System } from "../core/target.js";

interface PlatformGlobals {
  readonly process?: { readonly platform?: string; readonly env?: Record<string, string | undefined> };
  readonly navigator?: { readonly userAgent?: string; readonly maxTouchPoints?: number };
  readonly document?: unknown;
  readonly Deno?: {
    readonly permissions?: { querySync?(permission: { name: "env"; variable: string }): { state: string } };
  };
}

export const platformGlobals = globalThis as PlatformGlobals;

export function environmentVariable(name: string): string | undefined {
  // Without the permission, Deno would throw, or stop the program to ask for it.
  const permission = platformGlobals.Deno?.permissions?.querySync?.({ name: "env", variable: name });
  if (permission && permission.state !== "granted") return undefined;
  return platformGlobals.process?.env?.[name];
}

export function detectSystem(): System | undefined {
  const { process, navigator } = platformGlobals;
  const description = `${process?.platform} ${navigator?.userAgent}`;
  // The order matters: iOS also says Mac, Android also says Linux, and "darwin" holds "win".
  // Only its touch screen tells an iPad from a Macintosh.
  if (/iPhone|iPad/.test(description) || (navigator?.maxTouchPoints && /Mac/.test(description))) return "ios";
  if (/android/i.test(description)) return "android";
  if (/linux/i.test(description)) return "linux";
  if (/darwin|Mac/.test(description)) return "mac";
  if (/win/i.test(description)) return "win";
  return undefined;
}
