// Formats the DNS records that `dnsRelease` looks up, for a zone file or for dnsmasq.

import { createHash } from "node:crypto";
import { UsageError } from "../../codegen/usage-error.js";
import { asciiDomain, DNS_NAME_RULE, isDnsName, isHostName, lookupFault } from "../core/dns-names.js";
import { addressOf, type RecordKind, recordName } from "../core/soft-start.js";

const TTL_SECONDS = 600;

export interface DnsSetting {
  readonly id: string;
  readonly kind: RecordKind;
  readonly number: number;
}

interface FormattedSetting {
  /** Each record's line, by its owner name. */
  readonly records: Readonly<Record<string, string>>;
  readonly warning?: string;
}

export const FORMATS = { zone: formatForZoneFile, dnsmasq: formatForDnsmasq };
export type Format = keyof typeof FORMATS;

export function formatRecords(
  domain: string,
  settings: readonly DnsSetting[],
  format: Format,
): { lines: string[]; warnings: string[] } {
  const lines: string[] = [];
  const warnings = new Set<string>();
  const idsByName = new Map<string, string>();
  for (const setting of settings) {
    const { id, kind } = setting;
    const name = recordName(id, kind, domain);
    if (!isDnsName(name))
      throw new UsageError(`${JSON.stringify(name)} cannot be a DNS name: ${DNS_NAME_RULE}`);
    const { records, warning } = FORMATS[format](name, setting, domain);
    for (const [owner, line] of Object.entries(records)) {
      const earlier = idsByName.get(owner.toLowerCase());
      if (earlier) throw duplicateNameError(owner.toLowerCase(), earlier, id);
      idsByName.set(owner.toLowerCase(), id);
      lines.push(line);
    }
    if (warning) warnings.add(warning);
    const fault = lookupFault(name);
    if (fault) warnings.add(`no app can look up ${name}, so ${id} stays off: ${fault}`);
  }
  return { lines, warnings: [...warnings] };
}

function duplicateNameError(name: string, earlier: string, id: string): UsageError {
  return new UsageError(
    earlier === id ? `${id} is given twice` : `${name} is given twice, by ${earlier} and by ${id}`,
  );
}

/**
 * BIND refuses a whole zone if the name of one A record is not a valid host name. A CNAME may have any name,
 * so such a name becomes an alias of a valid one.
 */
function formatForZoneFile(name: string, { id, kind, number }: DnsSetting, domain: string): FormattedSetting {
  const address = (owner: string): FormattedSetting["records"] => ({
    [owner]: `${owner}. ${TTL_SECONDS} IN A ${addressOf(number)}`,
  });
  if (isHostName(name)) return { records: address(name) };
  const host = recordName(hostLabel(id), kind, domain);
  if (isHostName(host))
    return { records: { [name]: `${name}. ${TTL_SECONDS} IN CNAME ${host}.`, ...address(host) } };
  const cause = isHostName(asciiDomain(domain))
    ? `${name} is no host name, and the domain is too long for an alias`
    : `${domain} is no host name`;
  return {
    records: address(name),
    warning: `BIND will refuse the whole zone, because ${cause}. A host name has no underscore, and no dash at either end of a part. Use another domain, or set "check-names ignore;" for the zone.`,
  };
}

/** Users' zone files hold this label, so an id must always give the same one. The hash keeps `a_b` apart from `a__b` and `a-b`. */
function hostLabel(id: string): string {
  const lowerCase = id.toLowerCase();
  const hash = createHash("sha256").update(lowerCase).digest("hex").slice(0, 8);
  return `${lowerCase.slice(0, 40)}-${hash}`.replace(/[^a-z\d]+/g, "-");
}

/**
 * dnsmasq treats a name with a capital letter as an internationalized one, and then refuses to start if it has
 * a misplaced dash. Such names are written in lower case.
 */
function formatForDnsmasq(name: string, { number }: DnsSetting): FormattedSetting {
  const owner = /--|\.-|-(\.|$)/.test(name) ? name.toLowerCase() : name;
  return { records: { [owner]: `host-record=${owner},${addressOf(number)},${TTL_SECONDS}` } };
}
