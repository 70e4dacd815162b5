// Which app a config is for. Next does not say, and `next build apps/web` runs in another folder.

import { existsSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { fileURLToPath } from "node:url";

/** Next compiles a TypeScript config under the name next.config.compiled.js. */
const CONFIG_NAME = /^next\.config(\.compiled)?\.[cm]?[jt]s$/;
const ROUTE_FOLDERS = ["app", "pages", "src/app", "src/pages"];

export function folderOfCallingConfig(): string | undefined {
  const config = callingFiles().find((file) => CONFIG_NAME.test(basename(file)));
  return config && dirname(config);
}

export function requireNextApp(folder: string): void {
  if (ROUTE_FOLDERS.some((name) => existsSync(join(folder, name)))) return;
  throw new Error(
    `withFeaturegate finds no app or pages folder in ${folder}: call it in the app's own next.config, or run Next in the app's folder`,
  );
}

function callingFiles(): string[] {
  const { prepareStackTrace } = Error;
  Error.prepareStackTrace = (_, frames) => frames;
  const frames = new Error().stack as unknown as NodeJS.CallSite[];
  Error.prepareStackTrace = prepareStackTrace;
  return frames
    .flatMap((frame) => frame.getFileName() ?? [])
    .map((name) => (name.startsWith("file:") ? fileURLToPath(name) : name));
}
