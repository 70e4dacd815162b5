// What the runtime can tell of its surroundings without importing anything.

import { SYSTEMS, type System } from "../core/target.js";

interface Surroundings {
  readonly process?: { readonly platform?: string; readonly env?: Record<string, string | undefined> };
  readonly navigator?: { readonly userAgent?: string; readonly maxTouchPoints?: number };
  readonly document?: unknown;
}

export const surroundings = globalThis as Surroundings;

export function detectSystem(): System | undefined {
  const { process, navigator } = surroundings;
  // In the order of SYSTEMS, where the last match is right: "darwin" holds "win", Android also says
  // Linux, and iOS says Mac. Only its touch screen tells an iPad from a Macintosh.
  const signs = [
    /win/i,
    /darwin|Mac/,
    /linux/i,
    /android/i,
    navigator?.maxTouchPoints ? /Mac/ : /iP(hone|ad)/,
  ];
  return SYSTEMS[signs.findLastIndex((sign) => sign.test(`${process?.platform} ${navigator?.userAgent}`))];
}
