/** The panel's own messages. An app translates or rewords them by defining the same ids in its strings. */
export const DEFAULT_MESSAGES = `
feature-labs-empty = There are no features to try right now.
feature-labs-reset = Reset
    .aria-label = Reset { $feature }
feature-labs-reset-all = Restore defaults
feature-labs-locked = This cannot be changed in this version.
feature-labs-killed = This is turned off for now.
feature-labs-blocked = This needs “{ $feature }” to be on.
feature-labs-restart-notice = Restart to apply your changes.
feature-labs-restart = Restart now
`;
