// The dashboard's few files, which the build puts in the package.

import type { FastifyInstance } from "fastify";
import { contentEtag, isCurrent } from "../http/etags.js";

const FILES = {
  "index.html": "text/html; charset=utf-8",
  "app.js": "text/javascript; charset=utf-8",
  "app.css": "text/css; charset=utf-8",
  "icon.svg": "image/svg+xml",
};

const HEADERS = {
  "content-security-policy":
    "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; " +
    "base-uri 'none'; form-action 'none'; frame-ancestors 'none'; require-trusted-types-for 'script'",
  "x-content-type-options": "nosniff",
  // Not `no-referrer`, under which a browser hides the Origin that writes are checked by.
  "referrer-policy": "same-origin",
  "cache-control": "no-cache",
};

export function dashboard(app: FastifyInstance): void {
  app.get("/_admin", (_, reply) => reply.redirect("_admin/"));
  for (const [name, type] of Object.entries(FILES)) {
    let file: { bytes: Buffer; etag: string } | undefined;
    app.get(`/_admin/${name === "index.html" ? "" : name}`, async (request, reply) => {
      if (!file) {
        const { files } = await import("./dashboard-files.js");
        const bytes = Buffer.from(files[name] as string);
        file = { bytes, etag: contentEtag(bytes) };
      }
      reply.headers({ ...HEADERS, etag: file.etag });
      return isCurrent(request, file.etag) ? reply.code(304).send() : reply.type(type).send(file.bytes);
    });
  }
}
