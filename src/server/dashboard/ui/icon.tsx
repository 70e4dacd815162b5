import type { VNode } from "preact";

/** Strokes on a grid of 20. */
const PATHS = {
  features: "M7 5.5h6a4.5 4.5 0 0 1 0 9H7a4.5 4.5 0 0 1 0-9Zm6 3a1.5 1.5 0 1 0 0 3 1.5 1.5 0 0 0 0-3Z",
  segments: "M10 3a7 7 0 1 0 7 7h-7V3Zm3 .5V7h3.5A6 6 0 0 0 13 3.5Z",
  history: "M10 3a7 7 0 1 0 0 14 7 7 0 0 0 0-14Zm0 3.5V10l2.5 1.5",
  environments: "m10 3 7 4-7 4-7-4 7-4Zm-7 7.5 7 4 7-4M3 14l7 4 7-4",
  tokens: "M6.5 10a3.5 3.5 0 1 0 0 7 3.5 3.5 0 0 0 0-7ZM9 11l7.5-7.5M14 6l2.5 2.5",
  add: "M10 4.5v11M4.5 10h11",
  remove: "m5.5 5.5 9 9m0-9-9 9",
  up: "M10 15.5v-11M5.5 9 10 4.5 14.5 9",
  down: "M10 4.5v11M5.5 11l4.5 4.5 4.5-4.5",
  kill: "M10 3v7M6 5.5a6 6 0 1 0 8 0",
  search: "M9 3.5a5.5 5.5 0 1 0 0 11 5.5 5.5 0 0 0 0-11ZM13 13l4 4",
  leave: "M8 3.5H4.5v13H8M8.5 10H17m-3-3.5 3.5 3.5-3.5 3.5",
  warning: "M10 3 2.5 16.5h15L10 3Zm0 5v4m0 2v.2",
};

export type IconName = keyof typeof PATHS;

export function Icon({ name }: { name: IconName }): VNode {
  return (
    <svg class="icon" viewBox="0 0 20 20" aria-hidden="true">
      <path d={PATHS[name]} />
    </svg>
  );
}

export function IconButton({
  icon,
  label,
  disabled = false,
  onClick,
}: {
  icon: IconName;
  label: string;
  disabled?: boolean;
  onClick(): void;
}): VNode {
  // A button that is truly disabled drops the focus, as when a rule has been moved to the top.
  return (
    <button
      type="button"
      class="quiet square"
      aria-label={label}
      title={label}
      aria-disabled={disabled}
      onClick={() => disabled || onClick()}
    >
      <Icon name={icon} />
    </button>
  );
}
