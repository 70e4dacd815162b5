// IPv4 and IPv6 networks. An address is eight 16-bit groups; IPv4 takes its mapped form, ::ffff:a.b.c.d.

export interface Network {
  readonly groups: Uint16Array;
  readonly bits: number;
}

const MAX_TEXT_LENGTH = 100;
const IPV4_BITS_START = 96;
const [DOT, COLON] = [46, 58];
const address = new Uint16Array(8);

/** Reads `192.0.2.0/24`, `2001:db8::/32`, or one address. */
export function parseNetwork(text: string): Network | undefined {
  const [, host, prefix] = /^([^/%]+)(?:\/(0|[1-9]\d{0,2}))?$/.exec(text) ?? [];
  const groups = new Uint16Array(8);
  if (host === undefined || !parseAddress(host, groups)) return undefined;
  const bits = prefix === undefined ? 128 : Number(prefix) + (host.includes(":") ? 0 : IPV4_BITS_START);
  return bits <= 128 ? { groups, bits } : undefined;
}

/** Whether `text` is an address in one of the networks. */
export function isWithin(text: string, networks: readonly Network[]): boolean {
  if (!parseAddress(text, address)) return false;
  // `::/0` holds the mapped range as well, but is written to mean IPv6 alone.
  const shortest = sharesPrefix(address, IPV4, IPV4_BITS_START) ? IPV4_BITS_START : 0;
  for (const { groups, bits } of networks) {
    if (bits >= shortest && sharesPrefix(address, groups, bits)) return true;
  }
  return false;
}

const IPV4 = /* @__PURE__ */ Uint16Array.of(0, 0, 0, 0, 0, 0xffff, 0, 0);

function sharesPrefix(one: Uint16Array, other: Uint16Array, bits: number): boolean {
  for (let index = 0, left = bits; left > 0; index++, left -= 16) {
    if (((one[index] as number) ^ (other[index] as number)) >> Math.max(0, 16 - left)) return false;
  }
  return true;
}

function parseAddress(text: string, groups: Uint16Array): boolean {
  if (text.length > MAX_TEXT_LENGTH) return false;
  if (text.includes(":")) return parseIpv6(text, groups);
  groups.set(IPV4);
  return parseIpv4(text, 0, text.length, groups, 6);
}

/** A part with a leading zero is refused: some systems read it as octal. */
function parseIpv4(text: string, start: number, end: number, groups: Uint16Array, at: number): boolean {
  let value = 0;
  let index = start;
  for (let parts = 0; parts < 4; parts++) {
    if (parts > 0 && text.charCodeAt(index++) !== DOT) return false;
    let part = -1;
    for (; index < end && digitAt(text, index) < 10; index++) {
      if (part === 0) return false;
      part = Math.max(part, 0) * 10 + digitAt(text, index);
    }
    if (part < 0 || part > 255) return false;
    value = (value << 8) | part;
  }
  groups[at] = value >>> 16;
  groups[at + 1] = value;
  return index === end;
}

function parseIpv6(text: string, groups: Uint16Array): boolean {
  const zone = text.indexOf("%");
  const end = zone < 0 ? text.length : zone;
  let gap = text.startsWith("::") ? 0 : -1;
  let index = gap === 0 ? 2 : 0;
  let count = 0;
  while (index < end) {
    const start = index;
    let group = 0;
    for (; index < end && digitAt(text, index) < 16; index++) group = group * 16 + digitAt(text, index);
    if (text.charCodeAt(index) === DOT) {
      if (count > 6 || !parseIpv4(text, start, end, groups, count)) return false;
      count += 2;
      break;
    }
    if (index === start || index - start > 4 || count === 8) return false;
    groups[count++] = group;
    if (index === end) break;
    if (text.charCodeAt(index++) !== COLON || index === end) return false;
    if (text.charCodeAt(index) !== COLON) continue;
    if (gap >= 0) return false;
    gap = count;
    index++;
  }
  if (gap < 0 || count === 8) return gap < 0 && count === 8;
  groups.copyWithin(gap + 8 - count, gap, count).fill(0, gap, gap + 8 - count);
  return true;
}

/** The hexadecimal digit at `index`, or 16. */
function digitAt(text: string, index: number): number {
  const char = text.charCodeAt(index);
  if (char >= 48 && char <= 57) return char - 48;
  const lower = char | 32;
  return lower >= 97 && lower <= 102 ? lower - 87 : 16;
}
