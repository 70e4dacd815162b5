group-writing =
    .label = Writing
group-appearance =
    .label = Appearance

demo-feature-title =
    .label = Slash commands
demo-feature-description = Type <code>/</code> to insert tables, lists and links. See the <a data-l10n-name="docs">guide</a>.

campaign-title =
    .label = Donation button
campaign-description = The colour and wording of the donation button.

offline-sync-title =
    .label = Offline sync
offline-sync-description = Keeps your notes on this device, and syncs them when you are back online.

shared-notebooks-title =
    .label = Shared notebooks
shared-notebooks-description = Lets several people write in one notebook at the <em>same time</em>.

gpu-rendering-title =
    .label = GPU rendering
gpu-rendering-description = Draws long notes with the graphics card, for smoother scrolling.

density-title =
    .label = List density
    .variant-compact = Compact
    .variant-comfortable = Comfortable
    .variant-touch = Touch
density-description = How much room each note gets in the list.

voice-notes-title =
    .label = Voice notes
voice-notes-description = Records a note and turns it into text.
