// Tells from a file's text whether it is worth parsing.

const GATE =
  /\b(isEnabled|getValue|getVariant|useFeatureFlag|createFeatureGate)\b|\bFeature\s+as\b|[<.]Feature\s/;
/** A hook or a component, which may be ours under a name that another module gave it. */
const RENAMED = /\buse[A-Z]\w*\(\s*["'`]\w|<[A-Z][\w.]*\s+(id|fallback)=/;

/** Most bundlers hand over no file that fails this. */
export const MAY_MENTION = new RegExp(`${GATE.source}|${RENAMED.source}`);

export function mentionsGate(code: string, ids: ReadonlySet<string>): boolean {
  return GATE.test(code) || [...code.matchAll(/["'`]([\w.-]+)(?=["'`])/g)].some(([, id = ""]) => ids.has(id));
}
