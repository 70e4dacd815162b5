// Reads that can be told from the text alone. A file that has only those, and only of features that do not
// matter, need not be parsed.

const PLAIN_READ =
  /(?<![\w$.])FeatureGate\s*\.(?:(?:isEnabled|getValue)\(\s*["']([\w.-]+)["']\s*[,)]|fromId\(\s*["']([\w.-]+)["']\s*\)\s*\.(?:isEnabled|getValue|getVariant)\()/g;
const PLAIN_IMPORT = /\bimport\s*\{\s*FeatureGate,?\s*\}\s*from\s*["'][^"']+["']/;

/** Without the plain reads of the features that do not matter, and without the import if nothing else uses it. */
export function withoutPlainReads(text: string, isWanted: (id: string) => boolean): string {
  if (!text.includes("FeatureGate")) return text;
  const rest = text.replace(PLAIN_READ, (read, first, second) => (isWanted(first ?? second) ? read : ""));
  const withoutImport = rest.replace(PLAIN_IMPORT, "");
  return withoutImport.includes("FeatureGate") ? rest : withoutImport;
}
