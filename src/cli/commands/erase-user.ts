import type { Command } from "commander";
import { plural } from "../../../codegen/diagnostics/findings.js";
import { printable } from "../../../codegen/diagnostics/format.js";
import type { Erased, EraseOptions } from "../../server/service/prune-and-erase.js";
import { note, print, printWarnings } from "../output.js";
import { callApi, type ServerFlags, withServerFlags } from "../server-client.js";

export function eraseUserCommand(program: Command): void {
  const command = program
    .command("erase-user")
    .description("take a user's id out of overrides, rules, segments and the history, for good")
    .argument("<id>", "the id, or any other value that names the user in a rule's list")
    .option("--everywhere", "also where it may mean something else, such as an org with the same number")
    .option("--dry-run", "only say what would change");
  withServerFlags(command).action(async (id: string, flags: ServerFlags & Partial<EraseOptions>) => {
    const { everywhere, dryRun } = flags;
    const { removed, changes, left, warnings } = await callApi<Erased>(flags, "POST", "/erase-user", {
      id,
      everywhere,
      dryRun,
    });
    const places = [...removed, ...(changes > 0 ? [`${plural(changes, "change")} in the history`] : [])];
    print(
      places.length > 0
        ? formatList(`${dryRun ? "Would erase" : "Erased"} the id from:`, places)
        : "There is nothing to erase",
    );
    if (left.length > 0) {
      note(formatList("warning: it is still mentioned in:", left));
      note(
        `If these mean the user, ${everywhere ? "" : "try --everywhere, or "}edit them and prune the history`,
      );
    }
    printWarnings(warnings);
    if (places.length > 0 && !dryRun) note("Earlier backups and exported rulesets still hold it");
  });
}

function formatList(heading: string, items: readonly string[]): string {
  return [heading, ...items.map((item) => `  ${printable(item)}`)].join("\n");
}
