// The compiler options that hold in each folder, from the nearest tsconfig.json or jsconfig.json.

import { dirname, resolve } from "node:path";
import { ts } from "./typescript.cjs";

export class TsConfigs {
  readonly #options = new Map<string, ts.CompilerOptions>();

  optionsFor(folder: string): ts.CompilerOptions {
    let options = this.#options.get(folder);
    if (!options) {
      options = ownOptions(folder) ?? (dirname(folder) === folder ? {} : this.optionsFor(dirname(folder)));
      this.#options.set(folder, options);
    }
    return options;
  }
}

/** A root that only lists references, as Vite's templates have, takes the options of the first with `paths`, or else the first. */
function ownOptions(folder: string): ts.CompilerOptions | undefined {
  const read = (path: string): ts.ParsedCommandLine | undefined =>
    ts.getParsedCommandLineOfConfigFile(path, undefined, {
      ...ts.sys,
      readDirectory: () => [],
      onUnRecoverableConfigFileDiagnostic() {},
    });
  const path = ["tsconfig.json", "jsconfig.json"]
    .map((name) => resolve(folder, name))
    .find(ts.sys.fileExists);
  const config = path ? read(path) : undefined;
  const references = config?.raw?.files?.length === 0 ? (config.projectReferences ?? []) : [];
  const referred = references.map((one) => read(ts.resolveProjectReferencePath(one))?.options);
  return config && { ...config.options, ...(referred.find((one) => one?.paths) ?? referred[0]) };
}
