// The form in which `localStorage` holds answers. A context is stored only as a hash.
//
// The text is `[1, hash, hash, copy, earlier]`, where `earlier` lists more `[hash, copy]`, newest first.
// The first release wrote `[1, identity, request, copy]`, and reads only the kills of what is written now.
//
// Import nothing here: bundlers inline constants only from a module without imports.

export const FORMAT = 1;
export const MAX_COPIES = 4;

/** 32-bit FNV-1a: it tells a few contexts apart, and is too short to be turned back into one. */
export function hashOf(request: string): string {
  let hash = 0x811c9dc5;
  for (const character of request) hash = Math.imul(hash ^ (character.codePointAt(0) as number), 0x01000193);
  return `#${hash}`;
}
