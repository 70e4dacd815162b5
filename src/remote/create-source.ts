// package.json's "#create-source" picks this file, or unchecked-source.ts for a browser's production bundle.

import type { RemoteSource } from "../runtime/source.js";
import { checkVersion } from "../runtime/version-check.js";

/** Makes a source that reports an engine of another version, and works with it all the same. */
export function createSource({ config, connect }: RemoteSource): RemoteSource {
  return {
    config,
    connect(engine) {
      checkVersion(engine);
      const connection = connect(engine);
      // The first release's engine waits for `ready`, in place of `whenCurrent`.
      return Object.defineProperty(connection, "ready", { get: () => connection.whenCurrent() });
    },
  };
}
