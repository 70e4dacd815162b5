// Keeps the keyboard focus in place when the focused element is redrawn, hidden or disabled.

/** Runs `change`. If that takes the focus from inside `root`, gives it to the nearest thing that is left. */
export function keepingFocus(root: ShadowRoot, change: () => void): void {
  const focused = root.activeElement as HTMLElement | null;
  const feature = focused?.closest<HTMLElement>("[data-feature]")?.dataset.feature;
  change();
  // The app's observers and listeners run during a change, and may have sent the focus elsewhere.
  const { activeElement, body } = root.ownerDocument;
  if (!focused || ![focused, null].includes(root.activeElement as HTMLElement | null)) return;
  if (!root.activeElement && activeElement !== body) return;

  const row = feature === undefined ? null : root.querySelector(`[data-feature="${CSS.escape(feature)}"]`);
  const href = focused.getAttribute("href");
  const sameControl = href ? `[href="${CSS.escape(href)}"]` : `[part="${focused.getAttribute("part")}"]`;
  const candidates = [
    focused,
    (feature === undefined ? root : row)?.querySelector(sameControl),
    row?.querySelector("[part=control]"),
    row,
    // Never another feature's switch, which the user's next key press could toggle by accident.
    root.querySelector("[part=panel]"),
  ];
  const next = candidates.find((each) => each?.isConnected && !each.matches(":disabled, [hidden]"));
  if (next !== root.activeElement) (next as HTMLElement | undefined)?.focus({ preventScroll: true });
}
