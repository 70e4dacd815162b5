// Where a CDN or a load balancer says that a caller is. Only a trusted proxy's requests are read.

import type { IncomingHttpHeaders } from "node:http";
import { describeValue } from "../../core/rules/faults.js";
import { type Location, locationFromCodes } from "./geo.js";

export interface GeoHeaders {
  readonly country: string;
  readonly region?: string | undefined;
}

const KNOWN: readonly GeoHeaders[] = [
  { country: "cf-ipcountry", region: "cf-region-code" },
  { country: "cloudfront-viewer-country", region: "cloudfront-viewer-country-region" },
  { country: "x-vercel-ip-country", region: "x-vercel-ip-country-region" },
];

/** Once the operator names a header no other is read, since a proxy passes on those that it does not set. */
export function geoHeadersFor(
  country: string | undefined,
  region: string | undefined,
): readonly GeoHeaders[] {
  for (const name of [country, region]) {
    if (name !== undefined && !(typeof name === "string" && /^[\w-]+$/.test(name)))
      throw new Error(`${describeValue(name)} is not the name of a header`);
  }
  if (country) return [{ country: country.toLowerCase(), region: region?.toLowerCase() }];
  if (region) throw new Error("a region header needs a country header: set --country-header too");
  return KNOWN;
}

export function locationInHeaders(headers: IncomingHttpHeaders, names: readonly GeoHeaders[]): Location {
  const present = names.find(({ country }) => headers[country]);
  return present
    ? locationFromCodes(headers[present.country], present.region && headers[present.region])
    : {};
}
