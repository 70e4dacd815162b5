// Starts a server with the example's features, on a store that is thrown away, and a page that follows it.

import { randomBytes } from "node:crypto";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { context } from "esbuild";
import { createServer } from "featuregate/server";

const HOST = "127.0.0.1";

export interface Demo {
  readonly server: string;
  readonly page: string;
  readonly token: string;
  stop(): Promise<void>;
}

export async function startDemo(): Promise<Demo> {
  const folder = mkdtempSync(join(tmpdir(), "featuregate-demo-"));
  const token = randomBytes(16).toString("hex");
  const manifest = join(import.meta.dirname, "../../Features.toml");
  const app = await createServer({
    manifest,
    store: join(folder, "store.db"),
    adminToken: token,
    log: false,
  });
  const server = await app.listen({ host: HOST, port: 0 });
  await app.inject({
    method: "PUT",
    url: "/_api/v1/environments/production/features/demo-feature",
    headers: { authorization: `Bearer ${token}`, "if-match": "*" },
    body: { rules: [{ percentage: 10, value: true }] },
  });

  const bundler = await context({
    absWorkingDir: import.meta.dirname,
    entryPoints: ["index.html", "page.css", "page.ts"],
    outdir: join(folder, "page"),
    loader: { ".html": "copy", ".ftl": "text" },
    define: { SERVER_URL: JSON.stringify(server) },
    bundle: true,
    format: "esm",
    write: false,
  });
  const { port } = await bundler.serve({ host: HOST, port: 0 });

  async function stop(): Promise<void> {
    await app.close();
    rmSync(folder, { recursive: true, force: true });
    // This comes last because Ctrl-C also ends esbuild's own process, which may then never answer.
    await bundler.dispose();
  }
  return { server, page: `http://${HOST}:${port}`, token, stop };
}
