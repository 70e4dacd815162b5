// Stands in for create-source.ts in a browser's production bundle. Its users could not act on a report of two
// versions, and the build and the development server have made that report by then.

import type { RemoteSource } from "../runtime/source.js";

export function createSource(source: RemoteSource): RemoteSource {
  return source;
}
