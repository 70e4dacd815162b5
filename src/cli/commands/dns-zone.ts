import { type Command, InvalidArgumentError, Option } from "commander";
import { isName } from "../../core/names.js";
import { HIGHEST_NUMBER, numberFor } from "../../core/soft-start.js";
import { type DnsSetting, FORMATS, type Format, formatRecords } from "../dns-records.js";
import { parsePercentage } from "../options.js";
import { print, printWarnings } from "../output.js";

export function dnsZoneCommand(program: Command): void {
  program
    .command("dns-zone")
    .description("print the DNS records that dnsRelease reads")
    .argument("<domain>", "the domain that apps are given")
    .argument(
      "<setting...>",
      "id=45 throttles a feature to 45%; id=on and id=off are geoloc records",
      parseSetting,
    )
    .addOption(
      new Option("--format <name>", "for a zone file, or for dnsmasq")
        .choices(Object.keys(FORMATS))
        .default("zone"),
    )
    .action((domain: string, settings: DnsSetting[], { format }: { format: Format }) => {
      const { lines, warnings } = formatRecords(domain, settings, format);
      print(lines.join("\n"));
      printWarnings(warnings);
    });
}

function parseSetting(text: string, earlier: DnsSetting[] = []): DnsSetting[] {
  const [, id = "", value = ""] = /^([^=]*)=(.*)$/.exec(text) ?? [];
  if (!isName(id)) throw new InvalidArgumentError("Write it as id=percent, id=on or id=off.");
  if (value === "on" || value === "off")
    return [...earlier, { id, kind: "geoloc", number: value === "on" ? 0 : HIGHEST_NUMBER }];
  return [...earlier, { id, kind: "softstart", number: numberFor(parsePercentage(value)) }];
}
