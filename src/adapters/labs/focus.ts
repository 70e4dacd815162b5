// A keyboard user keeps their place when what they are on is redrawn, hidden or disabled.

/** Runs `change`. If that takes the focus from inside `root`, gives it to the nearest thing that is left. */
export function keepingFocus(root: ShadowRoot, change: () => void): void {
  const before = root.activeElement as HTMLElement | null;
  const feature = before?.closest<HTMLElement>("[data-feature]")?.dataset.feature;
  change();
  // The app's observers and listeners run during a change, and may have sent the focus elsewhere.
  const { activeElement, body } = root.ownerDocument;
  if (!before || ![before, null].includes(root.activeElement as HTMLElement | null)) return;
  if (!root.activeElement && activeElement !== body) return;

  const row = feature === undefined ? null : root.querySelector(`[data-feature="${CSS.escape(feature)}"]`);
  const href = before.getAttribute("href");
  const twin = href ? `[href="${CSS.escape(href)}"]` : `[part="${before.getAttribute("part")}"]`;
  const candidates = [
    before,
    (feature === undefined ? root : row)?.querySelector(twin),
    row?.querySelector("[part=control]"),
    row,
    // Not another feature's switch, which the next key would flip unseen.
    root.querySelector("[part=panel]"),
  ];
  const next = candidates.find((each) => each?.isConnected && !each.matches(":disabled, [hidden]"));
  if (next !== root.activeElement) (next as HTMLElement | undefined)?.focus({ preventScroll: true });
}
