/**
 * It takes the page's font and text colour, and mixes its colours from that, so it fits any background without
 * a theme.
 */
export const STYLE = `
:host { display: block; overflow-wrap: anywhere; }
/* Not on the host, where a page's own --accent or --border would be overwritten. */
[part=panel] {
  --accent: var(--feature-labs-accent, color-mix(in srgb, #625bff 72%, currentcolor));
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
li { padding: var(--spacing); }
li + li { border-top: 1px solid var(--border); }
.heading { display: flex; gap: var(--spacing); align-items: start; }
a { color: var(--accent); }
code, kbd, samp { padding: 0.1em 0.3em; border-radius: 0.25em; background: color-mix(in srgb, currentcolor 10%, transparent); }
/* Code runs left to right in every language: in Hebrew, --flag would otherwise be drawn as flag--. */
code, kbd, samp, var { direction: ltr; unicode-bidi: isolate; }
/* Isolated, the keys of Ctrl+K would change places. */
kbd { unicode-bidi: embed; }
[part=title] { flex: 1; min-width: 0; line-height: 1.5; font-weight: 600; }
[part=description], [part=empty] { color: var(--muted); }
[part=reason] { width: fit-content; margin-top: 0.6em; padding: 0.2em 0.6em; border-radius: calc(var(--radius) * 0.5); background: color-mix(in srgb, currentcolor 8%, transparent); font-size: 0.86em; }
/* A fallback in the other direction wraps as a block of its own, and lines up with its neighbours. */
[part=panel][dir=ltr] { text-align: left; }
[part=panel][dir=rtl] { text-align: right; }
p > span, [part=title] > span { display: inline-block; }
[part=description] > span { max-width: 48em; }
.controls { display: flex; flex-wrap: wrap-reverse; gap: 0.2em 0.75em; align-items: center; justify-content: end; max-width: 55%; }
button, select { min-height: 2em; max-width: 100%; padding: 0 0.75em; border: 1px solid var(--border); border-radius: calc(var(--radius) * 0.6); background: none; color: inherit; font: inherit; font-size: 0.92em; cursor: pointer; }
option { background: Canvas; color: CanvasText; }
select { --arrow: right; min-width: 0; padding-inline-end: 2em; background: conic-gradient(from -45deg at 50% 100%, currentcolor 90deg, transparent 0) var(--arrow) 0.7em center / 0.7em 0.35em no-repeat; text-overflow: ellipsis; appearance: none; }
[dir=rtl] select { --arrow: left; }
[part=reset] { min-height: 1.6em; padding: 0; border: 0; color: var(--accent); }
[part=reset-all] { margin-top: var(--spacing); }
/* Last, so that it moves no switch from under the pointer, and sticky, so that it is seen in a long list. */
[role=status] { position: sticky; bottom: 0.5em; }
input, select, button, a { scroll-margin-bottom: 7em; }
[part=notice] { display: flex; flex-wrap: wrap; gap: 0.5em 1em; align-items: center; justify-content: space-between; margin-top: var(--spacing); padding: 0.7em var(--spacing); border-radius: var(--radius); background: color-mix(in srgb, var(--accent) 14%, transparent); backdrop-filter: blur(1.5em); }
input { position: relative; flex: none; width: 2.6em; height: 1.5em; margin: 0; border-radius: 1em; background: color-mix(in srgb, currentcolor 48%, transparent); color: inherit; font: inherit; cursor: pointer; appearance: none; }
input::before { content: ""; position: absolute; top: 0.2em; inset-inline-start: 0.2em; width: 1.1em; height: 1.1em; border-radius: 50%; background: Canvas; }
input:checked { background: var(--accent); }
input:checked::before { inset-inline-start: 1.3em; }
:disabled { opacity: 0.45; cursor: not-allowed; }
:focus-visible { outline: 2px solid var(--accent); outline-offset: 2px; }
@media (prefers-reduced-motion: no-preference) { input::before { transition: inset-inline-start 0.12s; } }
@media (forced-colors: active) { input, select { appearance: auto; } input::before { content: none; } }
`;
