// The hashes that put users in buckets. Their results must never change.

import { encode, encoded } from "./utf8.js";

/**
 * MurmurHash3 x86 32-bit of the UTF-8 bytes, signed: callers add `>>> 0`. Returned unsigned, half of all
 * results would be too large for a small integer, and be allocated.
 */
export function murmur3(text: string, seed: number): number {
  // Nearly every identity is ASCII, whose characters are its bytes.
  const { length } = text;
  let hash = seed | 0;
  let allBits = 0;
  let index = 0;
  for (; index + 4 <= length; index += 4) {
    const a = text.charCodeAt(index);
    const b = text.charCodeAt(index + 1);
    const c = text.charCodeAt(index + 2);
    const d = text.charCodeAt(index + 3);
    allBits |= a | b | c | d;
    hash = mixBlock(hash, a | (b << 8) | (c << 16) | (d << 24));
  }
  let tail = 0;
  for (let shift = 0; index < length; index++, shift += 8) {
    const char = text.charCodeAt(index);
    allBits |= char;
    tail |= char << shift;
  }
  return allBits < 0x80 ? finish(hash, tail, length) : murmur3OfBytes(text, seed);
}

function murmur3OfBytes(text: string, seed: number): number {
  const length = encode(text);
  const bytes = encoded();
  let hash = seed | 0;
  let block = 0;
  for (let index = 0; index < length; index++) {
    block |= (bytes[index] as number) << (8 * (index & 3));
    if ((index & 3) < 3) continue;
    hash = mixBlock(hash, block);
    block = 0;
  }
  return finish(hash, block, length);
}

function scramble(block: number): number {
  const product = Math.imul(block, 0xcc9e2d51);
  return Math.imul((product << 15) | (product >>> 17), 0x1b873593);
}

function mixBlock(hash: number, block: number): number {
  const mixed = hash ^ scramble(block);
  return (Math.imul((mixed << 13) | (mixed >>> 19), 5) + 0xe6546b64) | 0;
}

function finish(state: number, tail: number, length: number): number {
  let hash = state ^ scramble(tail) ^ length;
  hash = Math.imul(hash ^ (hash >>> 16), 0x85ebca6b);
  hash = Math.imul(hash ^ (hash >>> 13), 0xc2b2ae35);
  return hash ^ (hash >>> 16);
}

const CRC_TABLE = /* @__PURE__ */ Int32Array.from({ length: 256 }, (_, byte) => {
  let remainder = byte;
  for (let bit = 0; bit < 8; bit++) remainder = (remainder >>> 1) ^ (remainder & 1 ? 0xedb88320 : 0);
  return remainder;
});

/** CRC-32 of the UTF-8 bytes, unsigned. Pass an earlier result to go on from it. */
export function crc32(text: string, earlier = 0): number {
  const length = encode(text);
  const bytes = encoded();
  let crc = ~earlier;
  for (let index = 0; index < length; index++) {
    crc = (crc >>> 8) ^ (CRC_TABLE[(crc ^ (bytes[index] as number)) & 0xff] as number);
  }
  return ~crc >>> 0;
}
