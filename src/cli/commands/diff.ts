import { type Command, Option } from "commander";
import { printable } from "../../../codegen/diagnostics/format.js";
import type { Effect } from "../../../codegen/diff.js";
import { manifestOption } from "../options.js";
import { print } from "../output.js";
import type { ProjectFlags } from "../project.js";

const NO_CHANGES = "Nothing changes for users.";

const FORMATS = {
  text: (effects: readonly Effect[]): string =>
    effects.map(({ id, text }) => printable(`${id}: ${text}`)).join("\n") || NO_CHANGES,
  markdown(effects: readonly Effect[]): string {
    const escaped = (text: string): string => printable(text).replace(/[\\`*_[\]<>|~&@#!]/g, "\\$&");
    const rows = effects.map(
      ({ id, text, losesChoices }) =>
        `| \`${id}\` | ${losesChoices ? "**Warning:** " : ""}${escaped(text)} |`,
    );
    return [
      "### Feature changes",
      "",
      ...(rows.length > 0 ? ["| Feature | Effect |", "| --- | --- |", ...rows] : [NO_CHANGES]),
    ].join("\n");
  },
  json: (effects: readonly Effect[]): string => JSON.stringify({ effects }, null, 2),
};

export function diffCommand(program: Command): void {
  program
    .command("diff")
    .description("show what the manifest's changes since a commit do to users")
    .argument("<git-ref>", "the commit to compare with, such as origin/main")
    .addOption(manifestOption())
    .addOption(
      new Option("--format <format>", "how to print them").choices(Object.keys(FORMATS)).default("text"),
    )
    .action(async (ref: string, flags: ProjectFlags & { format: keyof typeof FORMATS }) => {
      const current = (await import("../project.js")).compileOrThrow({ ...flags, locales: false });
      const earlier = (await import("../../../codegen/changes/history.js")).compileAtCommit(ref, current);
      print(FORMATS[flags.format]((await import("../../../codegen/diff.js")).diff(earlier, current)));
    });
}
