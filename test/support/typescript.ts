// Type-checks a project as the strictest of users would.

import { join } from "node:path";
import { start } from "./processes.js";
import { ROOT, write } from "./project.js";

const STRICTEST = {
  target: "es2022",
  lib: ["es2022"],
  types: [],
  strict: true,
  exactOptionalPropertyTypes: true,
  noUncheckedIndexedAccess: true,
  noUnusedLocals: true,
  noUnusedParameters: true,
  noPropertyAccessFromIndexSignature: true,
  verbatimModuleSyntax: true,
  isolatedDeclarations: true,
  erasableSyntaxOnly: true,
  declaration: true,
  skipLibCheck: false,
  noEmit: true,
};

export const RESOLUTIONS = ["nodenext", "bundler"];

function writeConfig(cwd, resolution) {
  const module = resolution === "bundler" ? "esnext" : "nodenext";
  const compilerOptions = { ...STRICTEST, module, moduleResolution: resolution };
  write(cwd, { "tsconfig.json": JSON.stringify({ compilerOptions, include: ["src"] }) });
  return join(cwd, "tsconfig.json");
}

/** Runs this package's own `tsc` on the project's src/. */
export function tsc(cwd, resolution = "nodenext") {
  const args = [join(ROOT, "node_modules/typescript/bin/tsc"), "-p", writeConfig(cwd, resolution)];
  return start(process.execPath, args, { cwd }).ended;
}

/** The project's src/ as an editor has it open. */
export async function openInEditor(cwd, resolution = "nodenext") {
  const { Project } = await import("ts-morph");
  const opened = new Project({ tsConfigFilePath: writeConfig(cwd, resolution) });
  const open = (source) => opened.createSourceFile(join(cwd, "src/open.ts"), source, { overwrite: true });
  const described = (diagnostics) =>
    diagnostics.map((diagnostic) => {
      const message = diagnostic.getMessageText();
      return `TS${diagnostic.getCode()} ${typeof message === "string" ? message : message.getMessageText()}`;
    });
  return {
    errors: () => described(opened.getPreEmitDiagnostics()),
    errorsIn: (source) => described(open(source).getPreEmitDiagnostics()),
    /** What shows over the last `word` of `source`. */
    hover(source, word) {
      const path = open(source).getFilePath();
      const service = opened.getLanguageService().compilerObject;
      const { documentation = [], tags = [] } = service.getQuickInfoAtPosition(
        path,
        source.lastIndexOf(word),
      );
      return { text: documentation.map(({ text }) => text).join(""), tags };
    },
  };
}
