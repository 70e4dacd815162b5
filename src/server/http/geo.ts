// Looks up the location of an IP address in an .mmdb file.

import { readdirSync, readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { isIP } from "node:net";
import { join } from "node:path";
import { countries, type TCountryCode } from "countries-list";
import { Reader, type Response } from "mmdb-lib";

export interface Location {
  readonly country?: string | undefined;
  readonly region?: string | undefined;
  readonly continent?: string | undefined;
}

export type Locate = (ip: string) => Location;

/** MaxMind's shape, and the flat ones of DB-IP and IPinfo. */
interface GeoRecord {
  readonly country?: { readonly iso_code?: string } | string;
  readonly registered_country?: { readonly iso_code?: string };
  readonly subdivisions?: readonly { readonly iso_code?: string }[];
  readonly country_code?: string;
  readonly region_code?: string;
}

/** Where the list of countries differs from the United Nations' regions, which databases and CDNs follow here. */
const CONTINENTS: Readonly<Record<string, string>> = { RU: "EU" };

/** One address in each /8, and one from each IPv6 registry, which are looked up to check a database. */
const SAMPLES = [
  ...Array.from({ length: 223 }, (_, index) => `${index + 1}.1.1.1`),
  ...["2001:200", "2400:4000", "2600:1000", "2800:40", "2a01:e00", "2c0f:f000"].map((start) => `${start}::1`),
];

export function openGeoDatabase(path: string): Locate {
  let reader: Reader<Response>;
  let samples: GeoRecord[];
  try {
    const bytes = readFileSync(path);
    reader = new Reader(bytes);
    // Zeros follow the search tree, so this finds a file that has lost or gained bytes.
    if (bytes.readBigUInt64BE(reader.metadata.searchTreeSize) !== 0n) throw new Error("no separator");
    samples = SAMPLES.flatMap((ip) => lookUp(reader, ip) ?? []);
  } catch (error) {
    const { code, message } = error as NodeJS.ErrnoException;
    const isUnreadable = code !== undefined && !code.startsWith("ERR_");
    throw new Error(
      `cannot read the geo database ${path}: ${isUnreadable ? message : "it is damaged, or not an .mmdb file"}`,
    );
  }
  if (samples.length > 0 && !samples.some((record) => locationFromRecord(record).country))
    throw new Error(
      `cannot use the geo database ${path}: its records have no country.iso_code or country_code`,
    );
  return (ip) => {
    try {
      return locationFromRecord(lookUp(reader, ip) ?? {});
    } catch {
      // One damaged record must not fail the requests of everyone in its network.
      return {};
    }
  };
}

function lookUp(reader: Reader<Response>, ip: string): GeoRecord | undefined {
  const version = isIP(ip);
  // An IPv4 database would take the first 32 bits of an IPv6 address for an address.
  if (version === 0 || version > reader.metadata.ipVersion) return undefined;
  return (reader.get(ip) ?? undefined) as GeoRecord | undefined;
}

function locationFromRecord({
  country,
  registered_country,
  country_code,
  subdivisions,
  region_code,
}: GeoRecord): Location {
  // In a flat record `country` is a name when there is a `country_code`, and otherwise a code.
  const code = typeof country === "string" ? (country_code ?? country) : country?.iso_code;
  return locationFromCodes(
    code ?? registered_country?.iso_code ?? country_code,
    subdivisions?.[0]?.iso_code ?? region_code,
  );
}

/** The database of an `@ip-location-db/*-country-mmdb` package in the project, or beside featuregate. */
export function installedGeoDatabase(): string | undefined {
  const scope = "@ip-location-db";
  // A CommonJS bundle has no `import.meta.url`.
  const starts = [join(process.cwd(), "package.json"), import.meta.url].filter(Boolean);
  const folders = starts.flatMap((from) => createRequire(from).resolve.paths(scope) ?? []);
  for (const folder of folders) {
    for (const name of listFolder(join(folder, scope)).filter((one) => one.endsWith("-country-mmdb"))) {
      const file = listFolder(join(folder, scope, name)).find((one) => one.endsWith("-country.mmdb"));
      if (file) return join(folder, scope, name, file);
    }
  }
  return undefined;
}

/** The continent follows from the country alone, since sources disagree on countries that lie in two. */
export function locationFromCodes(code: unknown, subdivision?: unknown): Location {
  const country = typeof code === "string" ? code.trim().toUpperCase() : "";
  // Cloudflare says XX for unknown and T1 for Tor.
  if (!Object.hasOwn(countries, country)) return {};
  return {
    country,
    region: typeof subdivision === "string" && subdivision ? regionCode(country, subdivision) : undefined,
    continent: CONTINENTS[country] ?? countries[country as TCountryCode].continent,
  };
}

/** A subdivision's own code has at most three characters. Some sources put the country first: `US-CA` or `USCA`. */
function regionCode(country: string, subdivision: string): string {
  const hasCountry = subdivision.length > 3 && subdivision.toUpperCase().startsWith(country);
  return `${country}-${hasCountry ? subdivision.slice(country.length).replace(/^-/, "") : subdivision}`;
}

function listFolder(folder: string): string[] {
  try {
    return readdirSync(folder).sort();
  } catch {
    return [];
  }
}
