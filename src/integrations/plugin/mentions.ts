// Tells from a file's text whether it is worth parsing.

const GATE =
  /\b(isEnabled|getValue|getVariant|useFeatureFlag|createFeatureGate)\b|\bFeature\s+as\b|[<.]Feature\s/;
/** A hook or a component, which may be ours under a name that another module gave it. */
const RENAMED = /\buse[A-Z]\w*\(\s*["'`]\w|<[A-Z][\w.]*\s+(id|fallback)=/;

/** Most bundlers hand over no file that fails this. */
export const MAY_MENTION = new RegExp(`${GATE.source}|${RENAMED.source}`);

const READ = /\b(isEnabled|getValue|getVariant)\b/;
const READ_THAT_NAMES_ITS_FEATURE =
  /\bfromId\(\s*["'][\w.-]+["']\s*\)\s*\.\w+|\b(isEnabled|getValue)\(\s*["']/g;

/** Whether the file names one of `ids`, or reads a gate that another module may hold. */
export function mayReadOneOf(ids: ReadonlySet<string>, code: string): boolean {
  const namesOne = [...code.matchAll(/["'`]([\w.-]+)(?=["'`])/g)].some(([, id = ""]) => ids.has(id));
  return namesOne || READ.test(code.replace(READ_THAT_NAMES_ITS_FEATURE, ""));
}
