import type { Command } from "commander";
import type { Behaviour } from "../../core/definition.js";
import type { Ruleset } from "../../core/rules/ruleset.js";
import { serverPrerequisitesIn } from "../../server/service/server-prerequisites.js";
import { note, printOrWrite } from "../output.js";
import {
  ApiError,
  apiPath,
  callApi,
  callApiForText,
  type EnvironmentFlags,
  withEnvironmentFlags,
} from "../server-client.js";

export function exportCommand(program: Command): void {
  const command = program
    .command("export")
    .description("print an environment's ruleset, for a CDN or a bundle")
    .option("--out <file>", "write it to a file instead")
    .option("--server-only", "include server-only features, for a place that only your servers can read");
  withEnvironmentFlags(command).action(
    async (flags: EnvironmentFlags & { out?: string; serverOnly?: boolean }) => {
      const route =
        apiPath`/environments/${flags.environment}/ruleset` + (flags.serverOnly ? "" : "?public=true");
      await printOrWrite(`${await callApiForText(flags, "GET", route)}\n`, flags.out);
      if (!flags.serverOnly) await warnOfOmittedPrerequisites(flags);
    },
  );
}

/** A public export omits server-only features. Their dependents still follow a kill, but not their rules or overrides. */
async function warnOfOmittedPrerequisites(flags: EnvironmentFlags): Promise<void> {
  const defined = await callApi<{ features: (Behaviour & { id: string })[] }>(
    flags,
    "GET",
    "/features",
  ).catch((error: unknown) => {
    // An sdk token may export, and may not list features.
    if (error instanceof ApiError && error.status === 403) return { features: [] };
    throw error;
  });
  const prerequisites = serverPrerequisitesIn(
    new Map(defined.features.map((feature) => [feature.id, feature])),
  );
  if (prerequisites.size === 0) return;
  const { features } = await callApi<Ruleset>(
    flags,
    "GET",
    apiPath`/environments/${flags.environment}/ruleset`,
  );
  for (const [id, required] of prerequisites) {
    const omitted = required.filter((other) => {
      const { killed, users = {}, orgs = [], rules = [] } = features[other] ?? {};
      return !killed && Object.keys(users).length + orgs.length + rules.length > 0;
    });
    if (omitted.length > 0)
      note(
        `warning: ${id} requires ${omitted.join(", ")}, whose rules are server-only and left out: apps that read this file use the default`,
      );
  }
}
