import { VERSION } from "../core/version.js";
import type { RemoteSource } from "../runtime/source.js";
import { checkVersion } from "../runtime/version-check.js";

/** Makes a source that carries its version, and that works with an engine of another. */
export function createSource(
  connect: RemoteSource["connect"],
  config?: RemoteSource["config"],
): RemoteSource {
  return {
    version: VERSION,
    config,
    connect(engine) {
      checkVersion(engine, VERSION);
      return {
        ...connect(engine),
        get ready() {
          return this.whenCurrent();
        },
      };
    },
  };
}
