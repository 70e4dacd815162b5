// Recognises the simplest reads from text alone. A file that has only those, and only of features that the caller does
// not ask about, need not be parsed.

const PLAIN_READ =
  /(?<![\w$.])FeatureGate\s*\.(?:(?:isEnabled|getValue)\(\s*["']([\w.-]+)["']\s*[,)]|fromId\(\s*["']([\w.-]+)["']\s*\)\s*\.(?:isEnabled|getValue|getVariant)\()/g;
const PLAIN_IMPORT = /\bimport\s*\{\s*FeatureGate,?\s*\}\s*from\s*["'][^"']+["']/;

/** The text without the plain reads of unwanted features, and without the import if nothing else uses it. */
export function withoutPlainReads(text: string, isWanted: (id: string) => boolean): string {
  if (!text.includes("FeatureGate")) return text;
  const rest = text.replace(PLAIN_READ, (read, first, second) => (isWanted(first ?? second) ? read : ""));
  const withoutImport = rest.replace(PLAIN_IMPORT, "");
  return withoutImport.includes("FeatureGate") ? rest : withoutImport;
}
