// Stands in for layer.ts in a bundle that may hold client components, or else pages of the Pages Router.

import React from "react";
import { requireBesideNext } from "./next-internals.js";

/** The App Router runs on a prerelease of React that comes with Next, and the Pages Router on the installed one. */
export function rendersClientComponents(): boolean {
  if (!/canary|experimental/.test(React.version)) return false;
  return requireBesideNext<typeof React>("react")?.useState !== React.useState;
}
