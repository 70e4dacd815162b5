import type { Command } from "commander";
import { plural } from "../../../codegen/diagnostics/findings.js";
import type { SyncSummary } from "../../server/service/features.js";
import { withManifestArguments } from "../options.js";
import { print } from "../output.js";
import { callApi, type ServerFlags, withServerFlags } from "../server-client.js";

export function pushCommand(program: Command): void {
  withServerFlags(
    withManifestArguments(program.command("push").description("send the manifest's features to the server")),
  ).action(async (manifests: string[], flags: ServerFlags & { locales?: string | false }) => {
    const { declaredFeatures } = await import("../declared-features.js");
    const features = declaredFeatures({ manifests, locales: flags.locales });
    const { added, updated, left } = await callApi<SyncSummary>(flags, "PUT", "/manifest", { features });
    const lines = [
      ...added.map((id) => `added ${id}`),
      ...updated.map((id) => `updated ${id}`),
      ...left.map(
        (id) => `${id} is no longer in the manifest; its state is kept until you delete it in the dashboard`,
      ),
    ];
    print(
      lines.join("\n") ||
        `The server already has ${plural(Object.keys(features).length, "feature")} as declared`,
    );
  });
}
