// Writes small MaxMind DB files: a binary tree of 32-bit records, the data, then the metadata.

import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { emptyFolder } from "../../support/project.js";

const SEPARATOR = 16;

/** Text, whole numbers, lists and tables, each shorter than 29. */
function encode(value) {
  const headed = (head, parts) => Buffer.concat([Buffer.from(head), ...parts]);
  if (typeof value === "string") return headed([0x40 | value.length], [Buffer.from(value)]);
  if (typeof value === "number") return headed([0xc4], [uint32(value)]);
  if (Array.isArray(value)) return headed([value.length, 4], value.map(encode));
  return headed([0xe0 | Object.keys(value).length], Object.entries(value).flat().map(encode));
}

function uint32(number) {
  const bytes = Buffer.alloc(4);
  bytes.writeUInt32BE(number);
  return bytes;
}

/** `192.0.2` is a /24 and `2001:db8` a /32. In an IPv6 tree, IPv4 follows 96 zeros. */
function bitsOf(prefix, ipVersion) {
  const [separator, radix, width] = prefix.includes(":") ? [":", 16, 16] : [".", 10, 8];
  const parts = prefix.split(separator).map((part) => Number.parseInt(part, radix));
  const zeros = separator === "." && ipVersion === 6 ? "0".repeat(96) : "";
  return [...(zeros + parts.map((part) => part.toString(2).padStart(width, "0")).join(""))].map(Number);
}

/** `records` maps prefixes to records; a Buffer is written as it is. */
export function mmdb(records, ipVersion = 6) {
  const nodes = [[]];
  let data = Buffer.alloc(0);
  for (const [prefix, record] of Object.entries(records)) {
    const bits = bitsOf(prefix, ipVersion);
    let node = nodes[0];
    for (const bit of bits.slice(0, -1)) {
      node[bit] ??= { node: nodes.push([]) - 1 };
      node = nodes[node[bit].node];
    }
    node[bits.at(-1)] = { offset: data.length };
    data = Buffer.concat([data, Buffer.isBuffer(record) ? record : encode(record)]);
  }
  const pointer = (to) => uint32(to ? (to.node ?? nodes.length + SEPARATOR + to.offset) : nodes.length);
  return Buffer.concat([
    ...nodes.flatMap(([left, right]) => [pointer(left), pointer(right)]),
    Buffer.alloc(SEPARATOR),
    data,
    Buffer.from("\xab\xcd\xefMaxMind.com", "latin1"),
    encode({
      binary_format_major_version: 2,
      binary_format_minor_version: 0,
      build_epoch: 1,
      database_type: "Test",
      ip_version: ipVersion,
      node_count: nodes.length,
      record_size: 32,
    }),
  ]);
}

export function fileOf(bytes) {
  const path = join(emptyFolder(), "places.mmdb");
  writeFileSync(path, bytes);
  return path;
}
