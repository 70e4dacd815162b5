/** It takes the page's font and text colour, and mixes its greys from that, so it fits any ground unthemed. */
export const STYLE = `
:host {
  display: block;
  overflow-wrap: anywhere;
  --accent: var(--feature-labs-accent, light-dark(#4f46e5, #a5a9ff));
  --muted: var(--feature-labs-muted, color-mix(in srgb, currentcolor 75%, transparent));
  --border: var(--feature-labs-border, color-mix(in srgb, currentcolor 16%, transparent));
  --radius: var(--feature-labs-radius, 0.75em);
  --spacing: var(--feature-labs-spacing, 1em);
}
:host([hidden]), [hidden] { display: none !important; }
p { margin: 0.2em 0 0; font-size: 0.92em; line-height: 1.5; }
h2 { margin: 1.4em 0 0.6em; font-size: 1em; }
h2:first-child { margin-top: 0; }
ul { margin: 0; padding: 0; list-style: none; border: 1px solid var(--border); border-radius: var(--radius); background: var(--feature-labs-background, transparent); }
li { display: flex; gap: 0.5em var(--spacing); align-items: start; padding: var(--spacing); }
li + li { border-top: 1px solid var(--border); }
li > :first-child { flex: 1; min-width: 0; }
a { color: var(--accent); }
code { padding: 0.1em 0.3em; border-radius: 0.25em; background: color-mix(in srgb, currentcolor 10%, transparent); }
[part=title] { font-weight: 600; }
[part=description], [part=empty] { color: var(--muted); }
[part=reason] { font-weight: 600; }
/* A block of its own, so that a fallback in the other direction wraps from its own side. */
[part=description] > span { display: inline-block; }
.controls { display: flex; flex-wrap: wrap-reverse; gap: 0.4em 0.75em; align-items: center; justify-content: end; max-width: 45%; }
button, select { min-height: 2em; max-width: 100%; padding: 0 0.75em; border: 1px solid var(--border); border-radius: calc(var(--radius) * 0.6); background: none; color: inherit; font: inherit; font-size: 0.92em; cursor: pointer; }
option { background: Canvas; color: CanvasText; }
[part=reset] { min-height: 1.65em; padding: 0; border: 0; color: var(--accent); }
[part=reset-all] { margin-top: var(--spacing); }
[part=notice] { display: flex; flex-wrap: wrap; gap: 0.5em 1em; align-items: center; justify-content: space-between; margin-bottom: var(--spacing); padding: 0.7em var(--spacing); border-radius: var(--radius); background: color-mix(in srgb, var(--accent) 14%, transparent); }
input { position: relative; flex: none; width: 2.6em; height: 1.5em; margin: 0; border-radius: 1em; background: color-mix(in srgb, currentcolor 48%, transparent); color: inherit; font: inherit; cursor: pointer; appearance: none; }
input::before { content: ""; position: absolute; top: 0.2em; inset-inline-start: 0.2em; width: 1.1em; height: 1.1em; border-radius: 50%; background: Canvas; }
input:checked { background: var(--accent); }
input:checked::before { inset-inline-start: 1.3em; }
:disabled { opacity: 0.45; cursor: not-allowed; }
:focus-visible { outline: 2px solid var(--accent); outline-offset: 2px; }
@media (prefers-reduced-motion: no-preference) { input::before { transition: inset-inline-start 0.12s; } }
@media (forced-colors: active) { input { appearance: auto; } input::before { content: none; } }
`;
