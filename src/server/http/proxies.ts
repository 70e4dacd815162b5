// The caller's address, behind proxies that may or may not be ours.

import type { FastifyRequest } from "fastify";
import { describeValue } from "../../core/rules/faults.js";
import { isWithin, parseNetwork } from "../../core/rules/networks.js";

export type IsTrusted = (address: string) => boolean;

export function trustedProxyTest(cidrs: readonly string[]): IsTrusted {
  const networks = cidrs.map((text) => {
    const network = parseNetwork(text.trim());
    if (!network)
      throw new Error(`cannot trust the proxy ${describeValue(text)}: give a network such as 10.0.0.0/8`);
    return network;
  });
  return networks.length === 0 ? () => false : (address) => isWithin(address, networks);
}

/** The last hop that is not a trusted proxy. Earlier entries of X-Forwarded-For may be forged by the caller. */
export function callerAddress(request: FastifyRequest, isTrusted: IsTrusted): string {
  let address = normalizeAddress(request.socket.remoteAddress ?? "");
  const forwarded = request.headers["x-forwarded-for"];
  if (!forwarded) return address;
  const hops = `${forwarded}`.split(",");
  while (hops.length > 0 && isTrusted(address))
    address = normalizeAddress((hops.pop() as string).trim()) || address;
  return address;
}

/** Without the port that some proxies add, or the prefix that IPv4 has on an IPv6 socket. */
export function normalizeAddress(address: string): string {
  if (!address.includes(":")) return address;
  return address.replace(/^\[(.*)\](?::\d+)?$|^([\d.]+):\d+$/, "$1$2").replace(/^::ffff:(?=\d+\.)/i, "");
}

/** What limits count as one address, since one subscriber has a whole IPv6 /64. */
export function subscriberNetwork(address: string): string {
  return address.includes(":") ? `${parseNetwork(address)?.groups.subarray(0, 4)}` : address;
}
