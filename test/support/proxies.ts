// Real reverse proxies on loopback, set up as their manuals usually show.

import { chmodSync, existsSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished } from "vitest";
import { start } from "./processes.js";
import { emptyFolder, write } from "./project.js";
import { services } from "./services.js";

async function run(program, configuration, flagsFor, port) {
  const folder = emptyFolder();
  // Started as root, a proxy's workers become another user.
  chmodSync(folder, 0o777);
  write(folder, { "proxy.conf": configuration });
  const proxy = start(program, flagsFor(folder, join(folder, "proxy.conf")));
  onTestFinished(() => proxy.stop());
  const url = `http://127.0.0.1:${port}`;
  await expect
    .poll(() =>
      fetch(url).then(
        () => "listening",
        () => proxy.stderr,
      ),
    )
    .toBe("listening");
  return url;
}

/** `location` is the path that it serves the upstream under. With a path in `upstream`, nginx decodes the address. */
export function startNginx(port, upstream, location = "/") {
  const temporary = ["client_body", "proxy", "fastcgi", "uwsgi", "scgi"].map(
    (name) => `${name}_temp_path ${name};`,
  );
  const configuration = `daemon off; master_process off; pid nginx.pid; events {}
    http {
      access_log off; gzip on; gzip_types application/json; gzip_min_length 1; ${temporary.join(" ")}
      server {
        listen 127.0.0.1:${port};
        location ${location} {
          proxy_pass ${upstream};
          proxy_set_header Host $host;
          proxy_set_header X-Forwarded-For $proxy_add_x_forwarded_for;
        }
      }
    }`;
  return run(
    services.nginx,
    configuration,
    (folder, file) => ["-p", folder, "-c", file, "-e", "stderr"],
    port,
  );
}

/** It compresses with mod_deflate, and refuses `%2F` in a path, as it does by default. */
export function startApache(port, upstream) {
  const modules = ["mpm_event", "authz_core", "filter", "deflate", "proxy", "proxy_http"]
    .map((name) => [name, `/usr/lib/apache2/modules/mod_${name}.so`])
    .filter(([, file]) => existsSync(file))
    .map(([name, file]) => `LoadModule ${name}_module ${file}`);
  const configuration = `${modules.join("\n")}
    Listen 127.0.0.1:${port}
    ServerName localhost
    PidFile apache.pid
    ErrorLog error.log
    ProxyPass / ${upstream}/
    AddOutputFilterByType DEFLATE application/json
    `;
  return run(
    services.apache,
    configuration,
    (folder, file) => ["-d", folder, "-f", file, "-DFOREGROUND"],
    port,
  );
}
