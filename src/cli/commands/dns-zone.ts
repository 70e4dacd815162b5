import { type Command, InvalidArgumentError, Option } from "commander";
import { UsageError } from "../../../codegen/usage-error.js";
import { isName } from "../../core/names.js";
import {
  addressOf,
  HIGHEST_NUMBER,
  isDomainName,
  numberFor,
  type RecordKind,
  recordName,
} from "../../core/soft-start.js";
import { percentageFrom } from "../options.js";
import { print } from "../output.js";

const TTL_SECONDS = 600;

const FORMATS = {
  zone: (name: string, address: string): string => `${name}. ${TTL_SECONDS} IN A ${address}`,
  dnsmasq: (name: string, address: string): string => `host-record=${name},${address},${TTL_SECONDS}`,
};

interface Setting {
  readonly id: string;
  readonly kind: RecordKind;
  readonly number: number;
}

export function dnsZoneCommand(program: Command): void {
  program
    .command("dns-zone")
    .description("print the DNS records that dnsRelease reads")
    .argument("<domain>", "the domain that apps are given")
    .argument(
      "<setting...>",
      "id=45 throttles a feature to 45%; id=on and id=off are geoloc records",
      readSetting,
    )
    .addOption(
      new Option("--format <name>", "for a zone file, or for dnsmasq")
        .choices(Object.keys(FORMATS))
        .default("zone"),
    )
    .action((domain: string, settings: Setting[], { format }: { format: keyof typeof FORMATS }) => {
      const records = new Map<string, string>();
      for (const { id, kind, number } of settings) {
        const name = recordName(id, kind, domain);
        if (!isDomainName(name))
          throw new UsageError(
            `${JSON.stringify(name)} cannot be a DNS name: each part takes 1 to 63 letters, digits or dashes`,
          );
        if (records.has(name.toLowerCase())) throw new UsageError(`${id} is given twice`);
        records.set(name.toLowerCase(), FORMATS[format](name, addressOf(number)));
      }
      print([...records.values()].join("\n"));
    });
}

function readSetting(text: string, earlier: Setting[] = []): Setting[] {
  const [, id = "", value = ""] = /^([^=]*)=(.*)$/.exec(text) ?? [];
  if (!isName(id)) throw new InvalidArgumentError("Write it as id=percent, id=on or id=off.");
  if (value === "on" || value === "off")
    return [...earlier, { id, kind: "geoloc", number: value === "on" ? 0 : HIGHEST_NUMBER }];
  return [...earlier, { id, kind: "softstart", number: numberFor(percentageFrom(value)) }];
}
