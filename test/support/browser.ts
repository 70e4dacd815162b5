// Real Chromium, and pages served to it from loopback.

import { createServer } from "node:http";
import { build } from "esbuild";
import { chromium } from "playwright-core";
import { afterAll, onTestFinished } from "vitest";
import { services } from "./services.js";

let browser;
afterAll(async () => (await browser)?.close());

/** A fresh profile, closed when the test ends. */
export async function openBrowser(options = {}) {
  browser ??= chromium.launch({
    executablePath: services.chromium,
    args: [
      "--disable-background-networking",
      "--disable-component-update",
      "--disable-sync",
      "--disable-quic",
      "--host-resolver-rules=MAP flags.test 127.0.0.1",
    ],
  });
  const context = await (await browser).newContext(options);
  context.setDefaultTimeout(15_000);
  onTestFinished(() => context.close());
  return context;
}

/** `source` and what it imports from `folder`, as one browser module. */
export async function bundle(folder, source, options = {}) {
  const stdin = { contents: source, resolveDir: folder, loader: "tsx" };
  const { outputFiles } = await build({ stdin, bundle: true, format: "esm", write: false, ...options });
  return outputFiles[0].text;
}

/** Serves `handler` until the test ends, and gives its address. */
export async function listen(handler) {
  const server = createServer(handler);
  await new Promise((resolve) => server.listen(0, "127.0.0.1", resolve));
  onTestFinished(() => {
    server.closeAllConnections();
    server.close();
  });
  return `http://127.0.0.1:${server.address().port}`;
}

/** The address of a page that shows `body` and runs `source`. */
export async function servePage(folder, source, body = "") {
  const script = await bundle(folder, source);
  const page = `<!doctype html><html lang="en"><meta charset="utf-8"><title>Test</title><body>${body}<script type="module" src="/main.js"></script>`;
  return listen((request, response) => {
    const isScript = request.url === "/main.js";
    response.setHeader("content-type", isScript ? "text/javascript" : "text/html");
    response.end(isScript ? script : page);
  });
}
