// The dashboard, as one module that holds its files, so that a bundled server has them too.

import { writeFileSync } from "node:fs";
import { basename } from "node:path";
import { build } from "esbuild";

export async function bundleDashboard() {
  const dashboard = { app: "main.tsx", index: "index.html", icon: "icon.svg" };
  const { outputFiles } = await build({
    entryPoints: [...Object.entries(dashboard), ["app", "styles/app.css"]].map(([out, source]) => ({
      in: `src/server/dashboard/${source}`,
      out,
    })),
    outdir: "dashboard",
    write: false,
    loader: { ".html": "copy", ".svg": "copy" },
    banner: { js: "/*! Includes Preact and countries-list, under the MIT licence. */" },
    bundle: true,
    minify: true,
    format: "esm",
  });
  const files = Object.fromEntries(outputFiles.map(({ path, text }) => [basename(path), text]));
  writeFileSync(
    "dist/src/server/protocols/dashboard-files.js",
    `export const files = ${JSON.stringify(files)};\n`,
  );
}
