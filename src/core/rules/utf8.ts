// UTF-8 without allocating, for hashes that run on every read.

let scratch = new Uint8Array(4096);

/** A shared buffer that starts with the bytes of the text last given to `encode`. */
export function encoded(): Uint8Array {
  return scratch;
}

/** Returns the number of bytes. A lone surrogate becomes U+FFFD, as in `TextEncoder`. */
export function encode(text: string): number {
  if (scratch.length < text.length * 3) scratch = new Uint8Array(text.length * 3);
  let length = 0;
  for (let index = 0; index < text.length; index++) {
    let point = text.codePointAt(index) as number;
    if (point < 0x80) {
      scratch[length++] = point;
      continue;
    }
    if (point >= 0xd800 && point < 0xe000) point = 0xfffd;
    const continuationBytes = point < 0x800 ? 1 : point < 0x10000 ? 2 : 3;
    if (continuationBytes === 3) index++;
    scratch[length++] = (0xff80 >> continuationBytes) | (point >> (6 * continuationBytes));
    for (let shift = 6 * (continuationBytes - 1); shift >= 0; shift -= 6)
      scratch[length++] = 0x80 | ((point >> shift) & 0x3f);
  }
  return length;
}
