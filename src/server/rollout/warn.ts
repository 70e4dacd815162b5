const given = new Set<string>();

/** Once in a process, since the cause may lie in a call that every request makes. */
export function warn(message: string): void {
  if (given.has(message)) return;
  given.add(message);
  process.emitWarning(message, "FeaturegateWarning");
}
