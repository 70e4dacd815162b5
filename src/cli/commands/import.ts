import { type Command, InvalidArgumentError, Option } from "commander";
import { plural } from "../../../codegen/diagnostics/findings.js";
import { printable } from "../../../codegen/diagnostics/format.js";
import { UsageError } from "../../../codegen/usage-error.js";
import { isName } from "../../core/names.js";
import { DEFAULT_ENVIRONMENT, DEFAULT_STORE } from "../../server/defaults.js";
import { storeOption } from "../options.js";
import { print, printTable, printWarnings } from "../output.js";

interface Flags {
  readonly namespace?: string;
  readonly randomizePercentage?: boolean;
  readonly gemVersion?: "crc32" | "crc32-mod";
  readonly dryRun?: boolean;
  readonly store?: string;
  readonly environment?: string;
}

export function importCommand(program: Command): void {
  program
    .command("import")
    .description("bring features in from another system")
    .command("rollout")
    .description("from Ruby's rollout gem, keeping every user's answer")
    .argument("<url>", "the gem's Redis, as redis://host:port/number; it is only read")
    .option("--namespace <name>", "the prefix that redis-namespace gives its keys")
    .option("--randomize-percentage", "the gem runs with randomize_percentage")
    .addOption(
      new Option("--gem-version <version>", "the gem's version (default: 2.4.2 or later)").argParser(
        hashForGemVersion,
      ),
    )
    .option("--dry-run", "show what it would make, and write nothing")
    .addOption(storeOption())
    .option(
      "-e, --environment <name>",
      `the environment (default: the namespace, else ${DEFAULT_ENVIRONMENT})`,
    )
    .action(importRollout);
}

async function importRollout(url: string, flags: Flags): Promise<void> {
  if (!/^rediss?:\/\//.test(url)) throw new UsageError("give the gem's Redis as redis://host:port/number");
  const { namespace, environment = namespace ?? DEFAULT_ENVIRONMENT, gemVersion: hash = "crc32" } = flags;
  if (!isName(environment))
    throw new UsageError(
      `${JSON.stringify(environment)} cannot name an environment: give one with --environment`,
    );
  const { randomizePercentage = false, dryRun = false } = flags;
  const { EVERYONE } = await import("../../server/rollout/feature.js");
  const { features, warnings } = await (await import("../../server/rollout/gem.js")).readGem(url, namespace);
  const { importFeatures } = await import("../../server/rollout/import.js");
  const outcomes = await importFeatures(features, {
    store: flags.store || DEFAULT_STORE,
    environment,
    hash,
    randomizePercentage,
    dryRun,
  });

  printWarnings(warnings);
  printTable([
    ["feature", "state", "percentage", "users", "groups"],
    ...features.map(({ name, percentage, users, groups }) => [
      name,
      `${outcomes.get(name)}`,
      `${percentage}%`,
      `${users.length}`,
      groups.join(", "),
    ]),
  ]);
  const changed = [...outcomes.values()].filter((outcome) => outcome !== "unchanged").length;
  print(
    `\n${changed === 0 ? "Nothing to change in" : `${dryRun ? "Would import" : "Imported"} ${plural(changed, "feature")} into`} ${environment}`,
  );
  printNames(
    "The gem answers for these, though its list of features lacks them",
    features.filter(({ isListed }) => !isListed).map(({ name }) => name),
  );
  printNames(
    `These are over 100%, and get the group ${EVERYONE} in place of a percentage`,
    features.filter(({ isOver100 }) => isOver100).map(({ name }) => name),
  );
  printNames(
    "The app must supply these groups, by defineGroup or in a context's groups",
    features.flatMap(({ groups }) => groups).filter((group) => group !== EVERYONE),
  );
}

function printNames(heading: string, names: readonly string[]): void {
  if (names.length > 0) print(printable(`${heading}: ${[...new Set(names)].sort().join(", ")}`));
}

function hashForGemVersion(text: string): Flags["gemVersion"] {
  const parts = /^v?(?<major>\d+)(?:\.(?<minor>\d+))?(?:\.(?<patch>\d+))?$/.exec(text)?.groups;
  const major = Number(parts?.major);
  const minor = Number(parts?.minor ?? 0);
  const patch = Number(parts?.patch ?? 0);
  if (!parts || major < 2 || (major === 2 && minor < 4))
    throw new InvalidArgumentError("Give 2.4.0 or later: earlier gems bucket users in another way.");
  return major === 2 && minor === 4 && patch < 2 ? "crc32-mod" : "crc32";
}
