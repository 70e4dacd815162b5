import { type Command, Option } from "commander";
import { plural } from "../../../codegen/diagnostics/findings.js";
import { printable } from "../../../codegen/diagnostics/format.js";
import { UsageError } from "../../../codegen/usage-error.js";
import type { HistoryEntry } from "../../server/service/history.js";
import type { Pruned } from "../../server/service/prune-and-erase.js";
import { describeChange, describeEditSubject, diffLines } from "../../server/wording/changes.js";
import { integerBetween } from "../options.js";
import { note, print, printJson, printWarnings } from "../output.js";
import { callApi, type ServerFlags, withServerFlags } from "../server-client.js";

interface Flags extends ServerFlags {
  readonly environment?: string;
  readonly before?: number;
  readonly limit: number;
  readonly revert?: number;
  readonly force?: boolean;
  readonly pruneBefore?: string;
  readonly json?: boolean;
}

const EDITS_SHOWN = 5;

export function historyCommand(program: Command): void {
  const revision = integerBetween(1, Number.MAX_SAFE_INTEGER - 1);
  const command = program
    .command("history")
    .description("show who changed what, revert a change, or drop old ones")
    .argument("[id]", "only this feature")
    .option("-e, --environment <name>", "only this environment")
    .option("--before <number>", "only changes before this one", revision)
    .option("--limit <count>", "how many", integerBetween(1, 500), 20)
    .option("--revert <number>", "undo this change", revision)
    .option("--force", "revert even if that also undoes later changes")
    .addOption(
      new Option("--prune-before <date>", "drop all changes made before this date, for good").conflicts([
        "environment",
        "before",
        "limit",
        "revert",
        "force",
      ]),
    )
    .option("--json", "print JSON");
  withServerFlags(command).action(async (feature: string | undefined, flags: Flags) => {
    if (flags.pruneBefore !== undefined) return prune(feature, flags);
    const { environment = "", before = "", limit, revert, force = false } = flags;
    if (force && !revert) throw new UsageError("--force goes with --revert");
    if (revert && (feature !== undefined || environment || before))
      throw new UsageError(
        "--revert undoes a whole change, so give it no feature, --environment or --before",
      );
    const query = new URLSearchParams({
      feature: feature ?? "",
      environment,
      before: `${before}`,
      limit: `${limit}`,
    });
    const changes: (HistoryEntry & { warnings?: string[] })[] = revert
      ? [await callApi<HistoryEntry>(flags, "POST", `/history/${revert}/revert?force=${force}`)]
      : (await callApi<{ changes: HistoryEntry[] }>(flags, "GET", `/history?${query}`)).changes;
    if (flags.json) printJson(changes);
    else if (changes.length === 0) note("No changes");
    else print(changes.flatMap(formatChange).map(printable).join("\n"));
    printWarnings(changes[0]?.warnings);
  });
}

async function prune(feature: string | undefined, flags: Flags): Promise<void> {
  if (feature !== undefined)
    throw new UsageError("--prune-before drops whole changes, so give it no feature");
  const pruned = await callApi<Pruned>(flags, "POST", "/prune-history", { before: flags.pruneBefore });
  if (flags.json) printJson(pruned);
  else print(`Dropped ${plural(pruned.dropped, "change")} from before ${flags.pruneBefore}`);
  printWarnings(pruned.warnings);
}

function formatChange(change: HistoryEntry): string[] {
  const { revision, at, by, edits, editCount } = change;
  const title = describeChange(change);
  const details = edits.slice(0, EDITS_SHOWN).flatMap((edit) => {
    const prefix = title.endsWith(describeEditSubject(edit)) ? "" : `${describeEditSubject(edit)}: `;
    // An added or deleted feature gets one line, since its whole definition would fill the screen.
    if (edit.kind === "feature" && !(edit.before && edit.after))
      return `    ${edit.after ? "+" : "-"} feature ${edit.feature}`;
    return diffLines(edit).map(({ sign, text }) => `    ${sign} ${prefix}${text}`);
  });
  const more = editCount > EDITS_SHOWN ? [`    and ${editCount - EDITS_SHOWN} more`] : [];
  return [`${revision}  ${at.replace(/\.\d+/, "")}  ${by} ${title}`, ...details, ...more];
}
