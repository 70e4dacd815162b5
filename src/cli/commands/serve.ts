import { existsSync } from "node:fs";
import type { AddressInfo } from "node:net";
import { type Command, InvalidArgumentError, Option } from "commander";
import type { FastifyInstance } from "fastify";
import { parseNetwork } from "../../core/rules/networks.js";
import { DEFAULT_HOST, DEFAULT_PORT, DEFAULT_RATE_LIMIT } from "../../server/defaults.js";
import type { ServerOptions } from "../embedded-server.js";
import { commaSeparated, integerBetween, repeated, storeOption, withLocaleFlags } from "../options.js";
import { note, print } from "../output.js";

export function serveCommand(program: Command): void {
  // If a Kubernetes service is named featuregate, every pod in its namespace gets this variable, set to a URL.
  if (process.env.FEATUREGATE_PORT?.startsWith("tcp://")) delete process.env.FEATUREGATE_PORT;
  const command = program.command("serve").description("run the rollout server and its dashboard");
  for (const option of [
    new Option(
      "--manifest <file>",
      "a manifest to sync, at the start and after each change; may be repeated",
    ).argParser(repeated),
    storeOption(),
    new Option("--host <address>", "the address to listen on").default(DEFAULT_HOST),
    new Option("--port <number>", "the port; 0 takes a free one")
      .argParser(integerBetween(0, 65535))
      .default(DEFAULT_PORT),
    new Option("--geoip <file>", "an .mmdb file (default: an installed @ip-location-db/*-country-mmdb)"),
    new Option("--trust-proxy <cidrs>", "networks whose forwarding and CDN headers are believed").argParser(
      parseNetworks,
    ),
    new Option("--public-url <url>", "the address that browsers use, if a proxy hides it"),
    new Option("--country-header <name>", "the header in which a trusted proxy gives the country"),
    new Option("--region-header <name>", "the header in which it gives the region"),
    new Option("--rate-limit <per-minute>", "for each address without a token; 0 is off")
      .argParser(integerBetween(0, 1e9))
      .default(DEFAULT_RATE_LIMIT),
  ]) {
    const variable = `FEATUREGATE_${option.name().toUpperCase().replace("-", "_")}`;
    // Compose files and Helm charts pass an unset option as an empty variable.
    if (process.env[variable] === "") delete process.env[variable];
    command.addOption(option.env(variable));
  }
  withLocaleFlags(command).option("--no-geoip", "look up no addresses").action(serve);
}

async function serve({
  host,
  port,
  manifest = [],
  locales,
  ...settings
}: ServerOptions & { host: string; port: number }): Promise<void> {
  const { start } = await import("../../server/start.js");
  const { watchedManifest } = await import("../watched-manifest.js");
  const manifests = [manifest].flat();
  const { app, parts } = await start(settings, {
    ...(manifests.length > 0 && watchedManifest({ manifests, locales })),
    listen: (started) => listen(started, host, port),
  });
  parts.metrics.watchProcess();
  const stop = (signal: string): void => {
    // A second signal ends the process at once.
    process.off("SIGINT", stop).off("SIGTERM", stop);
    app.log.info({ signal }, "shutting down");
    void app.close();
  };
  process.on("SIGINT", stop).on("SIGTERM", stop);

  const url = `http://${host.includes(":") ? `[${host}]` : host}:${(app.server.address() as AddressInfo).port}`;
  const publicUrl = parts.publicUrl ? parts.publicUrl.origin + parts.publicUrl.prefix : url;
  print(`Serving ${parts.service.storeName} at ${url}\nDashboard: ${publicUrl}/_admin/`);
  if (parts.service.model.features.size === 0 && existsSync("Features.toml"))
    note("It has no features yet: run `featuregate push`, or start it with --manifest Features.toml");
}

async function listen(app: FastifyInstance, host: string, port: number): Promise<void> {
  try {
    await app.listen({ host, port, backlog: 4096 });
  } catch (error) {
    const { code, message } = error as NodeJS.ErrnoException;
    throw new Error(
      `cannot listen on ${host}:${port}: ${code === "EADDRINUSE" ? "it is in use, so choose another --port" : message}`,
    );
  }
}

function parseNetworks(text: string, earlier?: string[]): string[] {
  const all = commaSeparated(text, earlier);
  if (all.every((network) => parseNetwork(network))) return all;
  throw new InvalidArgumentError("Give networks such as 10.0.0.0/8, separated by commas.");
}
